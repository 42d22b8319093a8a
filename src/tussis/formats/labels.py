"""Reference labels from CSV, Audacity and Praat. The content tells which, not the name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tussis.errors import TussisError
from tussis.events import Label
from tussis.formats.tables import Row, parse_table
from tussis.formats.text import decimal_mark, is_comment, key, read_text

_UNITS = ("", "_s", "_sec", "_secs", "_seconds", "_time", "_time_s", "_time_seconds", "time")
_COLUMNS = {
    **{f"{word}{unit}": "start" for word in ("start", "onset", "begin") for unit in _UNITS},
    **{f"{word}{unit}": "end" for word in ("end", "offset", "stop") for unit in _UNITS},
    **dict.fromkeys(("class", "event", "event_label", "annotation", "symptom"), "label"),
    **dict.fromkeys(("path", "filename", "file_name", "recording"), "file"),
    **dict.fromkeys(("participant", "subject", "patient"), "person"),
}
_WORDS = {
    Label.COUGH: r"cough(s|ing)?",
    Label.SNEEZE: r"sneez(e|es|ing)",
    Label.SNIFFLE: r"sniff(s|le|les|ing|ling)?",
    Label.THROAT_CLEARING: r"throat_?clear(s|ing|ings)?|clear(ing)?_?throat",
}


@dataclass(frozen=True, slots=True)
class Entry:
    """A labelled span as the file has it. With no `start`, it says that `file` has no events."""

    start: float | None
    end: float | None
    text: str
    file: str = ""
    person: str = ""


def symptom(text: str) -> Label | None:
    """The symptom that a label names, if any. A span that was left unnamed is a cough.

    >>> [str(symptom(text)) for text in ("Cough 12", "throat-clearing", "", "no cough")]
    ['cough', 'throat_clearing', 'cough', 'None']
    """
    if not text.strip():
        return Label.COUGH
    word = re.sub(r"_?\d+$|^(wet|dry)_|_(wet|dry)$", "", key(text))
    return next((label for label, form in _WORDS.items() if re.fullmatch(form, word)), None)


def read_labels(path: Path) -> list[Entry]:
    text = read_text(path)
    if re.match(r'\s*File type\s*=\s*"ooTextFile', text):
        return list(_textgrid(path, text))
    rows = parse_table(path, text, ["start"], _COLUMNS)
    return [_entry(row) for row in (_audacity(path, text) if rows is None else rows)]


def _entry(row: Row) -> Entry:
    if row["file"] and not (row["start"] or row["end"] or symptom(row["label"] or "none")):
        return Entry(None, None, "", row["file"], row["person"])
    start = row.number("start")
    end = row.number("end") if row["end"] else start
    if start < 0:
        raise row.error(f"the start ({row['start']}) is negative")
    if end < start:
        raise row.error(f"the end ({row['end']}) is before the start ({row['start']})")
    return Entry(start, end, row["label"], row["file"], row["person"])


def _audacity(path: Path, text: str) -> list[Row]:
    """Lines of start, end and label. One that opens with a backslash holds a frequency range."""
    lines = {
        number: [cell.strip().strip('"') for cell in _split(line.strip())]
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"') and not line.lstrip(' "').startswith("\\") and not is_comment(line)
    }
    decimal = decimal_mark(cell for cells in lines.values() for cell in cells[:2])
    rows = []
    for number, cells in lines.items():
        if len(cells) < 2 or not all(re.match(r"[-+.,]?\d", cell) for cell in cells[:2]):
            raise TussisError(
                f"{path}: line {number}: expected a start and an end in seconds (Audacity), "
                "a header with a 'start' column (CSV), or a TextGrid"
            )
        named = dict(zip(("start", "end", "label"), cells, strict=False))
        rows.append(Row(path, number, named, decimal))
    return rows


def _split(line: str) -> list[str]:
    if "\t" in line:
        return line.split("\t")
    if re.match(r"[\d.,:]*\d +[\d.,:]+( |$)", line):  # an editor turned the tabs into spaces
        return line.split(maxsplit=2)
    cells = line.split(";" if ";" in line else ",")
    # With commas between cells and in them, there is no telling which is which.
    return [line] if len(cells) > 3 and ";" not in line else cells


_TOKEN = re.compile(
    r'"((?:[^"]|"")*)"|\[\s*\d*\s*\]|![^\n]*|(?<![\w.])(-?\d[\d.,]*(?:[eE][-+]?\d+)?)'
)


def _textgrid(path: Path, text: str) -> Iterator[Entry]:
    """Praat's long and short forms are the same strings and numbers; all else is comment.

    praatio's reader passes over what it cannot parse, which would lose labels silently.
    """
    tokens = (m for m in _TOKEN.finditer(text) if m[1] is not None or m[2] is not None)

    def take(group: int) -> str:
        token = next(tokens, None)
        if token is None:
            raise TussisError(f"{path}: the TextGrid is cut off")
        if token[group] is None:
            line = text.count("\n", 0, token.start()) + 1
            raise TussisError(f"{path}: line {line}: the TextGrid is malformed")
        return token[group]

    def number() -> float:
        try:
            return float(take(2).replace(",", "."))
        except ValueError as error:
            raise TussisError(f"{path}: the TextGrid is malformed: {error}") from error

    _, kind = take(1), take(1)
    if kind != "TextGrid":
        raise TussisError(f"{path}: is a Praat {kind}, not a TextGrid")
    number(), number()
    for _tier in range(int(number())):
        has_ends, name = take(1) == "IntervalTier", take(1)
        number(), number()
        for _item in range(int(number())):
            start = number()
            end, mark = number() if has_ends else start, take(1).replace('""', '"').strip()
            if mark or not has_ends:
                # On a tier called "cough", a bare tick or a number marks one.
                is_tick = re.fullmatch(r"[1-9]\d*|[xX*+]?", mark) and symptom(name)
                yield Entry(start, end, name if is_tick or not mark else mark)
    if next(tokens, None):
        raise TussisError(f"{path}: the TextGrid holds more items than it declares")
