"""`Study.diaries`: diaries, and a crossover's periods."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Literal

from tussis.basics.formats.diaries import DIARY_FIELDS, MAX_NOTE, diary_field
from tussis.basics.formats.times import Order
from tussis.basics.language import mark, tr
from tussis.errors import UsageError
from tussis.measures.diary import DiaryEntry
from tussis.study.actions import Action
from tussis.study.adding.diaries import Adding, changes_between
from tussis.study.api.handle import Handle
from tussis.study.storage import activity, diaries, participants

_TOO_LONG_TOGETHER = mark(
    "this day already has a note, and together they would have over {count} characters; shorten "
    "one of them"
)


class Diaries:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def add_file(
        self,
        kind: Literal["diary", "periods"],
        path: Path,
        order: Order | None,
        may_replace: bool,
        reason: str | None,
    ) -> list[str]:
        with self._handle.changing() as change:
            adding = Adding(change, path, self._handle.author(reason), may_replace)
            found = list(adding.diary(order) if kind == "diary" else adding.periods(order))
        return self._handle.tell_of_addition(found)

    def entries(self, participant_id: int) -> list[DiaryEntry]:
        with self._handle.reading() as connection:
            return diaries.entries_of(connection, participant_id)

    def write(
        self,
        participant_id: int,
        day: date,
        texts: Mapping[str, str],
        shown: Mapping[str, str] | None = None,
    ) -> None:
        """Save what someone typed into a form. A field that is not named stays as it is.

        `shown` is what the form held at first, and only what they changed from that is saved. If
        someone else has changed the note meanwhile, both are kept.
        """
        typed = _values(texts)
        with self._handle.changing() as change, change.to(participant_id):
            connection = change.connection
            person = participants.with_id(connection, participant_id)
            entries = diaries.entries_of(connection, person.id)
            old = next((entry for entry in entries if entry.date == day), DiaryEntry(day))
            seen = old._asdict() if shown is None else _values(shown)
            edits = {name: value for name, value in typed.items() if value != seen.get(name)}
            if "note" in edits and old.note not in (None, seen.get("note"), edits["note"]):
                both = " / ".join(str(note) for note in (old.note, edits["note"]) if note)
                if len(both) > MAX_NOTE:
                    raise UsageError(tr(_TOO_LONG_TOGETHER, count=MAX_NOTE))
                edits["note"] = both
            new = old._replace(**edits)  # type: ignore[arg-type]
            if changes := changes_between(old, new):
                if not any(entry.date == day for entry in entries):
                    _check_year(day)
                diaries.put_entry(connection, person.id, new, came_in=None)
                author, action = self._handle.author(), Action.DIARY_WRITTEN
                activity.log(connection, author, action, person.id, name=str(day), changes=changes)


def _values(texts: Mapping[str, str]) -> dict[str, str | float | None]:
    named = (name for name in DIARY_FIELDS if name in texts)
    return {name: diary_field(name, texts[name]) if texts[name] else None for name in named}


def _check_year(day: date) -> None:
    if not 1970 <= day.year <= date.today().year + 1:
        raise UsageError(tr("{date} cannot be a day of the diary; check its year", date=day))
