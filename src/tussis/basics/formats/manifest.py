"""A coordinator's list of recordings, as CSV or xlsx."""

import csv
import io
import re
import warnings
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from tussis.basics.formats.tables import NoHeaderError, Row, filled_columns, parse_table
from tussis.basics.formats.text import MAX_BYTES, read_text
from tussis.basics.formats.times import HALF, Order, known_zones, order_of, plain_text
from tussis.basics.language import tr
from tussis.errors import TussisError

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_MAX_ROWS = 200_000
_WORDS = {
    "file": "path filename file_name recording archivo arquivo fichier datei grabacion ficheiro"
    " audio audio_file nombre_del_archivo",
    "participant": "participant_id patient patient_id subject participante paciente teilnehmer",
    "start": "start_datetime started recording_start inicio debut beginn inizio recorded_at "
    "started_at datetime date_time fecha_y_hora fecha_hora data_e_hora date_et_heure",
    "date": "start_date recording_date fecha_de_inicio fecha data datum",
    "time": "start_time hora_de_inicio hora heure uhrzeit zeit",
    "timezone": "time_zone zone tz zona_horaria fuso_horario fuseau_horaire zeitzone",
    "group": "arm grupo groupe gruppe",
    "treatment_start": "treatment start_of_treatment treatment_start_date treatment_date "
    "inicio_del_tratamiento inicio_tratamiento debut_du_traitement behandlungsbeginn",
    "motion": "motion_file motion_files movimiento",
    "template": "motion_template plantilla",
    "motion_offset": "",
    "motion_rate": "",
}
_ALIASES = {word: column for column, words in _WORDS.items() for word in words.split()}
_OWN_NUMBERS = ("id", "code", "codigo")
_TIME = re.compile(
    r"\d[-/.]\d\d?[-/.]\d|\d ?[:h]\d\d|^20\d{6}|\d.*[^\W\d]{3}.*20\d\d|\d ?[aApP]\.? ?[mM]\b"
)
_ZONE = re.compile(r"(UTC|GMT)? ?[-+]\d\d?:?\d\d|(UTC|GMT) ?[-+]\d\d?|[ECMP][SD]T|CES?T")
_NO_START = re.compile(
    r"(^|_)(end|ended|stop|fin|fim|ende|dura\w*|duree|length|birth|dob|nacim\w*)(_|$)"
)


@dataclass(frozen=True)
class Manifest:
    rows: list[Row]
    #: The order of day and month, if its dates prove one.
    order: Order | None
    warnings: list[str]


def start_text(row: Row) -> str:
    """From one column, or from a date's and a time's."""
    return " ".join(filter(None, (row["date"], row["start"], row["time"])))


def read_manifest(path: Path, needs: str = "file") -> Manifest:
    """With "participant" for what it `needs`, it may be a list of people without files."""
    found, unread = [], []
    for title, text in _sheets(path) if path.suffix.lower() == ".xlsx" else [("", read_text(path))]:
        if rows := parse_table(path, text, [needs], _rename):
            found.append(rows)
            unread.append(title)
    if not found:
        raise NoHeaderError(f"{path}: " + tr("no rows under a header with a 'file' column"))
    rows, notes = (
        found[0],
        [
            f"{path}: " + tr("the sheet {title} is not read", title=repr(title))
            for title in unread[1:]
        ],
    )
    if unused := [name for name in filled_columns(rows) if name not in (*_WORDS, *_OWN_NUMBERS)]:
        _refuse_times(rows, unused)
        notes.append(
            f"{path}: " + tr("these columns are not used: {unused}", unused=", ".join(unused))
        )
    dates = (text for row in rows for text in (start_text(row), row["treatment_start"]))
    return Manifest(rows, order_of(dates), notes)


def _rename(names: list[str]) -> list[str]:
    """A column with the very name wins over one with another word for it."""
    plain = [plain_text(name) for name in names]
    usual = [name if _ALIASES.get(name) in plain else _ALIASES.get(name, name) for name in plain]
    # A plain "id" or "code" beside a participant's column is the row's own number.
    if "participant" in usual:
        return usual
    return ["participant" if name in _OWN_NUMBERS else name for name in usual]


def _refuse_times(rows: list[Row], unused: list[str]) -> None:
    """To pass over a column that holds the start or its zone would move recordings in silence."""
    lacks_start = any(not re.search(r"\d ?[:h]|\d{5}[.,]\d", start_text(row)) for row in rows)
    for name in unused:
        cells = [row[name] for row in rows if row[name]]
        if all(_ZONE.fullmatch(cell) or cell.casefold() in known_zones() for cell in cells):
            wanted = "timezone"
        elif all(_TIME.search(cell) for cell in cells) and not _NO_START.search(name):
            wanted = "start" if lacks_start else ""
        else:
            wanted = "time" * all(re.fullmatch(HALF, plain_text(cell)) for cell in cells)
        if wanted:
            raise TussisError(
                f"{rows[0].path}: "
                + tr(
                    "the column {name} holds values like {cells}; if they belong to the "
                    "recordings' starts, put them in a column called {wanted}, and otherwise "
                    "delete it",
                    name=repr(name),
                    cells=repr(cells[0]),
                    wanted=repr(wanted),
                )
            )


def _sheets(path: Path) -> list[tuple[str, str]]:
    """Each one's title, and its cells as CSV."""
    from openpyxl import load_workbook

    sheets = []
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"over {MAX_BYTES >> 20} MB")
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles
            for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
                text = io.StringIO()
                sheet.reset_dimensions()  # some programs record them wrongly
                for number, cells in enumerate(sheet.iter_rows(max_col=100)):
                    if number > _MAX_ROWS and any(cell.value for cell in cells):
                        raise ValueError(f"over {_MAX_ROWS} rows")
                    values = (_cell(cell.value, cell.number_format or "") for cell in cells)
                    csv.writer(text, lineterminator="\n").writerow(values)
                sheets.append((sheet.title, text.getvalue()))
    except Exception as error:  # openpyxl's have no common base
        raise TussisError(
            f"{path}: " + tr("cannot be read as a workbook ({error})", error=error)
        ) from error
    return sheets


def _cell(value: object, shown: str) -> str:
    """As the coordinator sees it: a date without a midnight, and a code with its zeros."""
    if isinstance(value, datetime):
        has_time = "h" in shown.lower() or value.time() != time()
        return value.isoformat(timespec="seconds") if has_time else value.date().isoformat()
    if isinstance(value, int | float) and value == int(value):
        return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    return "" if value is None else str(value)
