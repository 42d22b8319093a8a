"""Labels with no header: Audacity's, and ELAN's with a line for each annotation."""

import re
from collections.abc import Iterator
from pathlib import Path

from tussis.basics.formats.labels.entries import LabelledSpan, check_span, on_tier, symptom
from tussis.basics.formats.tables import Row
from tussis.basics.formats.text import decimal_mark, is_comment
from tussis.errors import TussisError

#: The forms in which ELAN writes a time, and the seconds in each.
_ELAN_TIMES = {r"\d+:\d\d:\d\d[.,]\d+": 1, r"\d+[.,]\d+": 1, r"\d+": 1e-3}


def read(path: Path, text: str, warnings: list[str]) -> Iterator[LabelledSpan]:
    """A line that opens with a backslash holds the frequency range of an Audacity label."""
    lines = {
        number: [cell.strip().strip('"') for cell in _split(line.lstrip().rstrip(" "))]
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"') and not line.lstrip(' "').startswith("\\") and not is_comment(line)
    }
    decimal = decimal_mark(cell for cells in lines.values() for cell in cells[:2])
    has_more = False
    for number, cells in lines.items():
        if len(cells) >= 2 and all(re.match(r"[-+.,]?\d", cell) for cell in cells[:2]):
            row = Row(
                path, number, dict(zip(("start", "end", "label"), cells, strict=False)), decimal
            )
            if not symptom(row["label"] or "none") and any(c and symptom(c) for c in cells[3:]):
                raise row.error("the label is not the third cell; add a header that names them")
            has_more = has_more or any(cells[3:])
            yield LabelledSpan(
                *check_span(row, row.number("start"), row.number("end")), row["label"]
            )
        elif entry := _elan(path, number, cells):
            yield entry
        else:
            raise TussisError(
                f"{path}: line {number}: expected a start and an end in seconds (Audacity), "
                "a header with a 'start' column (CSV, Raven, Audition), ELAN's export or a TextGrid"
            )
    if has_more:
        warnings.append(f"{path}: only the first three columns are used")


def _elan(path: Path, number: int, cells: list[str]) -> LabelledSpan | None:
    """The tier, perhaps who spoke, the start, end and duration in up to three forms, the text.

    Each of these can be left out of an export, so the duration must prove which is which.
    """
    for form, unit in _ELAN_TIMES.items():
        at = [i for i, cell in enumerate(cells) if i and re.fullmatch(form, cell)][:3]
        if len(at) < 3:
            continue
        row = Row(path, number, {str(i): cells[i] for i in at}, None)
        start, end, duration = (round(row.number(str(i)) * unit, 9) for i in at)
        if abs(end - start - duration) < 0.0025:
            # The forms come in the order above, so any others follow the duration's.
            mark = "".join(cells[at[2] + at[1] - at[0] :][:1])
            return LabelledSpan(start, end, on_tier(mark, cells[0]), tier=cells[0])
    return None


def _split(line: str) -> list[str]:
    if "\t" in line:
        return line.split("\t")
    if re.match(r"[\d.,:]*\d +[\d.,:]+( |$)", line):  # an editor turned the tabs into spaces
        return line.split(maxsplit=2)
    cells = line.split(";" if ";" in line else ",")
    # With commas between cells and in them, there is no telling which is which.
    return [line] if len(cells) > 3 and ";" not in line else cells
