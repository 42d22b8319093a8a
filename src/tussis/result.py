"""The answer for one recording."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tussis.events import Coverage, Event, Label
from tussis.measures.counts import BOUT_GAP, BOUT_MIN, summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Events, the time that was monitored, and what found them. Made by `tussis.detect`."""

    file: str
    events: list[Event]
    coverage: Coverage
    warnings: list[str]
    method: str
    #: The start of the model file's SHA-256.
    model: str
    #: The symptoms that were listened for, and the lowest score reported for each.
    thresholds: dict[Label, float]

    def summary(self, *, bout_gap: float = BOUT_GAP, bout_min: int = BOUT_MIN) -> dict[str, Any]:
        """The counts.

        A bout is at least `bout_min` coughs with no pause over `bout_gap` seconds between them.

        Returns:
            `duration_seconds`, `monitored_seconds`, `coughs`, `coughs_per_hour` (of monitored
            time), `bouts`, `cough_seconds` (seconds in which a cough starts), `sneezes`,
            `throat_clearings` and `sniffles`. A symptom that was not listened for is None.
        """
        return summarise(self.events, self.coverage, self.thresholds, bout_gap, bout_min)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw coughs over time with unmonitored time shaded, and save it if given a path."""
        from tussis.plots import save
        from tussis.plots.timeline import draw

        figure = draw([(self.file, self.events, self.coverage)])
        if path is not None:
            save(figure, Path(path))
        return figure

    def __repr__(self) -> str:
        return f"<Result {self.file!r}: {len(self.events)} events in {self.coverage.seconds:g} s>"
