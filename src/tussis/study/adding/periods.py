"""One participant's rows of a table, placed in time. What cannot be placed is left out by name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from tussis.basics.dsp import Array
from tussis.basics.formats.clocks import NO_OFFSET, as_datetime, placed, zone_in
from tussis.basics.formats.cough_lists import CoughList
from tussis.basics.formats.counts import CountTable
from tussis.basics.formats.listings import Problems
from tussis.basics.formats.times import known_zones, zone_of
from tussis.basics.language import tr
from tussis.events import Span, merge
from tussis.measures.hours import HOUR, count_within, from_ms, inside, local_hours, seconds_within
from tussis.study.counting.imported import day_span
from tussis.study.storage import counts
from tussis.study.storage.activity import now_ms

_AHEAD = 14 * HOUR  # by which a date may be ahead of UTC
_LONGEST_SESSION = 366 * 24 * HOUR


@dataclass
class Periods:
    """Hours or days, in order, of which no two overlap."""

    rows: Array = field(default_factory=lambda: np.zeros(0, counts.ROW))
    lines: Array = field(default_factory=lambda: np.zeros(0, int))
    whole_day: bool = False
    #: Each one's plain clock time, or NaN where it had an offset or a zone of its own.
    clocks: Array = field(default_factory=lambda: np.zeros(0))
    #: The lines of the coughs that lie in no session.
    outside: Array = field(default_factory=lambda: np.zeros(0, int))

    def where(self, chosen: Array) -> "Periods":
        clocks = self.clocks[chosen] if len(self.clocks) else self.clocks
        return replace(self, rows=self.rows[chosen], lines=self.lines[chosen], clocks=clocks)


def meet(rows: Array, whole_day: bool, zone: tzinfo, time: Sequence[Span]) -> Array:
    """Which rows are for a day, or start in a clock hour, that holds some of this time."""
    if whole_day:
        spans = [day_span(from_ms(start).date(), zone) for start in rows["start_ms"].tolist()]
    else:
        hours = (local_hours(start, start + 1, zone)[0] for start in rows["start_ms"].tolist())
        spans = [(edges[0], edges[-1]) for edges in hours] if time else []
    starts, ends = np.array(spans).reshape(-1, 2).T
    meets = np.zeros(len(rows), bool)
    for first, last in time:
        meets |= (starts < last) & (ends > first)
    return meets


def first_across_hours(listed: Periods, zone: tzinfo) -> int | None:
    """The line of the first row that runs past the end of the clock hour in which it starts."""
    if listed.whole_day or not len(listed.rows):
        return None
    starts = listed.rows["start_ms"]
    edges, _ = local_hours(starts[0], starts[-1] + 1, zone)
    seconds_left = (edges[edges.searchsorted(starts, "right")] - starts) / 1000
    lines = listed.lines[listed.rows["monitored_seconds"] > seconds_left + 1]
    return int(lines[0]) if len(lines) else None


def zone_that_fits(rows: Array, usual: str) -> str | None:
    """The usual zone, unless the rows' offsets show that it is wrong. None if no zone has them."""
    stated = rows[rows["offset"] != NO_OFFSET]
    if not stated["offset"].any():  # programs write UTC wherever their users live
        return usual
    stated = stated[:: len(stated) // 200 + 1]
    moments = [
        (clock - 60_000 * minutes, minutes)
        for clock, minutes in stated[["clock", "offset"]].tolist()
    ]
    fixed = [zone for zone in known_zones().values() if zone.startswith("Etc/GMT")]
    for name in (usual, *fixed, *known_zones().values()):
        offsets = ((from_ms(ms, zone_of(name)).utcoffset(), minutes) for ms, minutes in moments)
        if all(
            found is not None and found.total_seconds() == 60 * minutes
            for found, minutes in offsets
        ):
            return name
    return None


def _instants(rows: Array, zone: tzinfo, texts: Sequence[str]) -> tuple[Array, Array]:
    """As `clocks.placed` gives them, by each row's offset, or its zone, or else this one."""
    first = rows["clock"] - 60_000 * rows["offset"]
    second, places = first.copy(), np.nan_to_num(rows["zone"], nan=-1).astype(int)
    is_plain = rows["offset"] == NO_OFFSET
    for place in np.unique(places[is_plain]).tolist():
        in_zone = is_plain & (places == place)
        own_zone = zone if place < 0 else zone_in(texts[place])
        first[in_zone], second[in_zone] = placed(rows["clock"][in_zone], own_zone)
    return first, second


def _sound(rows: Array, first: Array, second: Array, problems: Problems) -> Array:
    """Which rows stand at a time that has been."""
    for line, clock in rows[["line", "clock"]][first > second].tolist():
        moment = as_datetime(clock)
        problems.add(line, tr("{moment} never happened: the clocks went forward", moment=moment))
    is_future = first > now_ms() + _AHEAD
    for line, clock in rows[["line", "clock"]][is_future].tolist():
        problems.add(line, tr("{moment} is in the future", moment=as_datetime(clock)))
    return (first <= second) & ~is_future


def _in_turn(rows: Array, first: Array, second: Array) -> Array:
    """An hour that the clocks repeat has two rows, which are taken in the file's own direction."""
    starts, seen = first.copy(), set()
    is_backwards = np.sign(np.diff(rows["clock"])).sum() < 0
    for at in np.flatnonzero(first < second)[:: -1 if is_backwards else 1]:
        if first[at] in seen:
            starts[at] = second[at]
        seen.add(first[at])
    return starts


def counted_periods(table: CountTable, code: str, zone: tzinfo, problems: Problems) -> Periods:
    given, texts, whole_day = table.rows.rows_of(code), list(table.texts), not table.by_hour
    first, second = (given["clock"],) * 2 if whole_day else _instants(given, zone, texts)
    starts, is_sound = _in_turn(given, first, second), _sound(given, first, second, problems)
    order = np.flatnonzero(is_sound)[np.argsort(starts[is_sound], kind="stable")]
    given, rows = given[order], np.zeros(len(order), counts.ROW)
    rows["start_ms"], rows["monitored_seconds"] = starts[order], given["seconds"]
    for name in ("coughs", "bouts", "cough_seconds"):
        rows[name] = given[name]
    places = np.nan_to_num(given["device"], nan=-1).astype(int)
    rows["device"] = np.array([*texts, None], object)[places]
    keep = ~_repeats(rows)
    rows, given = rows[keep], given[keep]
    keep = _apart(rows, given["line"], whole_day, problems)
    is_plain = (given["offset"] == NO_OFFSET) & np.isnan(given["zone"]) & (not whole_day)
    clocks = np.where(is_plain, given["clock"], np.nan)
    return Periods(rows[keep], given["line"][keep].astype(int), whole_day, clocks[keep])


def _repeats(rows: Array) -> Array:
    """Rows that say just what the one before them does."""
    repeats = np.zeros(len(rows), bool)
    names = ("start_ms", "monitored_seconds", "coughs")
    repeats[1:] = np.all([rows[name][1:] == rows[name][:-1] for name in names], axis=0)
    return repeats


def _apart(rows: Array, lines: Array, whole_day: bool, problems: Problems) -> Array:
    """Which rows overlap no other. Of two that do, nothing says which is right."""
    keep, ends = np.ones(len(rows), bool), counts.ends_of(rows, whole_day)
    reach = np.maximum.accumulate(ends)
    for at in np.flatnonzero(rows["start_ms"][1:] < reach[:-1]) + 1:
        other = int(reach.searchsorted(reach[at - 1]))
        keep[at] = keep[other] = False
        cause = tr(
            "line {line} has other counts for the same time, so neither is used",
            line=int(lines[other]),
        )
        problems.add(lines[at], cause)
    return keep


def _sessions(
    found: CoughList, code: str, zone: tzinfo, problems: Problems
) -> Iterator[tuple[float, float]]:
    starts, ends, texts = found.starts.rows_of(code), found.ends.rows_of(code), list(found.texts)
    times = [_instants(rows, zone, texts) for rows in (starts, ends)]
    is_sound = _sound(starts, *times[0], problems)
    first, second = (readings[is_sound] for readings in times[1])
    is_sound[is_sound.copy()] = _sound(ends[is_sound], first, second, problems)
    for at in np.flatnonzero(is_sound):
        (start, start_again), (end, end_again) = ((a[at], b[at]) for a, b in times)
        if start != start_again or end != end_again:
            cause = tr("the clocks passed this time twice; write it with its offset")
            problems.add(starts["line"][at], cause)
        elif not 0 <= end - start <= _LONGEST_SESSION:
            problems.add(starts["line"][at], tr("the session ends before it starts, or a year on"))
        else:
            yield float(start), float(end)


def listed_periods(
    found: CoughList,
    code: str,
    zone: tzinfo,
    own_zone: tzinfo,
    problems: Problems,
    session_problems: Problems,
) -> Periods:
    """A row for each of the participant's clock hours that any session touches."""
    spans, given = merge(_sessions(found, code, zone, session_problems)), found.coughs.rows_of(code)
    first, second = _instants(given, zone, list(found.texts))
    is_sound = _sound(given, first, second, problems)
    # A cough in the repeated hour is in whichever of the two was monitored. Times are often whole
    # seconds, so one may bear the very end of its session.
    times = np.where(inside(first, spans) | inside(first - 1, spans), first, second)
    times = np.where(inside(times, spans), times, times - 1)
    is_inside = inside(times, spans)
    outside = given["line"][is_sound & ~is_inside].astype(int)
    if not spans:
        return Periods(outside=outside)
    times = np.sort(times[is_sound & is_inside])
    edges, _ = local_hours(spans[0][0], spans[-1][1], own_zone)
    rows = np.zeros(len(edges) - 1, counts.ROW)
    rows["start_ms"], rows["monitored_seconds"] = edges[:-1], seconds_within(spans, edges)
    rows["coughs"], rows["bouts"], rows["device"] = count_within(times, edges), np.nan, None
    rows["cough_seconds"] = count_within(np.unique(times // 1000) * 1000, edges)
    rows = rows[rows["monitored_seconds"] > 0]
    lines = _lines_near(rows["start_ms"], first, given["line"])
    return Periods(rows, lines, False, np.full(len(rows), np.nan), outside)


def _lines_near(starts: Array, times: Array, lines: Array) -> Array:
    """An hour has no line of its own, so it is named by its first cough, or else the next."""
    if not len(times):
        return np.ones(len(starts), int)
    order = np.argsort(times)
    following = times[order].searchsorted(starts).clip(max=len(order) - 1)
    return lines[order][following].astype(int)
