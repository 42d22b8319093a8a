"""A coordinator's list of recordings, as CSV or xlsx."""

import csv
import io
import warnings
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from tussis.errors import TussisError
from tussis.formats.tables import Row, parse_table
from tussis.formats.text import MAX_BYTES, read_text
from tussis.formats.times import Order, order_of

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_MAX_ROWS = 200_000
_WORDS = {
    "file": "path filename file_name recording archivo arquivo fichier datei grabación ficheiro",
    "participant": "participant_id id code patient patient_id subject participante paciente "
    "teilnehmer código codigo",
    "start": "start_datetime started recording_start inicio início début debut beginn",
    "date": "start_date fecha data datum",
    "time": "start_time hora heure uhrzeit zeit",
    "timezone": "time_zone zone tz zona_horaria fuso_horário fuseau_horaire zeitzone",
    "group": "arm grupo groupe gruppe",
    "treatment_start": "treatment start_of_treatment treatment_start_date treatment_date "
    "inicio_del_tratamiento inicio_tratamiento début_du_traitement behandlungsbeginn",
}
_ALIASES = {word: column for column, words in _WORDS.items() for word in words.split()}


@dataclass(frozen=True)
class Manifest:
    rows: list[Row]
    #: The order of day and month, if its dates prove one.
    order: Order | None


def start_text(row: Row) -> str:
    """From one column, or from a date's and a time's."""
    return " ".join(filter(None, (row["date"], row["start"], row["time"])))


def read_manifest(path: Path) -> Manifest:
    # A plain "id" or "code" beside a participant's column is the row's own number.
    strict = {word: column for word, column in _ALIASES.items() if word not in ("id", "code")}
    for text in _sheets(path) if path.suffix.lower() == ".xlsx" else [read_text(path)]:
        rows = parse_table(path, text, ["file", "participant"], strict)
        if rows is None:
            rows = parse_table(path, text, ["file"], _ALIASES)
        if rows:
            dates = (text for row in rows for text in (start_text(row), row["treatment_start"]))
            return Manifest(rows, order_of(dates))
    raise TussisError(f"{path}: no rows under a header with a 'file' column")


def _sheets(path: Path) -> list[str]:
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
                sheets.append(text.getvalue())
    except Exception as error:  # openpyxl's have no common base
        raise TussisError(f"{path}: cannot be read as a workbook ({error})") from error
    return sheets


def _cell(value: object, shown: str) -> str:
    """As the coordinator sees it: a date without a midnight, and a code with its zeros."""
    if isinstance(value, datetime):
        has_time = "h" in shown.lower() or value.time() != time()
        return value.isoformat(timespec="seconds") if has_time else value.date().isoformat()
    if isinstance(value, int | float) and value == int(value):
        return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    return "" if value is None else str(value)
