"""Tables of hourly or daily counts, as another monitor or Tussis itself exports them."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from tussis.basics.formats.clocks import DAY_MS, NO_OFFSET, Reading, read_time
from tussis.basics.formats.columns import (
    MONITORED,
    OWN_NUMBERS,
    has_clock,
    pass_over,
    study_tables,
    unread_sheets,
)
from tussis.basics.formats.listings import MISSING, People, Problems, plain_cell
from tussis.basics.formats.quantities import numbers_in, seconds_in
from tussis.basics.formats.spool import Spool
from tussis.basics.formats.survey import Survey, survey
from tussis.basics.formats.tables import Row, Table
from tussis.basics.formats.text import one_line
from tussis.basics.formats.times import Order
from tussis.basics.language import mark, tr
from tussis.errors import TussisError

MAX_BYTES = 256 << 20
TIME_COLUMNS = ("utc", "hour", "start", "date", "time")
DETAIL_COLUMNS = ("participant", "timezone", "group", "treatment_start", "simulated", *OWN_NUMBERS)
#: `zone` and `device` are places in `CountTable.texts`. What a row does not give is NaN.
FIELDS = (
    *("line", "clock", "offset", "zone"),
    *("seconds", "coughs", "bouts", "cough_seconds", "device"),
)
_USED = (*TIME_COLUMNS, *DETAIL_COLUMNS, *MONITORED, "coughs", "bouts", "cough_seconds", "device")
_HOUR, _LONGEST_DAY = 3600, 25 * 3600  # seconds
_DRIFT_MS = 2000  # by which a spreadsheet's sums or a logger's clock may miss a whole minute
_MOST_IN_A_FIT = 30  # coughs beyond one a second
_MOST_COUNTED = 1_000_000


@dataclass
class CountTable:
    path: Path
    by_hour: bool
    people: People
    problems: Problems
    rows: Spool
    warnings: list[str]
    texts: dict[str, int] = field(default_factory=dict)
    #: How many rows have no count or no time, and so stand for time that was not monitored.
    empty: int = 0

    def place_of(self, text: str) -> float:
        return math.nan if text in MISSING else self.texts.setdefault(text, len(self.texts))


def read_counts(path: Path, order: Order | None, derived: Collection[str] = ()) -> CountTable:
    """`derived` columns are passed over without a word, where several show it to be an export."""
    tables = study_tables(path, lambda names: not _lacking(names), MAX_BYTES)
    if not tables:
        raise TussisError(f"{path}: {_why_not(path)}")
    table = tables[0]
    found = survey(table, order)
    by_hour = _is_by_hour(found)
    is_export = len(set(table.names).intersection(derived).difference(_USED)) > 1
    warnings = unread_sheets(tables) + pass_over(
        path,
        found.but((*_USED, *(derived if is_export else ()))),
        lacks_date=False,
        lacks_clock=not by_hour,
    )
    problems = Problems(path)
    counts = CountTable(
        path, by_hour, People(problems, found.order), problems, Spool(FIELDS), warnings
    )
    column = next(name for name in MONITORED if name in table.names)
    if not by_hour and any(map(_is_two_parts, found.cells.get(column, ()))):
        warnings.append(f"{path}: " + tr("a time like 23:30 is read as hours and minutes"))
    decimal = _decimal_of(table, found)
    has_decimals = all(decimal and decimal in cell for cell in found.cells.get("coughs", ()))
    reader = _RowReader(counts, column, decimal, found.order, counts_have_decimals=has_decimals)
    for row in table.rows():
        try:
            reader.read(row)
        except ValueError as error:
            problems.add(row.line, error)
    return counts


def time_text(row: Row) -> str:
    """From one column, or from a date's and an hour's."""
    if row["utc"]:
        has_zone = re.search(r"(?i)(z|utc|:\d\d ?[-+]\d\d(:?\d\d)?)$|^[\d.]+$", row["utc"])
        return row["utc"] if has_zone else f"{row['utc']} UTC"
    text = row["hour"] or row["start"] or row["time"]
    if not row["date"] or re.search(r"\d{4}|\d[-/]\d\d?[-/]\d", text):
        return text or row["date"]
    day = re.sub(r"[T ]0?0:00(:00)?$", "", row["date"])
    return f"{day} {text}:00" if text.isdecimal() else f"{day} {text}".strip()


def _lacking(names: Collection[str]) -> list[str]:
    needs = {
        "participant": ("participant",),
        "hour (or date)": ("utc", "hour", "start", "date", "time"),
        "monitored_seconds": tuple(MONITORED),
        "coughs": ("coughs",),
    }
    return [title for title, columns in needs.items() if not set(columns) & set(names)]


def _why_not(path: Path) -> str:
    """What the likeliest header lacks."""
    tables = study_tables(path, lambda names: len(_lacking(names)) <= 2, MAX_BYTES)
    tables = tables or study_tables(path, lambda names: "participant" in names, MAX_BYTES)
    if not tables:
        return tr(
            "no rows under a header with participant, hour (or date), monitored_seconds and coughs"
        )
    names = tables[0].names
    lacks = tr("it lacks these columns: {names}", names=", ".join(_lacking(names)))
    if "file" in names and "coughs" not in names:
        return tr("this is a manifest of recordings, which 'tussis study add' takes")
    if sum(bool(re.search(r"\d_\d|^(day|dia|d)_?\d|\d{5}", name)) for name in names) >= 2:
        return tr("it has a column for each day, and needs a row for each") + f"; {lacks}"
    if _lacking(names) == ["monitored_seconds", "coughs"]:
        return f"{lacks}. " + tr(
            "If each row is one cough, give the time that was monitored with --sessions, as a "
            "table of participant, start and end"
        )
    return lacks


def _is_by_hour(found: Survey) -> bool:
    if any(name in found.cells for name in ("utc", "hour")):
        return True
    cells = [cell for name in TIME_COLUMNS for cell in found.cells.get(name, ())]
    midnight = re.compile(r"(?i)[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? am)( ?(z|utc|[-+][\d:]+))?$")
    return (
        any(
            (has_clock(cell) and not midnight.search(cell))
            or re.fullmatch(r"\d{5}[.,]\d+|1\d{9,}", cell)
            for cell in cells
        )
        or {"date", "time"} <= found.cells.keys()
    )


def _is_two_parts(text: str) -> bool:
    return re.fullmatch(r"\d+:\d\d", text) is not None


def _decimal_of(table: Table, found: Survey) -> str | None:
    """Where commas part the cells, one inside a number marks thousands, unless others disagree."""
    numbers = (cell for name in (*MONITORED, "coughs") for cell in found.cells.get(name, ()))
    if not found.decimal and table.delimiter == "," and any("," in cell for cell in numbers):
        return "."
    return found.decimal


class _RowReader:
    def __init__(
        self,
        counts: CountTable,
        column: str,
        decimal: str | None,
        order: Order | None,
        counts_have_decimals: bool,
    ) -> None:
        self._counts_have_decimals = counts_have_decimals
        self._counts, self._column, self._decimal, self._order = counts, column, decimal, order
        self._amounts = lru_cache(20_000)(self._read_amounts)

    def read(self, row: Row) -> None:
        counts = self._counts
        row.check_width()
        code = counts.people.note(row)
        seconds, coughs = self._amounts(row[self._column], row["coughs"])
        if not seconds:
            counts.empty += 1
            return
        clock, offset, _ = self._time(time_text(row))
        bouts, cough_seconds = (self._optional(row, name) for name in ("bouts", "cough_seconds"))
        device = row["device"] and one_line(plain_cell(row["device"]), mark("a device's name"))
        where = row.line, clock, offset, counts.place_of(row["timezone"])
        counts.rows.add(
            code, (*where, seconds, coughs, bouts, cough_seconds, counts.place_of(device))
        )

    def _time(self, text: str) -> Reading:
        """In a table of hours, a date alone is its midnight, which is how programs shorten it."""
        if text in MISSING:
            raise ValueError(tr("the time is missing"))
        reading = read_time(text, self._order)
        if not self._counts.by_hour:
            return Reading(reading.clock // DAY_MS * DAY_MS, NO_OFFSET, has_time=False)
        minute = round(reading.clock / 60_000) * 60_000
        is_drift = abs(reading.clock - minute) <= _DRIFT_MS
        return reading._replace(clock=minute) if is_drift else reading

    def _optional(self, row: Row, name: str) -> float:
        return math.nan if row[name] in MISSING else self._count(name, row[name])

    def _count(self, name: str, text: str) -> float:
        try:
            # Among whole counts, 1.000 may well be a thousand, whatever the other columns use.
            is_odd_one_out = not self._counts_have_decimals and str(self._decimal) in text
            readings = numbers_in(text, None if is_odd_one_out else self._decimal)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error
        if len(readings) > 1:
            raise ValueError(f"{name}: {_in_two_ways(text)}")
        if readings[0] % 1 or readings[0] > _MOST_COUNTED:
            raise ValueError(f"{name}: " + tr("{text} is not a count", text=repr(text)))
        return readings[0]

    def _read_amounts(self, monitored: str, counted: str) -> tuple[float, float]:
        """Seconds and coughs. No seconds stand for time that was not monitored."""
        if counted in MISSING:
            return 0, 0
        coughs = self._count("coughs", counted)
        if monitored in MISSING:
            raise ValueError(tr("there is a count, but no monitored time"))
        try:
            return self._seconds(monitored, coughs), coughs
        except ValueError as error:
            raise ValueError(f"{self._column}: {error}") from error

    def _seconds(self, text: str, coughs: float) -> float:
        unit, by_hour = MONITORED[self._column], self._counts.by_hour
        readings = seconds_in(text, unit, self._decimal)
        if _is_two_parts(text) and not by_hour and unit != 60:
            readings = readings[:1]
        longest = _HOUR if by_hour else _LONGEST_DAY
        fitting = [seconds for seconds in readings if seconds <= longest + 1]
        if not fitting and by_hour:
            raise ValueError(tr("{text} does not fit in an hour", text=repr(text)))
        if not fitting:
            raise ValueError(tr("{text} does not fit in a day", text=repr(text)))
        if coughs and not any(fitting):
            raise ValueError(tr("there are coughs, but no monitored time"))
        possible = [seconds for seconds in fitting if coughs <= seconds + _MOST_IN_A_FIT]
        if not possible:
            raise ValueError(
                tr(
                    "{text} is too short for {count} coughs; is it in another unit?",
                    text=repr(text),
                    count=round(coughs),
                )
            )
        if len(possible) > 1 and ":" in text:
            raise ValueError(
                tr("{text} could be hours or minutes; write it as 0:45:00", text=repr(text))
            )
        if len(possible) > 1:
            raise ValueError(_in_two_ways(text))
        return round(min(possible[0], longest), 3)


def _in_two_ways(text: str) -> str:
    return tr("{text} could be a decimal or thousands; write it plainly", text=repr(text))
