"""Which addition a user means by a file, a name or a key.

A file that is there is known by its content. Recorders and sites reuse names, such as `0001.wav`,
so a name alone serves only where there is no such file.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from sqlalchemy import Connection

from tussis.basics.formats.diaries import codes_in
from tussis.basics.formats.listings import Details
from tussis.basics.formats.output import printable
from tussis.basics.language import tr
from tussis.errors import NotFoundError, TussisError
from tussis.measures.hours import from_ms
from tussis.study.adding.additions import NightAddition
from tussis.study.adding.exports import is_export, read_export
from tussis.study.adding.reading import digest_of, is_table
from tussis.study.adding.storing import stored_digest
from tussis.study.storage import counts, diaries, participants, recordings
from tussis.study.storage.recordings import KEY_LENGTH, StoredRecording

_ANOTHER_FILE = "this file is not in the study, though another of its name is"


@dataclass(frozen=True)
class Added:
    """What one name stands for: a recording, the nights of an export, or a file's imports."""

    name: str
    recordings: Sequence[StoredRecording] = ()
    imports: Sequence[counts.ListedImport] = ()
    #: The ids of those with a diary or periods from a file of this name.
    diarists: Sequence[int] = ()


def name_of_import(row: counts.ListedImport) -> str:
    return row.name or tr("counts of {code} from an earlier release", code=row.code)


def one_recording(connection: Connection, wanted: str) -> StoredRecording:
    found, is_there = recordings.named(connection, wanted), Path(wanted).is_file()
    if is_there and (same := recordings.by_digest(connection, digest_of(Path(wanted)))):
        return same
    if len(found) == 1 and not is_there:
        return found[0]
    cause = "no such recording"
    if found:
        why = _ANOTHER_FILE if is_there else "several recordings have this name"
        cause = f"{why}; use one of {_keys_of(found)}"
    raise TussisError(f"{wanted}: {cause}; see 'tussis study export STUDY --table recordings'")


def _keys_of(rows: Sequence[StoredRecording]) -> str:
    return ", ".join(
        f"{row.key} ({row.code}, {from_ms(row.start_ms):%Y-%m-%d %H:%M} UTC)" for row in rows
    )


def find_added(connection: Connection, wanted: str) -> Added:
    path, name = Path(wanted), PurePath(wanted).name
    if nights := recordings.brought_by(connection, name):
        return Added(name, recordings=_nights_meant(connection, path, nights))
    listed = counts.listed(connection)
    imports = _imports_meant(listed, wanted)
    if len({row.digest for row in imports}) == 1:
        return Added(name_of_import(imports[0]), imports=imports)
    if not imports and (diarists := _diarists_meant(connection, path)):
        return Added(printable(name), diarists=diarists)
    if imports or is_table(name):
        raise _no_one_import(listed, wanted)
    recording = one_recording(connection, wanted)
    return Added(recording.name, recordings=[recording])


def _is_a_table_there(path: Path) -> bool:
    return is_table(path.name) and path.is_file()


def _imports_meant(listed: Sequence[counts.ListedImport], wanted: str) -> list[counts.ListedImport]:
    """By the file's content, or else by a key, or else by the name."""
    path = Path(wanted)
    if _is_a_table_there(path):
        digest = digest_of(path)
        return [row for row in listed if row.digest == digest]
    by_key = [row for row in listed if wanted in (row.digest, row.digest[:KEY_LENGTH])]
    return by_key or [row for row in listed if row.name == path.name]


def _no_one_import(listed: Sequence[counts.ListedImport], wanted: str) -> TussisError:
    path, cause = Path(wanted), "no such import"
    if namesakes := [row for row in listed if row.name == path.name]:
        cause = _ANOTHER_FILE if _is_a_table_there(path) else "several imports have this name"
    keys = dict.fromkeys(
        f"{row.digest[:KEY_LENGTH]} ({name_of_import(row)}, {row.rows} rows)"
        for row in namesakes or listed
    )
    choice = f"; use one of these keys, the latest first: {', '.join(keys)}" if keys else ""
    return TussisError(f"{wanted}: {cause}{choice}")


def _nights_meant(
    connection: Connection, path: Path, nights: list[StoredRecording]
) -> list[StoredRecording]:
    """Of those that came in exports of its name, as two phones' of one day do."""
    if not is_export(path):
        if len({row.participant_id for row in nights}) == 1:
            return nights
        cause = "exports of several people have this name; give the file itself"
    else:
        read = read_export(path, path.name, Details(""), insists=False)
        ids = (night.id for night in read if isinstance(night, NightAddition))
        digests = {stored_digest(connection, id) for id in ids}
        if in_the_file := [row for row in nights if row.digest in digests]:
            return in_the_file
        cause = _ANOTHER_FILE
    raise TussisError(f"{path}: {cause}; each night has a key: {_keys_of(nights)}")


def _diarists_meant(connection: Connection, path: Path) -> list[int]:
    """A diary is stored under its name alone, so one that is there is known by whom it lists."""
    ids = sorted(diaries.people_in(connection, printable(path.name)))
    if not (ids and path.is_file()):
        return ids
    listed = {code.casefold() for code in codes_in(path)}
    return [id for id in ids if participants.with_id(connection, id).code.casefold() in listed]


def import_with_id(connection: Connection, id: int) -> Added:
    listed = counts.listed(connection)
    if not (found := [row for row in listed if row.id == id]):
        raise NotFoundError(tr("There is no such import."))
    return Added(name_of_import(found[0]), imports=found)
