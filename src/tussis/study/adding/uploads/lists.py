"""Whose file is this? From a manifest, or the file's own path."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from tussis.basics.formats.columns import SUFFIXES
from tussis.study.adding.additions import AudioAddition

_Parts = tuple[str, ...]


def is_table(name: str) -> bool:
    return name.lower().endswith(SUFFIXES) and not name.rpartition("/")[2].startswith((".", "~$"))


def _parts(name: str) -> _Parts:
    plain = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    return tuple(part for part in plain.split("/") if part not in ("", "."))


def matched(
    list_name: str, entries: Sequence[AudioAddition], names: Sequence[str]
) -> dict[int, AudioAddition]:
    """By the index of each name that just one entry stands for.

    A path from the manifest's own folder is certain. Otherwise the file's name must agree, and so
    must its folder if both have one, and no other file or row may agree as well.
    """
    folder, files = _parts(list_name)[:-1], [_parts(name) for name in names]
    by_name: dict[str, list[int]] = {}
    for at, parts in enumerate(files):
        by_name.setdefault("".join(parts[-1:]), []).append(at)
    pairs = []
    for entry in entries:
        listed = _parts(entry.path)
        alike = by_name.get("".join(listed[-1:]), [])
        fitting = [at for at in alike if files[at] == (*folder, *listed)] or [
            at
            for at in alike
            if min(len(files[at]), len(listed)) == 1 or files[at][-2] == listed[-2]
        ]
        pairs += [(at, entry) for at in fitting if len({files[other] for other in fitting}) == 1]
    claims = Counter(at for at, _ in pairs)
    return {at: entry for at, entry in pairs if claims[at] == 1}


def code_in(name: str, codes: Iterable[str]) -> str:
    """The one known code that is a folder of the path, or that begins the file's name."""
    *folders, file = _parts(name) or ("",)
    found = [
        code
        for code in codes
        if (plain := "/".join(_parts(code))) in folders
        # A bare number at the start of a name is as likely to be a counter or a date.
        or (not plain.isdigit() and re.match(rf"{re.escape(plain)}[\W_]", file))
    ]
    return found[0] if len(found) == 1 else ""
