"""The geometry of the charts. `templates/charts.html` draws it, for reports and pages alike."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from tussis.basics.language import day_name, mark, number, tr, trn
from tussis.measures.diary import DiaryEntry
from tussis.measures.quality import REASONS
from tussis.measures.rates import Interval
from tussis.study.analysis.summary import Summary
from tussis.study.report.wording import amount

WIDTH, HEIGHT = 720, 282
LEFT, RIGHT, TOP, BOTTOM = 54, 690, 28, 228
FIRST_HOUR = 12  # of a row of the heat map
_JOINED = 4  # days; a line is not drawn across a longer gap


def _round_step(least: float) -> float:
    power = 10 ** np.floor(np.log10(max(least, 0.01)))
    return float(next(m * power for m in (1, 2, 5, 10) if m * power >= least))


@dataclass(frozen=True)
class Line:
    name: str
    #: SVG paths.
    middle: str
    band: str


@dataclass(frozen=True)
class Chart:
    lines: list[Line]
    dots: list[tuple[float, float, str]]
    #: Each with its year, if that is new.
    x_ticks: list[tuple[float, str, str]]
    y_ticks: list[tuple[float, str]]
    #: Where treatment starts.
    zero: float | None
    #: Dots that are left out of the line, and a diary's severity on a scale of its own.
    rings: Sequence[tuple[float, float, str]] = ()
    severity: Sequence[tuple[float, float, str]] = ()
    #: Where each of a diary's notes stands, its number, and its text.
    notes: Sequence[tuple[float, int, str]] = ()


def line_chart(
    curves: Mapping[str, Mapping[int, Interval]],
    dots: Mapping[int, float],
    day_zero: date | None,
    mark_zero: bool,
    left_out: Mapping[int, float] | None = None,
    diary: Sequence[DiaryEntry] = (),
) -> Chart | None:
    """Coughs an hour by day. The days are labelled with dates if `day_zero` is given."""
    days = [day for curve in curves.values() for day in curve]
    if not days:
        return None
    entries = {(entry.date - day_zero).days: entry for entry in diary if day_zero}
    near = [day for day in entries if min(days) - 7 <= day <= max(days) + 7]
    days += [*(left_out or ()), *near]
    first, last = min(days) - 0.5, max(days) + 0.5
    tops = [min(i.high, 2 * i.value + 1) for curve in curves.values() for i in curve.values()]
    y_step = _round_step(max([*tops, *dots.values(), 1]) / 5)
    y_max = y_step * np.ceil(max([*tops, *dots.values(), 1]) / y_step)

    def x(day: float) -> float:
        return round(LEFT + (day - first) / (last - first) * (RIGHT - LEFT), 1)

    def y(rate: float) -> float:
        return round(float(BOTTOM - min(rate / y_max, 1) * (BOTTOM - TOP)), 1)

    def name(day: int) -> str:
        if day_zero is None:
            return tr("Day {day}", day=day)
        return day_name(day_zero + timedelta(day), mark("d MMM"))

    lines = []
    for title, curve in curves.items():
        middle = band = ""
        for run in _joined_days(sorted(curve)):
            points = [
                (run[0] - 0.3, curve[run[0]]),
                *((d, curve[d]) for d in run),
                (run[-1] + 0.3, curve[run[-1]]),
            ]
            middle += "M" + " ".join(f"{x(d)},{y(i.value)}" for d, i in points)
            outline = [*((d, i.high) for d, i in points), *((d, i.low) for d, i in points[::-1])]
            band += "M" + " ".join(f"{x(d)},{y(rate)}" for d, rate in outline) + "Z"
        lines.append(Line(title, middle, band))
    x_step = next(
        (s for s in (1, 2, 7, 14, 28) if (last - first) / s <= 6), int((last - first) / 5)
    )
    ticks = range(min(days) + -min(days) % x_step, max(days) + 1, x_step)
    years = [str((day_zero + timedelta(day)).year) if day_zero else "" for day in ticks]
    return Chart(
        lines,
        [
            (x(day), y(rate), tr("{day}: {rate} an hour", day=name(day), rate=amount(rate)))
            for day, rate in dots.items()
        ],
        [
            (x(day), name(day), "" if year in years[:at] else year)
            for at, (day, year) in enumerate(zip(ticks, years, strict=True))
        ],
        [
            (y(rate), number(rate, None))
            for rate in np.arange(0, y_max + y_step / 2, y_step).round(6)
        ],
        x(0) if mark_zero and first < 0 < last else None,
        rings=[
            (x(day), y(rate), tr("{day}: {rate} an hour", day=name(day), rate=amount(rate)))
            for day, rate in (left_out or {}).items()
        ],
        severity=[
            (x(day), y(y_max * severity / 100), f"{name(day)}: {number(severity)}")
            for day in near
            if (severity := entries[day].severity) is not None
        ],
        notes=[
            (x(day), place, entries[day].note or "")
            for place, day in enumerate((day for day in entries if entries[day].note), 1)
            if day in near
        ],
    )


def _joined_days(days: Sequence[int]) -> list[Sequence[int]]:
    cuts = [0, *(i for i in range(1, len(days)) if days[i] - days[i - 1] > _JOINED), len(days)]
    return [days[a:b] for a, b in pairwise(cuts) if b > a]


def trend_chart(summary: Summary) -> Chart | None:
    doubted = {*summary.trend.unusual, *summary.trend.silent}
    return line_chart(
        curves={"": summary.curve},
        dots={day: rate for day, rate in summary.rates.items() if day not in doubted},
        day_zero=summary.day_zero,
        mark_zero=summary.treatment_start is not None,
        left_out={day: rate for day, rate in summary.rates.items() if day in doubted},
        diary=summary.history.diary,
    )


def sparkline(rates: Mapping[int, float]) -> str:
    """An SVG path in a box of 120 by 32, from zero up."""
    if len(rates) < 2:
        return ""
    first, span, top = min(rates), max(rates) - min(rates), max(*rates.values(), 1e-9)
    return "M" + " ".join(
        f"{2 + 116 * (d - first) / span:.1f},{30 - 28 * r / top:.1f}" for d, r in rates.items()
    )


@dataclass(frozen=True, slots=True)
class Cell:
    #: "none", "flagged", or "l0" to "l5".
    kind: str
    text: str


@dataclass(frozen=True, slots=True)
class HeatRow:
    date: datetime.date
    cells: list[Cell]
    coughs: int | None
    #: Days without a recording just before this one.
    skipped: int

    def place_of(self, column: int) -> tuple[datetime.date, int]:
        """The calendar day and the hour of one of its cells."""
        days, hour = divmod(FIRST_HOUR + column, 24)
        return self.date + timedelta(days), hour


@dataclass(frozen=True)
class HeatMap:
    rows: list[HeatRow]
    #: The upper rate of each level from 1 to 4.
    steps: list[float]

    @property
    def months(self) -> list[list[HeatRow]]:
        return [list(own) for _, own in groupby(self.rows, lambda row: row.date.replace(day=1))]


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
    flagged = grid(*(f"{reason}_seconds" for reason in REASONS))
    enough = np.array(seconds) >= 600
    rates = 3600 * np.array(coughs)[enough] / np.array(seconds)[enough]
    unit = max(1, _round_step(float(np.percentile(rates, 95)) / 12)) if len(rates) else 1
    steps, rows, skipped = [unit * 2.0**level for level in range(4)], [], 0

    def cell(hour: int, on: float, count: float, bad: float) -> Cell:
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

    for day, on, count, bad in zip(dates, seconds, coughs, flagged, strict=True):
        if any(on) or any(bad):
            cells = list(map(cell, np.roll(range(24), -FIRST_HOUR).tolist(), on, count, bad))
            rows.append(HeatRow(day, cells, int(sum(count)) if any(on) else None, skipped))
        skipped = 0 if any(on) or any(bad) or not rows else skipped + 1
    return HeatMap(rows, steps)
