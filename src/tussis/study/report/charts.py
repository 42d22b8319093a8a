"""The geometry of a course's chart. `templates/charts.html` draws it, for reports and pages alike.

Each line ends at the figure that the sentence beside it gives, and its band at that interval.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from tussis.basics.language import day_name, mark, number, tr
from tussis.measures.groups import GroupCourse
from tussis.measures.rates import Interval
from tussis.measures.trend import Trend
from tussis.measures.usual import has_rate
from tussis.study.analysis.listed_sessions import InTrend, Use
from tussis.study.analysis.summary import Summary
from tussis.study.report.axes import BOTTOM, TOP, DayAxis, LogAxis
from tussis.study.report.figures import amount

Shape = Literal["dot", "ring", "cross"]
_SHAPES: dict[Use, Shape] = {
    "usual": "dot",
    "unusual": "ring",
    "unknown hours": "ring",
    "silent": "cross",
    "different hours": "cross",
    "not admitted": "cross",
}
_DIARY_REACH = 7  # days before the first session, and after the last
_CROWDED = 90  # sessions, over which dots are smaller
#: Where the hours before a timed dose are drawn, if they are on its own date.
_JUST_BEFORE_DOSE = -0.3
#: A sparkline spans at least this ratio either side of the baseline.
_SPARK_REACH = 4.0


class Line(NamedTuple):
    name: str
    #: SVG paths.
    middle: str
    band: str
    #: Whether the band goes on past the top or the bottom of the scale.
    is_cut: bool


class Dot(NamedTuple):
    x: float
    y: float
    radius: float
    shape: Shape
    text: str


class BaselineMark(NamedTuple):
    y: float
    text: str
    #: The left and right of its days.
    days: tuple[float, float] | None = None


_NOTE_WIDTH, _NOTE_ROWS = 30, 4


@dataclass(frozen=True)
class NoteMark:
    """One of a diary's notes."""

    x: float
    number: int
    text: str
    row: int = 0


@dataclass(frozen=True)
class Chart:
    lines: list[Line]
    baseline: BaselineMark | None
    #: Each with its year, if that is new.
    x_ticks: list[tuple[float, str, str]]
    y_ticks: list[tuple[float, str]]
    dots: Sequence[Dot] = ()
    #: Whether any dot is not at its plain rate.
    is_adjusted: bool = False
    #: Whether any session is too short to have a rate of its own, and so a dot.
    has_undrawn: bool = False
    #: Where treatment starts.
    zero: float | None = None
    #: A diary's severity, on a scale of its own.
    severity: Sequence[tuple[float, float, str]] = ()
    notes: Sequence[NoteMark] = ()
    #: Where the scale is broken, above a row for rates of nothing.
    axis_break: float | None = None

    @property
    def has_cut_band(self) -> bool:
        return any(line.is_cut for line in self.lines)


def _line(name: str, points: Mapping[float, Interval], days: DayAxis, scale: LogAxis) -> Line:
    def path(places: Sequence[tuple[float, float]]) -> str:
        return "M" + " ".join(f"{days.x(day)},{scale.y(value)}" for day, value in places)

    highs = [(day, point.high) for day, point in points.items()]
    lows = [(day, point.low) for day, point in reversed(list(points.items()))]
    middle = [(day, point.value) for day, point in points.items()]
    ends = _ends_of(list(points.values()))
    is_cut = any(end > scale.high or scale.y(end) == BOTTOM for end in ends)
    return Line(name, middle=path(middle), band=path([*highs, *lows]) + "Z", is_cut=is_cut)


def _ends_of(points: Sequence[Interval]) -> list[float]:
    return [end for point in points for end in (point.low, point.high)]


def groups_chart(courses: Mapping[str, GroupCourse]) -> Chart:
    """Each group as a share of its own baseline."""
    curves: dict[str, dict[float, Interval]] = {
        name: {point.day: point.ratio for point in course.points}
        for name, course in courses.items()
    }
    every_day = [point.day for course in courses.values() for point in course.points]
    ratios = [ratio for curve in curves.values() for ratio in curve.values()]
    days = DayAxis(min(every_day), max(every_day))
    scale = LogAxis.around([1, *(ratio.value for ratio in ratios)], _ends_of(ratios))
    return Chart(
        lines=[_line(name, curve, days, scale) for name, curve in curves.items()],
        baseline=BaselineMark(scale.y(1), tr("Baseline")),
        x_ticks=[(days.x(day), tr("Day {day}", day=day), "") for day in days.ticks],
        y_ticks=[(scale.y(tick), f"{number(round(100 * tick, 6), None)}%") for tick in scale.ticks],
    )


