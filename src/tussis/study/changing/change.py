"""A change to a study, which is refused if it would alter what a lock holds.

A dry run is the same change in a `Database` that commits nothing.

::

    with changing(database) as change, change.to(person.id):
        ...  # write through change.connection
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, NestedTransaction

from tussis.basics.language import tr
from tussis.errors import LockedError
from tussis.events import Span, merge
from tussis.study.analysis.hourly import days_of, hours_of
from tussis.study.changing.holding import Held, held_in
from tussis.study.counting.ranking import load_count
from tussis.study.storage import activity, locks, participants, properties, recordings
from tussis.study.storage.database import Database


class DayTotal(NamedTuple):
    coughs: int = 0
    monitored_seconds: float = 0.0


class DayChange(NamedTuple):
    code: str
    day: date
    before: DayTotal
    after: DayTotal


class HeldError(LockedError):
    """With the time that the locks in question hold, so that a batch can leave that out."""

    def __init__(self, message: str, time: Sequence[Span] = ()) -> None:
        super().__init__(message)
        self.time = time


class _State(NamedTuple):
    code: str
    held: dict[int, Held]
    days: dict[date, DayTotal]


class StudyChange:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        #: Those whose counts differ, of the participants whose change is to be shown.
        self.days: list[DayChange] = []
        #: By the id of each participant who has a lock, as it was when last compared.
        self._revisions = locks.revisions_under_lock(connection)

    @contextmanager
    def to(self, *participant_ids: int, shows: bool = False) -> Iterator[None]:
        """A step that may alter these people's data. If it is refused, it alone is taken back."""
        self.check_all_was_compared()
        compared = [id for id in dict.fromkeys(participant_ids) if shows or id in self._revisions]
        with self.connection.begin_nested():
            before = [self._state(id, shows) for id in compared]
            yield
            after = [self._state(id, shows) for id in compared]
            for was, now in zip(before, after, strict=True):
                _check_held(was.held, now.held)
        for was, now in zip(before, after, strict=True):
            self.days = _joined(self.days, _changed_days(was, now))
        if compared:
            self._revisions = locks.revisions_under_lock(self.connection)

    @contextmanager
    def trial(self) -> Iterator[NestedTransaction]:
        """Several steps, which can be rolled back together."""
        with self.connection.begin_nested() as steps:
            before = self._revisions, list(self.days)
            yield steps
            if not steps.is_active:
                self._revisions, self.days = before

    def check_all_was_compared(self) -> None:
        """Whatever has touched someone with a lock outside `to` is refused, to be safe."""
        now = locks.revisions_under_lock(self.connection) if self._revisions else {}
        for id in (id for id, revision in self._revisions.items() if now.get(id) != revision):
            locked = (row for row in recordings.recordings_of(self.connection, id) if row.is_locked)
            raise HeldError(locks.refusal(next((row.name for row in locked), tr("a recording"))))

    def _state(self, participant_id: int, with_days: bool) -> _State:
        if (person := participants.by_id(self.connection, participant_id)) is None:
            return _State("", {}, {})
        count, protocol = (
            load_count(self.connection, person),
            properties.protocol_of(self.connection),
        )
        days = {}
        if with_days:
            hours = hours_of(count, protocol)
            daily = days_of(count, hours)
            totals = zip(daily["coughs"].tolist(), daily["monitored_seconds"].tolist(), strict=True)
            for day, (coughs, seconds) in zip(hours.days[0], totals, strict=True):
                days[day] = DayTotal(int(coughs), round(seconds, 3))
        return _State(person.code, held_in(count, protocol), days)


@contextmanager
def changing(database: Database) -> Iterator[StudyChange]:
    """All or nothing. A locked study refuses it, unless it turns out to change nothing."""
    with database.writing() as connection:
        frozen = _progress(connection) if locks.is_study_locked(connection) else None
        change = StudyChange(connection)
        yield change
        if frozen not in (None, frozen and _progress(connection)):
            locks.check_study(connection)
        change.check_all_was_compared()


def _progress(connection: Connection) -> tuple[int, list[int]]:
    """Every change is logged, or raises its participant's revision."""
    revisions = [person.revision for person in participants.everyone(connection)]
    return activity.last_id(connection), revisions


def _check_held(before: dict[int, Held], after: dict[int, Held]) -> None:
    altered = [held.record for id, held in before.items() if after.get(id) != held]
    if not altered:
        return
    edited = [
        record
        for record in altered
        if record.recording.id not in after or after[record.recording.id].record != record
    ]
    name = (edited or altered)[0].recording.name
    message = locks.refusal(name)
    if not edited:
        message = tr("it would change a locked count: {cause}", cause=message)
    raise HeldError(message, merge(span for record in altered for span in record.time))


def _joined(earlier: Sequence[DayChange], later: Iterable[DayChange]) -> list[DayChange]:
    """A day that two steps change is listed once, from before the first to after the second."""
    by_day = {(change.code, change.day): change for change in earlier}
    for change in later:
        first = by_day.get((change.code, change.day), change)
        by_day[change.code, change.day] = change._replace(before=first.before)
    return [change for change in by_day.values() if change.before != change.after]


def _changed_days(before: _State, after: _State) -> Iterator[DayChange]:
    for day in sorted(before.days | after.days):
        was, now = before.days.get(day, DayTotal()), after.days.get(day, DayTotal())
        if was != now:
            yield DayChange(before.code, day, was, now)
