"""Tables of hourly or daily counts, as another monitor or Tussis itself exports them."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from tussis.basics.formats.tables import Row, filled_columns, parse_table
from tussis.basics.formats.text import read_text
from tussis.basics.formats.times import Order, order_of, parse_day, parse_moment
from tussis.errors import TussisError

MAX_BYTES = 256 << 20
_REQUIRED = ("participant", "monitored_seconds", "coughs")
_OPTIONAL = ("hour", "date", "bouts", "cough_seconds", "group", "treatment_start", "simulated")
_MISSING = frozenset(("NA", "NaN", "nan", "<NA>", "NaT"))


class Counted(NamedTuple):
    line: int
    when: datetime | date
    seconds: float
    coughs: int
    bouts: int | None
    cough_seconds: int | None


@dataclass
class Person:
    rows: list[Counted] = field(default_factory=list)
    details: dict[str, str] = field(default_factory=dict)
    treatment_start: date | None = None


def read_counts(
    path: Path, order: Order | None, derived: Collection[str], warnings: list[str]
) -> dict[str, Person]:
    """By participant. `derived` columns are passed over without a word."""
    rows = parse_table(path, read_text(path, MAX_BYTES), _REQUIRED)
    columns = filled_columns(rows or ())
    if not rows or not {"hour", "date"} & set(columns):
        raise TussisError(
            f"{path}: no rows under a header with participant, hour (or date), monitored_seconds "
            "and coughs"
        )
    if unused := [name for name in columns if name not in (*_REQUIRED, *_OPTIONAL, *derived)]:
        warnings.append(f"{path}: these columns are not used: {', '.join(unused)}")
    dated = [name for name in ("hour", "date", "treatment_start") if name in columns]
    order = order or order_of(t for n in dated for row in rows if (t := row[n])[4:5] != "-")
    details = [name for name in ("group", "treatment_start", "simulated") if name in columns]
    people: dict[str, Person] = defaultdict(Person)
    for row in map(_without_missing, rows):
        try:
            if not (code := _plain(row["participant"])):
                raise ValueError("the participant is missing")
            person = people[code]
            for name in details:
                if (text := _plain(row[name])) and person.details.setdefault(name, text) != text:
                    raise ValueError(f"{code} has another {name} on an earlier row")
            if person.treatment_start is None and "treatment_start" in person.details:
                person.treatment_start = parse_day(person.details["treatment_start"], order)
            if counted := _counted(row, "hour" in columns, order):
                person.rows.append(counted)
        except ValueError as error:
            raise row.error(str(error)) from error
    return people


def _without_missing(row: Row) -> Row:
    """R and pandas have words for an empty cell. A participant may still be called so."""
    if _MISSING.isdisjoint(row.cells.values()):
        return row
    cells = {k: v for k, v in row.cells.items() if k == "participant" or v not in _MISSING}
    return replace(row, cells=cells)


def _plain(text: str) -> str:
    """Without the apostrophe that an export puts before what a spreadsheet would run."""
    text = " ".join(text.split())
    return text[1:] if text[:1] == "'" and text[1:2] in tuple("=+-@") else text


def _counted(row: Row, hourly: bool, order: Order | None) -> Counted | None:
    seconds = _number(row, "monitored_seconds") if row["monitored_seconds"] or row["coughs"] else 0
    most = 3600 if hourly else 25 * 3600
    if seconds > most + 1:
        raise ValueError(
            f"{seconds:g} monitored seconds do not fit in {'an hour' if hourly else 'a day'}"
        )
    if not seconds:
        if row["coughs"] and _number(row, "coughs"):
            raise ValueError("there are coughs, but no monitored time")
        return None
    rest = (_whole(row, name) if row[name] else None for name in ("bouts", "cough_seconds"))
    return Counted(row.line, _when(row, hourly, order), seconds, _whole(row, "coughs"), *rest)


def _number(row: Row, name: str) -> float:
    if (text := row[name]).isdecimal():
        return int(text)
    # No count has three decimals, and a day's seconds seldom do.
    if name != "monitored_seconds" and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise ValueError(f"{name}: write {text!r} without a thousands separator")
    if re.fullmatch(r"[1-9]\d?[.,]\d00", text):
        raise ValueError(f"{name}: {text!r} could be a decimal or thousands; write it plainly")
    if (number := row.number(name)) < 0:
        raise ValueError(f"{name} is negative")
    return number


def _whole(row: Row, name: str) -> int:
    if (number := _number(row, name)) % 1 or number > 1e6:
        raise ValueError(f"{name}: {row[name]!r} is not a count")
    return int(number)


def _when(row: Row, hourly: bool, order: Order | None) -> datetime | date:
    text = row["hour" if hourly else "date"]
    try:
        if hourly and len(text) > 10:
            return datetime.fromisoformat(text)
    except ValueError:
        pass
    moment = parse_moment(text, order)
    if isinstance(moment, datetime) and not hourly and not (moment.hour or moment.minute):
        return moment.date()
    if isinstance(moment, datetime) != hourly:
        raise ValueError(f"{text!r} is not {'a date with a time' if hourly else 'a plain date'}")
    return moment
