"""A row for each cough, and a second table of the sessions that were monitored.

Hyfe exports its detections so.
"""

from dataclasses import dataclass, field
from pathlib import Path

from tussis.basics.formats.clocks import Reading, read_time
from tussis.basics.formats.columns import pass_over, study_tables, unread_sheets
from tussis.basics.formats.counts import DETAIL_COLUMNS, MAX_BYTES, TIME_COLUMNS, time_text
from tussis.basics.formats.labels import symptom
from tussis.basics.formats.listings import MISSING, People, Problems
from tussis.basics.formats.spool import Spool
from tussis.basics.formats.survey import survey
from tussis.basics.formats.tables import Row
from tussis.basics.formats.times import Order
from tussis.basics.language import tr
from tussis.errors import TussisError
from tussis.events import Label

#: `zone` is a place in `CoughList.texts`, or NaN.
_FIELDS = ("line", "clock", "offset", "zone")
#: Columns that may say that a row is no cough, and their words for it.
_WHETHER = ("is_cough", "counted")
_NO = ("false", "f", "0", "no")
_OF_A_DETECTOR = ("score", "prediction_score")


@dataclass
class CoughList:
    path: Path
    people: People
    problems: Problems
    session_problems: Problems
    coughs: Spool = field(default_factory=lambda: Spool(_FIELDS))
    #: Each session's two ends, in the same order.
    starts: Spool = field(default_factory=lambda: Spool(_FIELDS))
    ends: Spool = field(default_factory=lambda: Spool(_FIELDS))
    warnings: list[str] = field(default_factory=list)
    texts: dict[str, int] = field(default_factory=dict)

    def located(self, row: Row, reading: Reading) -> tuple[float, ...]:
        zone = row["timezone"]
        place = float("nan") if zone in MISSING else self.texts.setdefault(zone, len(self.texts))
        return row.line, reading.clock, reading.offset, place


def is_sessions_header(names: list[str]) -> bool:
    return {"participant", "end"} <= set(names) and bool({"start", "time"} & set(names))


def is_coughs_header(names: list[str]) -> bool:
    return "participant" in names and bool(set(TIME_COLUMNS) & set(names))


def read_cough_list(path: Path, sessions: Path, order: Order | None) -> CoughList:
    problems = Problems(path)
    found = CoughList(path, People(problems, order), problems, Problems(sessions))
    _read_sessions(found, sessions, order)
    _read_coughs(found, path, order)
    return found


def _read_sessions(found: CoughList, path: Path, order: Order | None) -> None:
    tables = study_tables(path, is_sessions_header, MAX_BYTES)
    if not tables:
        raise TussisError(
            f"{path}: " + tr("no rows under a header with participant, start and end")
        )
    surveyed = survey(tables[0], order)
    unused = surveyed.but((*DETAIL_COLUMNS, *TIME_COLUMNS, "end", "duration"))
    found.warnings += unread_sheets(tables)
    found.warnings += pass_over(path, unused, lacks_date=False, lacks_clock=False)
    found.people.order = surveyed.order
    for row in tables[0].rows():
        try:
            row.check_width()
            code = found.people.note(row)
            start = _timed(time_text(row), surveyed.order)
            end = _timed(row["end"], surveyed.order)
        except ValueError as error:
            found.session_problems.add(row.line, error)
        else:
            found.starts.add(code, found.located(row, start))
            found.ends.add(code, found.located(row, end))


def _read_coughs(found: CoughList, path: Path, order: Order | None) -> None:
    tables = study_tables(path, is_coughs_header, MAX_BYTES)
    if not tables:
        raise TussisError(f"{path}: " + tr("no rows under a header with participant and timestamp"))
    if "coughs" in tables[0].names:
        raise TussisError(f"{path}: " + tr("it has a column of coughs, so a row is not one cough"))
    surveyed = survey(tables[0], order)
    used = (*DETAIL_COLUMNS, *TIME_COLUMNS, *_WHETHER, *_OF_A_DETECTOR, "label")
    found.warnings += unread_sheets(tables)
    found.warnings += pass_over(path, surveyed.but(used), lacks_date=False, lacks_clock=False)
    found.people.order, others = surveyed.order, 0
    for row in tables[0].rows():
        if (
            any(row[name].lower() in _NO for name in _WHETHER)
            or symptom(row["label"]) != Label.COUGH
        ):
            others += 1
            continue
        try:
            row.check_width()
            code = found.people.note(row)
            found.coughs.add(code, found.located(row, _timed(time_text(row), surveyed.order)))
        except ValueError as error:
            found.problems.add(row.line, error)
    if others:
        found.warnings.append(
            f"{path}: " + tr("rows that say they are no cough are left out: {count}", count=others)
        )


def _timed(text: str, order: Order | None) -> Reading:
    if text in MISSING:
        raise ValueError(tr("the time is missing"))
    reading = read_time(text, order)
    if not reading.has_time:
        raise ValueError(tr("{moment} has no time of day", moment=repr(text)))
    return reading
