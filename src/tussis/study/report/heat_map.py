"""The table of a person's hours, shaded by their rate. `templates/charts.html` draws it."""

import datetime
from dataclasses import dataclass
from datetime import timedelta
from itertools import compress, groupby
from typing import Any

import numpy as np

from tussis.basics.language import tr, trn
from tussis.measures.quality import REASONS
from tussis.study.analysis.summary import Summary
from tussis.study.review.sample import NOON

FIRST_HOUR = NOON  # of a row


def _round_step(least: float) -> float:
    power = 10 ** np.floor(np.log10(max(least, 0.01)))
    return float(next(m * power for m in (1, 2, 5, 10) if m * power >= least))


@dataclass(frozen=True, slots=True)
class Cell:
    #: "none", "flagged", "totalled", or "l0" to "l5".
    kind: str
    text: str


@dataclass(frozen=True, slots=True)
class HeatRow:
    date: datetime.date
    cells: list[Cell]
    coughs: int | None
    #: Days without an hour of data just before this one, and whether any has a day's total.
    skipped: int
    skips_totals: bool

    def place_of(self, column: int) -> tuple[datetime.date, int]:
        """The calendar day and the hour of one of its cells."""
        days, hour = divmod(FIRST_HOUR + column, 24)
        return self.date + timedelta(days), hour


@dataclass(frozen=True)
class HeatMap:
    rows: list[HeatRow]
    #: The upper rate of each level from 1 to 4.
    steps: list[float]
    #: Whether any day counts as a total, which is in no hour.
    lacks_totals: bool

    @property
    def months(self) -> list[list[HeatRow]]:
        return [list(rows) for _, rows in groupby(self.rows, lambda row: row.date.replace(day=1))]


def heat_map(summary: Summary) -> HeatMap:
    """A row runs from noon to noon, so that each night is whole.

    An hour that the clocks repeat shares one cell, at the rate of both.
    """
    hours, (days, index) = summary.hours, summary.hours.days
    dates = [days[0] - timedelta(1), *days] if days else []
    cell_of_hour = 24 * (index + 1) + hours.clock - FIRST_HOUR

    def grid(*names: str) -> list[list[Any]]:
        values = sum(hours.columns[name] for name in names)
        return np.bincount(cell_of_hour, values, 24 * len(dates)).reshape(-1, 24).tolist()

    seconds, coughs = grid("monitored_seconds"), grid("coughs")
    flagged = grid("unusable_seconds", *(f"{reason}_seconds" for reason in REASONS))
    enough = np.array(seconds) >= 600
    rates = 3600 * np.array(coughs)[enough] / np.array(seconds)[enough]
    unit = max(1, _round_step(float(np.percentile(rates, 95)) / 12)) if len(rates) else 1
    steps, rows, skipped = [unit * 2.0**level for level in range(4)], [], 0

    totalled = set(compress(days, summary.count.imported_days.stands))

    def cell(day: datetime.date, hour: int, on: float, count: float, bad: float) -> Cell:
        if day + timedelta(hour < FIRST_HOUR) in totalled:
            why = tr("in a daily total")
            return Cell("totalled", f"{hour:02}:00, {why}")
        if not on:
            kind, why = (
                ("flagged", tr("not fit to count")) if bad else ("none", tr("not monitored"))
            )
            return Cell(kind, f"{hour:02}:00, {why}")
        level = 0 if not count else 1 + sum(3600 * count / on > step for step in steps)
        minutes = max(round(on / 60), 1)
        text = trn(
            "{count} cough in {minutes} min",
            "{count} coughs in {minutes} min",
            round(count),
            minutes=minutes,
        )
        return Cell(f"l{level}", f"{hour:02}:00, {text}")

    clock = np.roll(range(24), -FIRST_HOUR).tolist()
    for day, on, count, bad in zip(dates, seconds, coughs, flagged, strict=True):
        if any(on) or any(bad):
            cells = [cell(day, *values) for values in zip(clock, on, count, bad, strict=True)]
            skips_totals = any(day - timedelta(back) in totalled for back in range(skipped + 1))
            total = int(sum(count)) if any(on) else None
            rows.append(HeatRow(day, cells, total, skipped, skips_totals))
        skipped = 0 if any(on) or any(bad) or not rows else skipped + 1
    return HeatMap(rows, steps, lacks_totals=bool(totalled))
