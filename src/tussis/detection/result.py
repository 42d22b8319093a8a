"""What was found in one recording."""

from __future__ import annotations

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tussis.basics.formats.output import check_writable, printable, write_file
from tussis.basics.formats.writers import csv_header, to_audacity, to_csv, to_textgrid
from tussis.errors import TussisError, UsageError
from tussis.events import Coverage, Event, Label, clock
from tussis.measures.counts import BOUT_GAP, BOUT_MIN, Bout, bouts_of, summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_FORMATS = {".csv": "csv", ".txt": "audacity", ".textgrid": "textgrid"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Events, the time that was monitored, and what found them. Made by `tussis.detect`.

    In Jupyter it shows as its counts and its plot.

    Attributes:
        file: The recording's path, or "samples".
        events: Every cough and other symptom, in order of time.
        coverage: The time that was really monitored.
        warnings: What was wrong with the sound.
        method: The detector.
        model: The start of its model file's SHA-256.
        thresholds: The symptoms that were listened for, and the lowest score reported for each.
        dropped: How many coughs the check of head motion dropped, or None if there was no check.
        tells_whose: Whether the model was taught to tell another person's coughs. Those are then
            events with the label "someone else", and are in no count of coughs.
        seems_shared: Whether two people seem to cough in it. Both are counted.

    Example:
        >>> tussis.detect("night.wav")
        <Result 'night.wav': 11 events in 60 s>
    """

    file: str
    events: list[Event]
    coverage: Coverage
    warnings: list[str]
    method: str
    model: str
    thresholds: dict[Label, float]
    dropped: int | None = None
    tells_whose: bool = False
    seems_shared: bool = False

    def summary(self, *, bout_gap: float = BOUT_GAP, bout_min: int = BOUT_MIN) -> dict[str, Any]:
        """The counts.

        Args:
            bout_gap: The longest pause within a bout, in seconds.
            bout_min: The fewest coughs that make a bout.

        Returns:
            `duration_seconds`, `monitored_seconds`, `coughs`, `coughs_per_hour` (of monitored
            time), `bouts`, `cough_seconds` (seconds in which a cough starts), `sneezes`,
            `throat_clearings` and `sniffles`. A symptom that was not listened for is None.
            If the model tells whose cough it is, also `someone_else`, and `unsure_whose`: how many
            of the `coughs` could be someone else's.

        Example:
            >>> tussis.detect("night.wav").summary()["coughs_per_hour"]
            660.0
        """
        counts = summarise(self.events, self.coverage, self.thresholds, bout_gap, bout_min)
        if self.tells_whose:
            counts["someone_else"] = sum(e.label == Label.SOMEONE_ELSE for e in self.events)
            counts["unsure_whose"] = sum(bool(e.unsure_whose) for e in self.events)
        return counts

    def bouts(self, *, bout_gap: float = BOUT_GAP, bout_min: int = BOUT_MIN) -> list[Bout]:
        """The runs of coughs that `summary` counts, with the same arguments.

        Returns:
            Named tuples of `start` and `end` in seconds, and the number of `coughs`.

        Example:
            >>> [bout.coughs for bout in tussis.detect("night.wav").bouts()]
            [3, 2, 1, 4, 1]
        """
        return bouts_of(self.events, bout_gap, bout_min)

    def to_dataframe(self) -> DataFrame:
        """A row an event. It needs pandas, which Tussis does not install.

        Returns:
            The columns `start`, `end`, `label`, `score`, `level` and `height`, as in `Event`, and
            `verified` if motion was checked.

        Example:
            >>> table = tussis.detect("night.wav").to_dataframe()
            >>> int((table["label"] == "cough").sum())
            11
        """
        try:
            import pandas
        except ImportError as error:
            raise _NoPandas("to_dataframe needs pandas: pip install pandas") from error
        types = dict.fromkeys(("start", "end", "label", "score", "level", "height"), "float64")
        types |= {"label": "str"} | ({} if self.dropped is None else {"verified": "bool"})
        rows = [[getattr(event, name) for name in types] for event in self.events]
        table = pandas.DataFrame(rows, columns=list(types))
        return table.assign(label=table["label"].map(str)).astype(types)

    def write_labels(self, path: str | os.PathLike[str]) -> None:
        """Write the events for another program, or for `tussis.evaluate`.

        Args:
            path: Its ending sets the format: `.txt` for Audacity, `.TextGrid` for Praat, or `.csv`.

        Example:
            >>> tussis.detect("night.wav").write_labels("found.TextGrid")
        """
        path = Path(path)
        if (format := _FORMATS.get(path.suffix.lower())) is None:
            raise UsageError(f"{path}: the name of a label file ends in .txt, .TextGrid or .csv")
        check_writable(path)
        header = "\ufeff" + csv_header(self.dropped is not None) if format == "csv" else ""
        write_file(path, (header + labels_of(self, format)).encode(errors="surrogateescape"))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw coughs over time, with unmonitored time shaded.

        Args:
            path: Where to save it, as `.png`, `.svg`, `.pdf` or `.jpg`.

        Returns:
            A Matplotlib figure, which Jupyter shows by itself.

        Example:
            >>> figure = tussis.detect("night.wav").plot("night.png")
        """
        from tussis.detection.plots import save
        from tussis.detection.plots.timeline import draw
        from tussis.hearing.file.starts import known_start

        figure = draw([(self.file, self.events, self.coverage)], [known_start(self.file)])
        if path is not None:
            save(figure, Path(path))
        return figure

    def __repr__(self) -> str:
        return f"<Result {self.file!r}: {len(self.events)} events in {self.coverage.seconds:g} s>"

    def _repr_html_(self) -> str:
        from base64 import b64encode

        from tussis.detection.plots import rendered

        counts = self.summary()
        cells = {"Monitored": clock(counts.pop("monitored_seconds"))} | {
            name.replace("_", " ").capitalize(): f"{round(value, 1):,}"
            for name, value in counts.items()
            if value is not None and name != "duration_seconds"
        }
        head, body = (
            "".join(f"<{t}>{c}</{t}>" for c in own)
            for t, own in (("th", cells), ("td", cells.values()))
        )
        picture = b64encode(rendered(self.plot(), "png")).decode()
        notes = [
            *self.warnings,
            *notes_on_whose(self),
            f"Counted by {self.method}. This is a measurement, not a diagnosis.",
        ]
        return (
            f"<p><b>{escape(printable(self.file))}</b></p>"
            f"<table><tr>{head}</tr><tr>{body}</tr></table>"
            f'<img alt="Coughs over time" width="800" src="data:image/png;base64,{picture}">'
            + "".join(f"<p>{escape(printable(note))}</p>" for note in notes)
        )


class _NoPandas(TussisError, ImportError):
    pass


def notes_on_whose(result: Result) -> list[str]:
    if result.seems_shared:
        return [
            f"{result.file}: two people seem to cough in it, and both are counted. Is the room "
            "shared? If so, label ten coughs 'cough' and ten 'someone else', and run 'tussis adapt'"
        ]
    if not result.tells_whose:
        return []
    counts = result.summary()
    return [
        f"{result.file}: someone else's coughs, which are left out: {counts['someone_else']:,}. "
        f"Counted, though they could be someone else's: {counts['unsure_whose']:,} of "
        f"{counts['coughs']:,}"
    ]


def labels_of(result: Result, format: str) -> str:
    """Its events as "audacity", as "textgrid", or as rows of "csv"."""
    if format == "textgrid":
        tiers = [*result.thresholds, *([Label.SOMEONE_ELSE] if result.tells_whose else [])]
        return to_textgrid(result.events, tiers, result.coverage.duration)
    return to_csv(result.file, result.events) if format == "csv" else to_audacity(result.events)
