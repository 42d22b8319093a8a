"""Text and numbers, however an editor or a spreadsheet saved them."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TextIO

from tussis.basics.language import tr
from tussis.errors import TussisError, UsageError, describe

MAX_BYTES = 64 << 20
MAX_TEXT = 100  # characters of a code or a name
_LONGEST_LINE = 1 << 20  # characters

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """Unicode of any kind, or else Windows-1252, with plain line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise TussisError(f"{path}: {describe(error)}") from error
    if len(content) > max_bytes:
        raise TussisError(
            f"{path}: " + tr("too large (the limit is {max_bytes} MB)", max_bytes=max_bytes >> 20)
        )
    _refuse_binary(path, content)
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = _western(path, content.decode(errors="surrogateescape"))
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise TussisError(f"{path}: " + tr("is not a text file"))
    return unicodedata.normalize("NFC", re.sub(r"\r*\n|\r", "\n", text))


def text_lines(path: Path, max_bytes: int) -> Callable[[], Iterator[str]]:
    """Reads as `read_text` does, but a line at a time, and afresh at each call."""
    if not path.is_file():  # a pipe can be read only once
        return partial(io.StringIO, read_text(path, max_bytes))
    return partial(_lines, path, max_bytes)


def _lines(path: Path, max_bytes: int) -> Iterator[str]:
    with open_text(path, max_bytes, errors="surrogateescape") as text:
        try:
            for number, line in enumerate(iter(partial(text.readline, _LONGEST_LINE), ""), 1):
                if not line.isascii():
                    line = _western(path, line, number).replace("\ufeff", "")
                    line = unicodedata.normalize("NFC", line)
                if line[-1:] != "\n":
                    line = line.rstrip("\x00\x1a")
                if "\x00" in line or len(line) >= _LONGEST_LINE:
                    raise TussisError(f"{path}: " + tr("is not a text file"))
                yield line
        except UnicodeError as error:
            raise TussisError(f"{path}: " + tr("is not a text file")) from error


@contextmanager
def open_text(path: Path, max_bytes: int, errors: str = "replace") -> Iterator[TextIO]:
    """The lines of a file that is too long to hold, and whose data is plain ASCII."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > max_bytes:
                raise TussisError(
                    f"{path}: "
                    + tr("too large (the limit is {max_bytes} MB)", max_bytes=max_bytes >> 20)
                )
            head = file.peek(200)
            _refuse_binary(path, head)
            encoding = _encoding(head).replace("utf-8", "utf-8-sig")
            yield io.TextIOWrapper(file, encoding, errors=errors)
    except OSError as error:
        raise TussisError(f"{path}: {describe(error)}") from error
    except csv.Error as error:
        raise TussisError(f"{path}: {error}") from error


def _refuse_binary(path: Path, content: bytes) -> None:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise TussisError(f"{path}: " + tr("is a workbook or an archive; save it as CSV"))
    if content.startswith(b"ooBinaryFile"):
        raise TussisError(f"{path}: is a binary TextGrid; in Praat, choose 'Save as text file'")


def _western(path: Path, text: str, first_line: int = 1) -> str:
    """What is not UTF-8 is Windows-1252, unless it has the dense high bytes of another script."""
    if found := re.search(r"[\udc80-\udcff]{3}|[\udc81-\udc8f].[\udc81-\udc9f]", text):
        line = text.count("\n", 0, found.start()) + first_line
        raise TussisError(
            f"{path}: "
            + tr("line {line}: the encoding cannot be told; save it as UTF-8", line=line)
        )
    return re.sub(
        r"[\udc80-\udcff]", lambda b: bytes([ord(b[0]) & 0xFF]).decode("cp1252", "replace"), text
    )


def is_comment(line: str) -> bool:
    """A spreadsheet's #VALUE! or #N/A is a lost value, and no comment. A Markdown fence is one."""
    return re.match(r'[ "]*#(?![A-Z/0]+[!?]|N/A)|```\w*$', line) is not None


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:200]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def one_line(text: str, what: str) -> str:
    """A code or a name, checked. `what` says which, and is translated."""
    text = unicodedata.normalize("NFC", text).strip()
    if not 0 < len(text) <= MAX_TEXT or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise UsageError(
            tr(
                "{what} must be 1 to {max_text} characters on one line",
                what=tr(what),
                max_text=MAX_TEXT,
            )
        )
    return text


def key(text: str) -> str:
    """A name without its case, spacing and punctuation.

    >>> key(" Start time (s) ")
    'start_time_s'
    """
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


_GROUPED = r"[+-]?[1-9]\d{0,2}(%s\d{3})+"


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these numbers prove to be their decimal one, if they agree on one."""
    marks = set()
    for cell in cells:
        found = re.fullmatch(r"[-+\d.,:' ]*([.,])\d+", cell.strip())
        if found and not re.fullmatch(_GROUPED % re.escape(found[1]), cell.strip()):
            marks.add(found[1])
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, decimal: str | None = None) -> float:
    """A number with either decimal mark, or a time as [h:]mm:ss. `decimal` is the file's mark.

    >>> [parse_number(text) for text in ("1,5", "1.234,5", "1:02:03.5", "2.5 s")]
    [1.5, 1234.5, 3723.5, 2.5]
    """
    plain = re.sub(r"[\s'\u2019]|s(ec)?$", "", unicodedata.normalize("NFKC", text).strip())
    plain = plain.replace("\u2212", "-")
    if decimal and re.fullmatch(_GROUPED % ("," if decimal == "." else r"\."), plain):
        raise ValueError(
            f"{text!r} could be a decimal or thousands; write it with '{decimal}' for decimals, "
            "as the other rows do, and no thousands separator"
        )
    if "," in plain and "." in plain:
        plain = plain.replace("," if plain.rfind(",") < plain.rfind(".") else ".", "")
    parts = plain.replace(",", ".").split(":")
    try:
        value = sum(float(part) * 60**place for place, part in enumerate(reversed(parts)))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or len(parts) > 3 or "_" in plain:
        raise ValueError(f"{text!r} is not a number" if plain else "the value is missing")
    return value
