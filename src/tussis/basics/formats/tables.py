"""Tables in text or in a workbook, with any delimiter and with titles above the header."""

import csv
import io
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import Path
from typing import TypeVar

from tussis.basics.formats.text import (
    MAX_BYTES,
    decimal_mark,
    is_comment,
    key,
    parse_number,
    read_text,
    text_lines,
)
from tussis.basics.formats.workbooks import sheets_of
from tussis.basics.language import tr
from tussis.errors import TussisError

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30  # rows

Choice = TypeVar("Choice", bound=Enum)
#: Gives the lines of a text from its start, each time that it is called.
Lines = Callable[[], Iterable[str]]
#: Is given a line's cells as `key` spells them, and returns the columns' names.
Rename = Callable[[list[str]], list[str]]


class NoHeaderError(TussisError):
    """The table is not of the kind that was asked for."""


@dataclass(frozen=True, slots=True)
class Row:
    """Cells by column name. A column that the file lacks reads as empty."""

    path: Path
    line: int
    cells: Mapping[str, str]
    decimal: str | None
    #: How many filled cells stand beyond the header's last.
    surplus: int = 0

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, cause: str) -> TussisError:
        return TussisError(
            f"{self.path}: " + tr("line {line}: {cause}", line=self.line, cause=cause)
        )

    def check_width(self) -> None:
        if self.surplus:
            raise ValueError(
                tr(
                    "{cells} cells under a header of {names}; put quotes around values that "
                    "hold the delimiter, such as decimal commas",
                    cells=len(self.cells) + self.surplus,
                    names=len(self.cells),
                )
            )

    def number(self, column: str) -> float:
        try:
            return parse_number(self[column], self.decimal)
        except ValueError as error:
            raise self.error(f"{column}: {error}") from error

    def choice(self, column: str, kind: type[Choice]) -> Choice:
        try:
            return kind(key(self[column]))
        except ValueError as error:
            raise self.error(f"{column}: {self[column]!r} is not known") from error


@dataclass(frozen=True)
class Table:
    """A header and a way to the rows under it. It holds no row, so size is no matter."""

    path: Path
    names: list[str]
    header: list[str]
    header_line: int
    delimiter: str
    lines: Lines
    #: That of its sheet, in a workbook.
    title: str = ""

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and cells. A header that is repeated is no row."""
        for line, cells in _records(self.path, self.lines, self.delimiter):
            if line > self.header_line and cells != self.header:
                yield line, cells

    def rows(self, decimal: str | None = None) -> Iterator[Row]:
        width = len(self.names)
        for line, cells in self.records():
            surplus = len(cells) - width if any(cells[width:]) else 0
            yield Row(self.path, line, dict(zip(self.names, cells, strict=False)), decimal, surplus)

    def all_rows(self) -> list[Row]:
        """With the decimal mark that its numbers prove."""
        return list(self.rows(decimal_mark(cell for _, cells in self.records() for cell in cells)))


def find_tables(
    path: Path,
    is_header: Callable[[list[str]], object],
    rename: Rename = list,
    max_bytes: int = MAX_BYTES,
) -> list[Table]:
    """The table in a text file, or that of each sheet of a workbook which has one."""
    sheets: Sequence[tuple[str, Lines]]
    if path.suffix.lower() == ".xlsx":
        sheets = [(title, partial(io.StringIO, text)) for title, text in sheets_of(path)]
        delimiters = "\t"
    else:
        sheets = [("", text_lines(path, max_bytes))]
        delimiters = _DELIMITERS
    found = (_find(path, lines, is_header, rename, delimiters, title) for title, lines in sheets)
    return [table for table in found if table]


def read_table(path: Path, required: Sequence[str]) -> list[Row]:
    if path.suffix.lower() == ".xlsx":
        tables = find_tables(path, set(required).issubset)
        rows = _sound_rows(tables[0]) if tables else None
    else:
        rows = parse_table(path, read_text(path), required)
    if rows is None:
        raise NoHeaderError(
            f"{path}: "
            + tr("no header row with the columns {required}", required=", ".join(required))
        )
    return rows


def parse_table(
    path: Path, text: str, required: Collection[str], rename: Rename = list
) -> list[Row] | None:
    """The rows under the first line that names the required columns, or None if none does."""
    table = _find(path, partial(io.StringIO, text), set(required).issubset, rename, _DELIMITERS)
    return _sound_rows(table) if table else None


def filled_columns(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name, cell in row.cells.items() if cell))


def _sound_rows(table: Table) -> list[Row]:
    rows = table.all_rows()
    for row in rows:
        try:
            row.check_width()
        except ValueError as error:
            raise row.error(str(error)) from error
    return rows


def _find(
    path: Path,
    lines: Lines,
    is_header: Callable[[list[str]], object],
    rename: Rename,
    delimiters: str,
    title: str = "",
) -> Table | None:
    """A column with no name gets its number."""
    for delimiter in delimiters:
        for line, cells in _records(path, lines, delimiter):
            names = rename([key(cell) or f"column_{n}" for n, cell in enumerate(cells, 1)])
            if is_header(names):
                _refuse_doubled(path, line, names)
                return Table(path, names, cells, line, delimiter, lines, title)
            if line > _HEADER_WITHIN:
                break
    return None


def _refuse_doubled(path: Path, header_line: int, names: list[str]) -> None:
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise TussisError(
            f"{path}: "
            + tr(
                "line {header_line}: two columns give the {twice}",
                header_line=header_line,
                twice=twice[0],
            )
        )


def _records(path: Path, lines: Lines, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells[1:]) or (any(cells) and not is_comment(cells[0])):
                yield reader.line_num, cells
    except csv.Error as error:
        raise TussisError(f"{path}: line {reader.line_num}: {error}") from error
