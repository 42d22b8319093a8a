"""Delimited tables, with any delimiter and with titles above the header."""

import csv
import io
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TypeVar

from tussis.basics.formats.text import decimal_mark, is_comment, key, parse_number, read_text
from tussis.basics.language import tr
from tussis.errors import TussisError

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30  # rows

Choice = TypeVar("Choice", bound=Enum)


class NoHeaderError(TussisError):
    """The table is not of the kind that was asked for."""


@dataclass(frozen=True, slots=True)
class Row:
    """Cells by column name. A column that the file lacks reads as empty."""

    path: Path
    line: int
    cells: Mapping[str, str]
    decimal: str | None

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def error(self, cause: str) -> TussisError:
        return TussisError(
            f"{self.path}: " + tr("line {line}: {cause}", line=self.line, cause=cause)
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


def read_table(path: Path, required: Sequence[str]) -> list[Row]:
    rows = parse_table(path, read_text(path), required)
    if rows is None:
        raise NoHeaderError(
            f"{path}: "
            + tr("no header row with the columns {required}", required=", ".join(required))
        )
    return rows


def parse_table(
    path: Path,
    text: str,
    required: Collection[str],
    rename: Callable[[list[str]], list[str]] = list,
) -> list[Row] | None:
    """The rows under the first line that names the required columns, or None if none does.

    `rename` is given a line's cells as `key` spells them. A column with no name gets its number.
    """
    for delimiter in _DELIMITERS:
        records = _records(path, text, delimiter)
        for line, cells in records:
            names = rename([key(cell) or f"column_{n}" for n, cell in enumerate(cells, 1)])
            if set(required) <= set(names):
                return _rows(path, names, [r for r in records if r[1] != cells], line)
            if line > _HEADER_WITHIN:
                break
    return None


def filled_columns(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name, cell in row.cells.items() if cell))


def _records(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells) and not (is_comment(cells[0]) and not any(cells[1:])):
                yield reader.line_num, cells
    except csv.Error as error:
        raise TussisError(f"{path}: line {reader.line_num}: {error}") from error


def _rows(
    path: Path, names: list[str], records: list[tuple[int, list[str]]], header_line: int
) -> list[Row]:
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise TussisError(
            f"{path}: "
            + tr(
                "line {header_line}: two columns give the {twice}",
                header_line=header_line,
                twice=twice[0],
            )
        )
    decimal = decimal_mark(cell for _, cells in records for cell in cells)
    rows = []
    for line, cells in records:
        row = Row(path, line, dict(zip(names, cells, strict=False)), decimal)
        if any(cells[len(names) :]):
            raise row.error(
                tr(
                    "{cells} cells under a header of {names}; put quotes around values that "
                    "hold the delimiter, such as decimal commas",
                    cells=len(cells),
                    names=len(names),
                )
            )
        rows.append(row)
    return rows
