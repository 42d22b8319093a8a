"""Praat's TextGrids."""

import re
from collections.abc import Iterator
from pathlib import Path

from tussis.basics.formats.labels.entries import LabelledSpan, on_tier
from tussis.errors import TussisError

_TOKEN = re.compile(
    r'"((?:[^"]|"")*)"|\[\s*\d*\s*\]|![^\n]*|(?<![\w.])(-?\d[\d.,]*(?:[eE][-+]?\d+)?)'
)


def read(path: Path, text: str) -> Iterator[LabelledSpan]:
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
                yield LabelledSpan(start, end, on_tier(mark, name), tier=name)
    if next(tokens, None):
        raise TussisError(f"{path}: the TextGrid holds more items than it declares")
