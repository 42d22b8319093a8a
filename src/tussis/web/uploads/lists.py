"""Whose file is this? From a manifest, a list of participants, or the file's own path."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from sqlalchemy import Connection

from tussis.basics.formats.manifest import SUFFIXES, Manifest, read_manifest
from tussis.basics.formats.tables import NoHeaderError
from tussis.basics.formats.times import parse_day
from tussis.basics.language import trn
from tussis.errors import TussisError
from tussis.study.ingest.additions import Addition, from_manifest
from tussis.study.storage import activity, participants

_Parts = tuple[str, ...]


def is_table(name: str) -> bool:
    return name.lower().endswith(SUFFIXES) and not name.rpartition("/")[2].startswith((".", "~$"))


def read_list(path: Path) -> Manifest | None:
    """A manifest, or a list of participants, which has no files. None for any other table."""
    for needs in ("file", "participant"):
        try:
            return read_manifest(path, needs)
        except NoHeaderError:
            continue
    return None


def lists_files(manifest: Manifest) -> bool:
    return any(row["file"] for row in manifest.rows)


def entries_of(manifest: Manifest, code: str) -> tuple[list[Addition], list[str]]:
    """Its rows, with paths as it has them, and what is wrong with the others."""
    found = list(from_manifest(manifest, Addition("", code), None))
    folder = f"{manifest.rows[0].path.parent.as_posix()}/"
    entries = [
        replace(own, path=Path(own.path).as_posix().removeprefix(folder))
        for own in found
        if isinstance(own, Addition)
    ]
    return entries, [
        *manifest.warnings,
        *(str(own) for own in found if isinstance(own, TussisError)),
    ]


def add_people(connection: Connection, manifest: Manifest, timezone: str, who: str) -> str:
    """Those who are new, and only if every row is right. Nobody's details are changed."""
    new = 0
    for row in manifest.rows:
        try:
            if not participants.find(connection, row["participant"]):
                treatment = parse_day(row["treatment_start"] or None, manifest.order)
                details = row["timezone"] or timezone, row["group"] or None, treatment
                person, new = participants.save(connection, row["participant"], *details), new + 1
                activity.log(connection, who, "added the participant", person.id)
        except ValueError as error:
            raise row.error(str(error)) from error
    return trn("{count} participant was added", "{count} participants were added", new)


def _parts(name: str) -> _Parts:
    plain = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    return tuple(part for part in plain.split("/") if part not in ("", "."))


def matched(
    list_name: str, entries: Sequence[Addition], names: Sequence[str]
) -> dict[int, Addition]:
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
        own = _parts(entry.path)
        alike = by_name.get("".join(own[-1:]), [])
        fitting = [at for at in alike if files[at] == (*folder, *own)] or [
            at for at in alike if min(len(files[at]), len(own)) == 1 or files[at][-2] == own[-2]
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
        if (own := "/".join(_parts(code))) in folders
        # A bare number at the start of a name is as likely to be a counter or a date.
        or (not own.isdigit() and re.match(rf"{re.escape(own)}[\W_]", file))
    ]
    return found[0] if len(found) == 1 else ""
