"""A coordinator's list of recordings or of participants, as CSV or xlsx."""

import re
from dataclasses import dataclass
from pathlib import Path

from tussis.basics.formats.columns import OWN_NUMBERS, pass_over, study_tables, unread_sheets
from tussis.basics.formats.tables import NoHeaderError, Row, filled_columns
from tussis.basics.formats.times import Order, order_of
from tussis.basics.language import tr

_OF_PEOPLE = ("participant", "timezone", "group", "treatment_start", *OWN_NUMBERS)
_OF_MOTION = ("motion", "template", "motion_offset", "motion_rate")
_OF_RECORDINGS = (*_OF_PEOPLE, *_OF_MOTION, "file", "start", "date", "time")


@dataclass(frozen=True)
class Manifest:
    rows: list[Row]
    #: The order of day and month, if its dates prove one.
    order: Order | None
    warnings: list[str]


def start_text(row: Row) -> str:
    """From one column, or from a date's and a time's."""
    return " ".join(filter(None, (row["date"], row["start"], row["time"])))


def listed_files(path: Path) -> list[Row]:
    """The rows of a manifest, for a reader that needs no start."""
    return _rows(path, "file")[0]


def read_manifest(path: Path) -> Manifest:
    rows, warnings = _rows(path, "file")
    lacks_start = any(not re.search(r"\d ?[:h]|\d{5}[.,]\d", start_text(row)) for row in rows)
    warnings += pass_over(
        path, _unused(rows, _OF_RECORDINGS), lacks_date=lacks_start, lacks_clock=lacks_start
    )
    dates = (text for row in rows for text in (start_text(row), row["treatment_start"]))
    return Manifest(rows, order_of(dates), warnings)


def read_people(path: Path) -> Manifest:
    """A list of participants has no files, and so no starts."""
    rows, warnings = _rows(path, "participant")
    warnings += pass_over(path, _unused(rows, _OF_PEOPLE), lacks_date=False, lacks_clock=False)
    return Manifest(rows, order_of(row["treatment_start"] for row in rows), warnings)


def _rows(path: Path, needed: str) -> tuple[list[Row], list[str]]:
    tables = study_tables(path, lambda names: needed in names)
    if not tables:
        raise NoHeaderError(
            f"{path}: " + tr("no rows under a header with a {name} column", name=repr(needed))
        )
    return tables[0].all_rows(), unread_sheets(tables)


def _unused(rows: list[Row], used: tuple[str, ...]) -> dict[str, list[str]]:
    return {
        name: [row[name] for row in rows if row[name]]
        for name in filled_columns(rows)
        if name not in used
    }
