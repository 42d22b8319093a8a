"""Was it measurable? Time that is too noisy, clipped or dead is flagged."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import median
from typing import Literal

from tussis.basics.dsp.levels import Minute

Reason = Literal["noisy", "clipped", "dead"]
REASONS: tuple[Reason, ...] = ("noisy", "clipped", "dead")

#: With the noise floor closer than this to the person's coughs, `net` loses over a fifth of the
#: coughs that it finds in quiet. `benchmarks/noise.py` measures the curve.
LEAST_MARGIN_DB = 10.0
#: The level of a cough in the corpus, for a recording with too few of its own.
USUAL_COUGH_DB = -18.0
#: A phone's noise gate also gives digital silence, but seldom for this long.
DEAD_AFTER = 300.0  # seconds
LEAST_JUDGED = 10.0  # seconds


def cough_level(levels: Sequence[float]) -> float:
    """Noise matters only beside the coughs, since `net` is blind to the recording's gain."""
    return median(levels) if len(levels) >= 3 else USUAL_COUGH_DB


def flags(
    pieces: Sequence[Minute], cough_db: float, is_whole: bool
) -> Iterator[tuple[float, float, Reason]]:
    """Start, end and reason. A whole recording with no sound at all is dead however short."""

    def reason(piece: Minute) -> Reason | None:
        if piece.flat:
            return "dead"
        if piece.end - piece.start < LEAST_JUDGED:
            return None
        if piece.clipped > 0.5:
            return "clipped"
        return "noisy" if cough_db - piece.floor_db < LEAST_MARGIN_DB else None

    for why, group in groupby(pieces, reason):
        own = list(group)
        brief = own[-1].end - own[0].start < DEAD_AFTER - 0.01
        if why and not (why == "dead" and brief and not (is_whole and len(own) == len(pieces))):
            yield own[0].start, own[-1].end, why
