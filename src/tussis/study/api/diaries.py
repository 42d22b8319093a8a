"""`Study.diaries`: diaries, and a crossover's periods."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Literal

from sqlalchemy import Connection

from tussis.basics.formats.diaries import DIARY_FIELDS, diary_field
from tussis.basics.formats.times import Order
from tussis.measures.diary import DiaryEntry
from tussis.study.actions import Action
from tussis.study.adding.diaries import Adding
from tussis.study.api.handle import Handle
from tussis.study.storage import activity, diaries, participants
from tussis.study.storage.activity import Author


class Diaries:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def add_file(
        self,
        kind: Literal["diary", "periods"],
        path: Path,
        order: Order | None,
        may_replace: bool,
        dry_run: bool,
        reason: str | None,
    ) -> list[str]:
        author = None if dry_run else self._handle.author(reason)
        with self._handle.reading() if dry_run else self._handle.writing() as connection:
            adding = Adding(connection, path, author, may_replace)
            found = list(adding.diary(order) if kind == "diary" else adding.periods(order))
        return self._handle.show_plan(found) if dry_run else self._handle.tell(found)

    def entries(self, participant_id: int) -> list[DiaryEntry]:
        with self._handle.reading() as connection:
            return diaries.entries_of(connection, participant_id)

    def write(
        self, participant_id: int, day: date, texts: Mapping[str, str], adds_to_note: bool = False
    ) -> None:
        """A field that is not named stays as it is, and an empty one is cleared.

        With `adds_to_note`, a note goes after the one that the day already has.
        """
        given = {name: texts[name] for name in DIARY_FIELDS if name in texts}
        with self._handle.writing() as connection:
            entries = diaries.entries_of(connection, participant_id)
            stored = next((entry.note for entry in entries if entry.date == day), None)
            if adds_to_note and stored and given.get("note") not in (None, stored):
                given["note"] = f"{stored} / {given['note']}"
            fields = {
                name: diary_field(name, text) if text else None for name, text in given.items()
            }
            _write(connection, self._handle.author(), participant_id, day, fields)


def _write(
    connection: Connection,
    author: Author,
    participant_id: int,
    day: date,
    fields: Mapping[str, object],
) -> None:
    person = participants.with_id(connection, participant_id)
    held = (entry for entry in diaries.entries_of(connection, person.id) if entry.date == day)
    old = next(held, DiaryEntry(day))
    if (new := old._replace(**fields)) != old:  # type: ignore[arg-type]
        diaries.put_entry(connection, person.id, new, came_in=None)
        activity.log(connection, author, Action.DIARY_WRITTEN, person.id, name=str(day))
