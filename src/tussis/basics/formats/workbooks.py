"""The sheets of an xlsx workbook, as their user sees them."""

import csv
import io
import re
import warnings
from datetime import datetime, time, timedelta
from pathlib import Path

from tussis.basics.formats.text import MAX_BYTES
from tussis.basics.language import tr
from tussis.errors import TussisError, describe

MAX_ROWS = 200_000
_MAX_COLUMNS = 100


def sheets_of(path: Path) -> list[tuple[str, str]]:
    """Each one's title, and its cells as text with tabs between them."""
    from openpyxl import load_workbook

    sheets = []
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(tr("over {count} MB; save it as CSV", count=MAX_BYTES >> 20))
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles
            for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
                text = io.StringIO()
                writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                sheet.reset_dimensions()  # some programs record them wrongly
                for number, cells in enumerate(sheet.iter_rows(max_col=_MAX_COLUMNS)):
                    values = [
                        "" if cell.value is None else _shown(cell.value, cell.number_format or "")
                        for cell in cells
                    ]
                    while values and not values[-1]:
                        values.pop()
                    if number > MAX_ROWS and values:
                        raise ValueError(tr("over {count} rows; save it as CSV", count=MAX_ROWS))
                    writer.writerow(values)
                sheets.append((sheet.title, text.getvalue()))
    except OSError as error:
        raise TussisError(f"{path}: {describe(error)}") from error
    except Exception as error:  # openpyxl's have no common base
        raise TussisError(
            f"{path}: " + tr("cannot be read as a workbook ({error})", error=error)
        ) from error
    return sheets


def _shown(value: object, number_format: str) -> str:
    """A date without a midnight, a code with its zeros, and no number that reads in two ways."""
    if isinstance(value, datetime) and value.year <= 1900:  # a length of a day or more
        value = value - datetime(1899, 12, 31)
    if isinstance(value, datetime):
        has_time = "h" in number_format.lower() or value.time() != time()
        nearest_second = value + timedelta(milliseconds=500)
        return nearest_second.isoformat(timespec="seconds") if has_time else str(value.date())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and value == int(value):
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    if isinstance(value, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", str(value)):
        return f"{value}0"
    return str(value)
