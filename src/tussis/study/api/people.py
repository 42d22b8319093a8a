"""`Study.people`: participants, their details, and erasing them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import Connection

from tussis.basics.formats.listings import has_likely_year
from tussis.basics.formats.times import parse_given
from tussis.basics.language import tr, trn
from tussis.errors import OutOfDateError, UsageError
from tussis.study import erasure
from tussis.study.actions import Action
from tussis.study.adding import clock_times, roster
from tussis.study.adding.findings import Finding, of_days
from tussis.study.adding.reading import checked_details
from tussis.study.api.handle import Handle
from tussis.study.changing.change import changing
from tussis.study.participant import Change, Participant
from tussis.study.storage import activity, counts, given_details, locks, participants
from tussis.study.storage.activity import Author


@dataclass(frozen=True)
class Changed:
    person: Participant
    changes: list[Change]
    #: Recordings whose start was a clock time in another zone: those that now keep that time, and
    #: those that were left at their moment, and so show another.
    kept_clock_times: int = 0
    shifted: int = 0
    days: Sequence[Finding] = ()
    #: Whether any imported hours had plain clock times that were read in another zone.
    has_shifted_imports: bool = False

    def effect_on_imports(self) -> str:
        if not self.has_shifted_imports:
            return ""
        return tr(
            "Imported hours keep their moments, and so now show other clock times. Each is "
            "counted in the clock hour in which it now starts. If the zone was wrong, "
            "take each table out and import it again."
        )

    def effect_on_times(self) -> str:
        if self.kept_clock_times:
            return trn(
                "{count} recording keeps its clock time in the new zone.",
                "{count} recordings keep their clock times in the new zone.",
                self.kept_clock_times,
            )
        if self.shifted and any(change.name == "timezone" for change in self.changes):
            return trn(
                "{count} recording was timed in another zone, and now shows another clock time.",
                "{count} recordings were timed in another zone, and now show other clock times.",
                self.shifted,
            )
        return ""


class People:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def __iter__(self) -> Iterator[Participant]:
        with self._handle.reading() as connection:
            return iter(participants.everyone(connection))

    def with_id(self, id: int) -> Participant:
        with self._handle.reading() as connection:
            return participants.with_id(connection, id)

    def get(self, code: str) -> Participant:
        with self._handle.reading() as connection:
            return participants.get(connection, code)

    def find(self, code: str) -> Participant | None:
        with self._handle.reading() as connection:
            return participants.find(connection, code)

    def usual_zone(self) -> str:
        """That of most participants, which someone new gets unless they are given another."""
        with self._handle.reading() as connection:
            return participants.usual_zone(connection)

    def ensure(self, code: str, timezone: str | None = None) -> Participant:
        """They are added if they are not there. Nothing of theirs is changed."""
        with self._handle.opened(create=True) as database:
            with database.reading() as connection:
                if person := participants.find(connection, code):
                    return person
            with changing(database) as change:
                connection = change.connection
                usual = participants.usual_zone(connection)
                person = participants.find(connection, code)
                return person or _create(connection, self._handle.author(), code, timezone or usual)

    def add(
        self, code: str, timezone: str, group: str | None, treatment_start: str | None
    ) -> Participant:
        """Someone who must be new."""
        if self.find(code):
            raise UsageError(tr("there is already a participant {code}", code=repr(code)))
        return self.save(
            code, timezone=timezone, group=group, treatment_start=treatment_start
        ).person

    def save(
        self,
        code: str,
        *,
        timezone: str | None = None,
        group: str | None = None,
        treatment_start: str | date | None = None,
        ended: str | date | None = None,
        keep_clock_times: bool = False,
        reason: str | None = None,
        seen: str | None = None,
    ) -> Changed:
        """Add a participant, or change their details. None leaves one as it is, and "" clears it.

        `seen` is the text of the details that the user was shown.
        """
        details = checked_details(code, timezone, group, treatment_start)
        last_day = _last_day(ended)
        author = self._handle.author(reason)
        with self._handle.changing(create=bool(details.timezone)) as change:
            connection = change.connection
            person = participants.find(connection, details.code)
            if person is None:
                if not details.timezone:
                    raise UsageError(
                        tr(
                            "{code} is not in the study, and someone new needs a time zone",
                            code=details.code,
                        )
                    )
                person = _create(connection, author, details.code, details.timezone)
            old, zone = person.details, details.timezone or person.timezone
            if seen not in (None, str(old)):
                raise OutOfDateError
            cleared = {"group": group, "treatment_start": treatment_start, "ended": ended}
            new: dict[str, str | None] = {
                name: None for name, text in cleared.items() if text == ""
            }
            new |= {"timezone": zone, **roster.stated(details, zone)}
            new |= {"ended": last_day.isoformat()} if last_day else {}
            differing = (name for name in old if name in new and old[name] != new[name])
            changes = [Change(name, old[name], new[name]) for name in differing]
            with change.to(person.id, shows=keep_clock_times or zone != person.timezone):
                given_details.settle(connection, person.id, list(new))
                if person.came_with_data and not locks.is_study_locked(connection):
                    participants.touch(connection, person.id, came_with_data=False)
                person = participants.change(connection, person.id, changes)
                if changes:
                    action = Action.DETAILS_CHANGED
                    activity.log(connection, author, action, person.id, changes=changes)
                kept = clock_times.keep_all(connection, author, person) if keep_clock_times else 0
            if any(detail.name in ("ended", "treatment_start") for detail in changes):
                _check_end(person)
            shifted = len(clock_times.shifted(connection, person))
            parts = counts.parts_of(connection, participant_id=person.id)
        is_read_otherwise = any(part.read_in not in (None, zone) for part in parts)
        has_shifted_imports = is_read_otherwise and zone != old["timezone"]
        return Changed(person, changes, kept, shifted, of_days(change.days), has_shifted_imports)

    def erase(self, code: str, *, whole_log: bool = False) -> bool:
        """Returns whether the study had anything of theirs. If this returns, all is gone."""
        with self._handle.opened() as database:
            return erasure.erase(database, self._handle.author(), code, whole_log)

    def finish_erasing(self) -> bool:
        """Clear away what an erasure that was held up has left. Returns whether there was any."""
        with self._handle.opened() as database:
            return erasure.finish(database)


def _last_day(ended: str | date | None) -> date | None:
    moment = parse_given(ended or None)
    day = moment.date() if isinstance(moment, datetime) else moment
    if day and not has_likely_year(day):
        raise UsageError(tr("{date} cannot be the day they ended; check its year", date=day))
    return day


def _check_end(person: Participant) -> None:
    if person.ended and person.treatment_start and person.ended < person.treatment_start:
        raise UsageError(
            tr(
                "{code} cannot have ended on {ended}, before the first dose on {start}. If they "
                "were never treated, clear the date of treatment. If they are treated again, clear "
                "the day they ended",
                code=person.code,
                ended=person.ended,
                start=person.treatment_start,
            )
        )


def _create(connection: Connection, author: Author, code: str, timezone: str) -> Participant:
    person = participants.create(connection, code, timezone)
    activity.log(connection, author, Action.PARTICIPANT_ADDED, person.id)
    return person
