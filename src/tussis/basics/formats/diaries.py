"""Reading a diary, and a crossover's periods. A bad row is named, and costs no other."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from tussis.basics.formats.columns import usual_names
from tussis.basics.formats.listings import MISSING, Problems, plain_cell
from tussis.basics.formats.tables import Row, find_tables
from tussis.basics.formats.text import one_line, parse_number
from tussis.basics.formats.times import Order, order_of, parse_moment, plain_text
from tussis.basics.language import mark, tr
from tussis.errors import TussisError, UsageError

MAX_NOTE = 500  # characters
DIARY_FIELDS = ("went_to_bed", "got_up", "severity", "note")
_WORDS = {
    "went_to_bed": "bedtime|bed_time|bed|to_bed|(hora_de_)?acostarse|se_acosto",
    "got_up": "get_up|wake_time|woke_up|wake|rising_time|(hora_de_)?levantarse|se_levanto",
    "severity": "vas|cough_severity|severidad|gravedad|intensidad",
    "note": "notes|comments?|notas?|comentarios?|observaciones",
    "period_treatment": "treatment|drug|tratamiento|tratamento|traitement",
}


class Dated(NamedTuple):
    """One row: whose it is, its day, and its other fields that are filled."""

    line: int
    code: str
    day: date
    fields: dict[str, Any]


def read_diary(
    path: Path, order: Order | None, problems: Problems
) -> tuple[list[Dated], list[str]]:
    """The rows, and the names of the columns that are not used."""
    rows, names = _rows(path, ("participant", "date"))
    if not set(DIARY_FIELDS) & set(names):
        raise TussisError(f"{path}: a diary needs any of the columns {', '.join(DIARY_FIELDS)}")

    def fields(row: Row) -> dict[str, Any]:
        given = {name: row[name] for name in DIARY_FIELDS if row[name] not in MISSING}
        return {name: diary_field(name, text, row.decimal) for name, text in given.items()}

    unused = [name for name in names if name not in ("participant", "date", *DIARY_FIELDS)]
    return _dated(rows, "date", order, fields, problems), unused


def read_periods(
    path: Path, order: Order | None, problems: Problems
) -> tuple[list[Dated], list[str]]:
    wanted = ("participant", "period_treatment", "start")
    rows, names = _rows(path, wanted)
    spellings: dict[str, str] = {}

    def fields(row: Row) -> dict[str, Any]:
        treatment = one_line(plain_cell(row["period_treatment"]), mark("a treatment's name"))
        # "drug" and "Drug." are no second and third treatment.
        plain = unicodedata.normalize("NFKC", treatment).casefold().rstrip(".")
        return {"treatment": spellings.setdefault(plain, treatment)}

    unused = [name for name in names if name not in (*wanted, "period")]
    return _dated(rows, "start", order, fields, problems), unused


def codes_in(path: Path) -> set[str]:
    """The participants of a diary, or of a table of periods."""
    return {plain_cell(row["participant"]) for row in _rows(path, ("participant",))[0]}


def diary_field(name: str, text: str, decimal: str | None = None) -> str | float:
    """As it is stored.

    >>> [diary_field("got_up", text) for text in ("7:05", "11.30 pm", "24:00", "0.25")]
    ['07:05', '23:30', '00:00', '00:25']
    """
    if name == "note":
        note = plain_cell(text)
        if len(note) > MAX_NOTE or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", note):
            raise UsageError(tr("a note has up to {count} characters", count=MAX_NOTE))
        return note
    try:
        if name == "severity":
            if not 0 <= (severity := parse_number(text, decimal)) <= 100:
                raise ValueError
            return severity
        return f"{_clock_time(text):%H:%M}"
    except ValueError as error:
        if name == "severity":
            cause = tr("severity is a number from 0 to 100, not {text}", text=repr(text))
        else:
            cause = tr("{text} is not a time of day like 23:30", text=repr(text))
        raise UsageError(cause) from error


def _clock_time(text: str) -> time:
    if re.fullmatch(r"0[.,]\d{3,}", text):  # a spreadsheet's share of a day
        minutes = round(1440 * float(text.replace(",", ".")))
        return (datetime.min + timedelta(minutes=minutes)).time()
    clock = re.sub(r"^24(?=[:.h]00)", "00", re.sub(r"^\d+[-/]\d+[-/]\d+[ T]+", "", text))
    moment = parse_moment(f"2000-01-01 {clock}")
    if not isinstance(moment, datetime):
        raise ValueError
    return moment.time()


def _rows(path: Path, required: tuple[str, ...]) -> tuple[list[Row], list[str]]:
    def rename(names: list[str]) -> list[str]:
        own = [
            next(
                (to for to, words in _WORDS.items() if re.fullmatch(words, plain_text(name))), name
            )
            for name in names
        ]
        usual = usual_names(own)
        if "start" in required and "start" not in usual:
            return ["start" if name in ("date", "treatment_start") else name for name in usual]
        return usual

    tables = find_tables(path, set(required).issubset, rename)
    if not tables:
        columns = ", ".join(required).replace("period_", "")
        raise TussisError(
            f"{path}: " + tr("no header row with the columns {required}", required=columns)
        )
    return tables[0].all_rows(), [name for name in tables[0].names if name]


def _dated(
    rows: list[Row],
    column: str,
    order: Order | None,
    fields: Callable[[Row], dict[str, Any]],
    problems: Problems,
) -> list[Dated]:
    order, found = order or order_of(row[column] for row in rows), []
    for row in rows:
        try:
            row.check_width()
            moment = parse_moment(row[column], order)
            day = moment.date() if isinstance(moment, datetime) else moment
            if not 1990 <= day.year < 2200:
                raise ValueError(f"{row[column]!r} " + tr("is not a time like 2026-03-01 21:30"))
            code = one_line(plain_cell(row["participant"]), mark("a participant's code"))
            found.append(Dated(row.line, code, day, fields(row)))
        except (ValueError, TussisError) as error:
            problems.add(row.line, error)
    return found
