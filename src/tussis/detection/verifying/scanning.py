"""Reading a recording once, to find what is worth playing: wherever `net` stirs at all."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import contiguous_regions
from tussis.detection.detectors import net
from tussis.detection.detectors.registry import load_detector
from tussis.detection.verifying.plan import Mark, Plan
from tussis.events import Span, merge, subtract
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.file.excerpts import Probes
from tussis.hearing.file.streams import Progress
from tussis.hearing.segments import Segments

#: How much each of the network's activity curves counts, in the order of its labels.
WEIGHTS = np.array([1.0, 0.5, 0.3, 0.0], np.float32)
#: The least weighted activity that is played. Chosen out of fold, by `benchmarks/verifying.py`.
LOW_MARK = 0.03
MARGIN = 0.6  # seconds that are played either side
_SHORTEST_PAUSE = 0.3  # seconds; a shorter one is played through
_LONGEST = 10.0  # seconds of one stretch


class Counted(NamedTuple):
    """A count that was made already, as in a study."""

    marks: Sequence[Mark]
    model: str
    channel: int | None


def scan(
    path: Path,
    digest: str,
    counted: Counted | None = None,
    progress: Progress | None = None,
    warnings: list[str] | None = None,
    channel: int | None = None,
) -> Plan:
    detector, probes = load_detector(), Probes()
    assert isinstance(detector, net.Net)
    runs = Segments(AudioFile(str(path), progress), detector.sample_rate, channel)
    found, stirring = list[Mark](), list[Span]()
    for origin, blocks in runs:
        for chunk in net.pieces(_probed(origin, blocks, probes)):
            start = origin + chunk.start / detector.sample_rate
            stirring += stirring_spans(WEIGHTS @ detector.activity_in(chunk), start)
            for event in () if counted else detector.events_in(chunk):
                times = _ms(origin + event.start), _ms(origin + event.end)
                found.append(Mark(*times, str(event.label)))
    if warnings is not None:
        warnings += runs.warnings
    marks = counted.marks if counted else found
    stirring += [(mark.start / 1000, mark.end / 1000) for mark in marks]
    played = to_play(stirring, runs.coverage.spans)
    return Plan(
        digest=digest,
        duration=_ms(runs.coverage.duration),
        covered=[(_ms(start), _ms(end)) for start, end in runs.coverage.spans],
        played=[(_ms(start), _ms(end)) for start, end in played],
        detected=sorted(marks),
        model=counted.model if counted else detector.model.id,
        seek_lag=probes.seek_lag(path, channel),
        channel=channel,
    )


def stirring_spans(activity: Array, start: float, low_mark: float = LOW_MARK) -> list[Span]:
    step = net.SETTINGS.step_seconds
    regions = contiguous_regions(activity >= low_mark)
    return [(start + first * step, start + last * step) for first, last in regions]


def to_play(stirring: Iterable[Span], covered: Sequence[Span]) -> list[Span]:
    """With their margins, and cut to a length that can be taken in, where nothing stirs."""
    stirring, reach = merge(stirring), MARGIN + _SHORTEST_PAUSE / 2
    joined = merge((start - reach, end + reach) for start, end in stirring)
    wanted = [(start + _SHORTEST_PAUSE / 2, end - _SHORTEST_PAUSE / 2) for start, end in joined]
    edges = np.array(stirring).reshape(-1, 2)
    lulls, lengths = (edges[1:, 0] + edges[:-1, 1]) / 2, edges[1:, 0] - edges[:-1, 1]
    played = []
    for start, end in subtract(wanted, subtract(wanted, covered)):
        while end - start > _LONGEST:
            first, last = lulls.searchsorted([start + 2, min(start + _LONGEST, end - 1)])
            cut = lulls[first + lengths[first:last].argmax()] if first < last else start + 7
            played.append((start, float(cut)))
            start = float(cut)
        played.append((start, end))
    return [(start, end) for start, end in played if _ms(end) > _ms(start)]


def _ms(seconds: float) -> int:
    return round(1000 * seconds)


def _probed(origin: float, blocks: Iterable[Samples], probes: Probes) -> Iterator[Samples]:
    count = 0
    for block in blocks:
        probes.hear(origin + count / net.SETTINGS.sample_rate, block)
        count += len(block)
        yield block