def trend_chart(summary: Summary) -> Chart | None:
    baseline = summary.trend.baseline
    sessions = [session for session in summary.in_trend.values() if has_rate(session.hours)]
    if summary.protocol.endpoint != "coughs":
        # Their rates are of all coughs, and so have no place on this scale.
        sessions = [session for session in sessions if session.use != "not admitted"]
    line = {p.day: p.ratio.times(baseline.rate) for p in summary.trend.line} if baseline else {}
    recorded = [*line, *(session.day for session in sessions)]
    if not recorded:
        return None
    diary = {(entry.date - summary.day_zero).days: entry for entry in summary.history.diary}
    reach = range(min(recorded) - _DIARY_REACH, max(recorded) + _DIARY_REACH + 1)
    near = [day for day in diary if day in reach]
    days = DayAxis(min(recorded + near), max(recorded + near))
    rates = [*(session.rate for session in sessions), *(point.value for point in line.values())]
    scale = LogAxis.around(rates, _ends_of(list(line.values())))

    def name(day: int) -> str:
        return day_name(summary.date_began(day), mark("d MMM"))

    def place(day: int) -> float:
        return _JUST_BEFORE_DOSE if summary.is_morning_of_dose(day) else day

    def dot(session: InTrend) -> Dot:
        text = tr("{day}: {rate} an hour", day=name(session.day), rate=amount(session.rate))
        if session.is_adjusted:
            text += " " + tr("(counted: {rate})", rate=amount(session.counted_rate))
        radius = 1.7 if len(sessions) > _CROWDED else 3.0
        x, y = days.x(place(session.day)), scale.y(session.rate)
        return Dot(x, y, radius, _SHAPES[session.use], text)

    mark_of_baseline = None
    if baseline and line:
        mark_of_baseline = BaselineMark(
            y=scale.y(baseline.rate),
            text=tr("Baseline: {rate}", rate=amount(baseline.rate)),
            days=(days.x(place(baseline.first) - 0.5) - 2, days.x(baseline.last + 0.5) + 2),
        )
    ticks = [day for day in days.ticks if not summary.is_morning_of_dose(day)]
    years = [str(summary.date_of(day).year) for day in ticks]
    is_treated = summary.treatment_start is not None and days.first <= 0 <= days.last
    drawn = {place(day): point for day, point in line.items()}
    return Chart(
        lines=[_line("", drawn, days, scale)] if line else [],
        baseline=mark_of_baseline,
        x_ticks=[
            (days.x(day), name(day), "" if year in years[:at] else year)
            for at, (day, year) in enumerate(zip(ticks, years, strict=True))
        ],
        y_ticks=[(scale.y(tick), number(tick, None)) for tick in scale.ticks],
        dots=list(map(dot, sessions)),
        is_adjusted=any(session.is_adjusted for session in sessions),
        has_undrawn=not all(has_rate(session.hours) for session in summary.in_trend.values()),
        zero=days.x(0) if is_treated else None,
        severity=[
            (days.x(day), BOTTOM - (BOTTOM - TOP) * level / 100, f"{name(day)}: {number(level)}")
            for day in near
            if (level := diary[day].severity) is not None
        ],
        notes=_staggered(
            NoteMark(days.x(day), place, diary[day].note or "")
            for place, day in enumerate((day for day in diary if diary[day].note), 1)
            if day in near
        ),
        axis_break=scale.break_y,
    )


def _staggered(notes: Iterable[NoteMark]) -> list[NoteMark]:
    """Each goes in the first row where it has room, so that 2 and 3 do not read as 23."""
    placed: list[NoteMark] = []
    for note in notes:
        taken = {other.row for other in placed if abs(other.x - note.x) < _NOTE_WIDTH}
        row = next((row for row in range(_NOTE_ROWS) if row not in taken), len(placed) % _NOTE_ROWS)
        placed.append(replace(note, row=row))
    return placed


def sparkline(trend: Trend) -> str:
    """The course as an SVG path in a box of 120 by 32, with the baseline across its middle."""
    if trend.ratio is None or trend.finding == "too few" or len(trend.line) < 2:
        return ""
    first, span = trend.line[0].day, trend.line[-1].day - trend.line[0].day
    logs = {point.day: math.log(point.ratio.value) for point in trend.line}
    reach = max(math.log(_SPARK_REACH), *map(abs, logs.values()))
    return "M" + " ".join(
        f"{2 + 116 * (day - first) / span:.1f},{16 - 14 * log / reach:.1f}"
        for day, log in logs.items()
    )
