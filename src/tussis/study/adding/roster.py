"""What an addition says of its participant, held against what the study knows of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time

from sqlalchemy import Connection

from tussis.basics.formats.listings import Details
from tussis.basics.formats.times import zone_of
from tussis.errors import UsageError
from tussis.study.actions import Action
from tussis.study.adding import findings
from tussis.study.adding.findings import Finding
from tussis.study.changing.change import StudyChange
from tussis.study.participant import Change, Participant
from tussis.study.storage import activity, given_details, participants
from tussis.study.storage.activity import Author


@dataclass(frozen=True)
class Comparison:
    """Each detail that an addition states is in one of these."""

    same: tuple[Change, ...]
    filled_in: tuple[Change, ...]
    different: tuple[Change, ...]

    def findings(
        self, source: str, code: str, may_replace: bool, is_new: bool
    ) -> Iterator[Finding]:
        if self.different and not may_replace:
            yield from (findings.DetailDiffers(source, code, detail) for detail in self.different)
        elif self.different:
            yield findings.DetailsReplaced(source, code, self.changes(may_replace))
        elif self.filled_in:
            kind = findings.NewDetails if is_new else findings.DetailsFilledIn
            yield kind(source, code, self.filled_in)

    def changes(self, may_replace: bool) -> tuple[Change, ...]:
        """Where one detail differs, the rest may be someone else's too."""
        return self.filled_in + self.different if may_replace or not self.different else ()


def stated(details: Details, timezone: str) -> dict[str, str]:
    """Written as in `Participant.details`. A spreadsheet's midnight is no time of a dose."""
    texts = {"group": details.group} if details.group else {}
    if (start := details.treatment_start) is not None:
        if isinstance(start, datetime) and start.tzinfo and start.time() != time():
            start = start.astimezone(zone_of(timezone))
        has_time = isinstance(start, datetime) and start.time() != time()
        texts["treatment_start"] = f"{start:%Y-%m-%d %H:%M}" if has_time else f"{start:%Y-%m-%d}"
    return texts


def compare(known: dict[str, str | None], details: Details) -> Comparison:
    """A time of day adds to a date without one, and a date alone agrees with any time on it."""
    same, filled_in, different = [], [], []
    for name, new in stated(details, str(known["timezone"])).items():
        old = known[name]
        is_dated = name == "treatment_start" and old is not None
        if old == new:
            same.append(Change(name, old, new))
        elif old is None or (is_dated and new.startswith(old)):
            filled_in.append(Change(name, old, new))
        elif not (is_dated and old.startswith(new)):
            different.append(Change(name, old, new))
    return Comparison(tuple(same), tuple(filled_in), tuple(different))


class Roster:
    """The participants as they will be, once all that has been planned so far is applied."""

    def __init__(self, connection: Connection) -> None:
        everyone = participants.everyone(connection)
        self._stored = {_plain(person.code): person for person in everyone}
        self._details = {key: person.details for key, person in self._stored.items()}
        self._simulated = {person.code: person.simulated for person in everyone}
        self.usual_zone = participants.usual_zone(connection)
        self._said: set[Finding] = set()

    def stored(self, code: str) -> Participant | None:
        return self._stored.get(_plain(code))

    def own_zone(self, details: Details) -> str:
        """That of their days."""
        if known := self._details.get(_plain(details.code)):
            return str(known["timezone"])
        return details.timezone or details.usual_timezone or self.usual_zone

    def reading_zone(self, details: Details) -> str:
        """That in which the addition's plain clock times are read."""
        return details.timezone or self.own_zone(details)

    def refusal(self, source: str, details: Details) -> Finding | None:
        """Why they cannot be added."""
        try:
            if _plain(details.code) not in self._details:
                participants.check_new(details.code, details.simulated, self._simulated.items())
        except UsageError as error:
            return findings.RefusedParticipant(source, str(error))
        return None

    def enter(self, source: str, details: Details, may_replace: bool) -> Iterator[Finding]:
        """Plan what an addition does to its participant. Nothing is said twice."""
        for finding in self._enter(source, details, may_replace):
            if (gist := replace(finding, source="")) not in self._said:
                self._said.add(gist)
                yield finding

    def _enter(self, source: str, details: Details, may_replace: bool) -> Iterator[Finding]:
        key, zone = _plain(details.code), self.own_zone(details)
        is_new = key not in self._details
        if is_new:
            self._details[key] = {"timezone": zone, "group": None, "treatment_start": None}
            self._simulated[details.code] = details.simulated
            yield findings.NewParticipant(source, details.code, zone)
        if is_new and not (details.timezone or details.usual_timezone):
            yield findings.ZoneAssumed("", zone, is_this_computers=not self._stored)
        compared = compare(self._details[key], details)
        yield from compared.findings(source, details.code, may_replace, is_new)
        self._details[key] |= {change.name: change.new for change in compared.changes(may_replace)}


def _plain(code: str) -> str:
    return code.replace("\xa0", " ")


def admit(connection: Connection, author: Author, details: Details, timezone: str) -> Participant:
    """The participant of an addition, who is made if they are new."""
    if person := participants.find(connection, details.code):
        return person
    person = participants.create(
        connection, details.code, timezone, details.simulated, came_with_data=True
    )
    activity.log(connection, author, Action.PARTICIPANT_ADDED, person.id)
    return person


def give_details(
    change: StudyChange,
    author: Author,
    person: Participant,
    details: Details,
    may_replace: bool,
    **addition: int,
) -> None:
    """`addition` is the `recording_id` or the `import_id` that states them."""
    connection, compared = change.connection, compare(person.details, details)
    changes = compared.changes(may_replace)
    for detail in (*compared.same, *changes):
        given_details.note(connection, person.id, detail, **addition)
    if changes:
        with change.to(person.id):
            participants.change(connection, person.id, changes)
        activity.log(connection, author, Action.DETAILS_CHANGED, person.id, changes=changes)
