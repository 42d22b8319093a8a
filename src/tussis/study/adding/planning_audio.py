"""Planning recordings: whether each is new, whose it is, and when it began."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from tussis.basics.formats.times import parse_moment, zone_of
from tussis.basics.language import mark, tr
from tussis.hearing.file.identity import Identity
from tussis.hearing.file.starts import Start, start_of
from tussis.measures.hours import from_ms, to_ms
from tussis.study.adding import findings
from tussis.study.adding.additions import AudioAddition
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.adding.series import Part, part_of
from tussis.study.storage import participants, recordings

#: Puts a question to the user, and returns the answer, or None if nobody is there.
Ask = Callable[[str], str | None]
ANSWER, PART_BEFORE = mark("answer"), mark("part before it")
_SAME_START_MS = 1000


@dataclass(frozen=True)
class PlannedAudio:
    addition: AudioAddition
    identity: Identity
    #: Its participant's zone, and the one in which its start is read.
    own_zone: str
    reading_zone: str
    #: None while there is a `doubt`.
    start: Start | None = None
    doubt: str = ""
    lacks_first_part: bool = False

    def starting(self, written: datetime | date | None, source: str) -> "PlannedAudio":
        """With a start that was given, or with what the file itself says. It may leave a doubt."""
        try:
            start = start_of(self.addition.name, self.identity, self.zone, written, source)
        except ValueError as error:
            return replace(self, start=None, doubt=str(error))
        return replace(self, start=start, doubt="")

    @property
    def zone(self) -> ZoneInfo:
        return zone_of(self.reading_zone)

    @property
    def read_in(self) -> str | None:
        """The zone with whose correction its start should move."""
        follows = self.start and self.start.is_clock_time and self.reading_zone == self.own_zone
        return self.own_zone if follows else None


def already_there(connection: Connection, addition: AudioAddition, digest: str) -> Finding | None:
    known = recordings.by_digest(connection, digest)
    if known is None:
        return None
    owner = participants.with_id(connection, known.participant_id)
    start = from_ms(known.start_ms, owner.zone)
    kind: type[findings.AlreadyThere] = findings.AlreadyThere
    if addition.channel not in (None, known.channel):
        kind = findings.ThereWithAnotherChannel
    if addition.person.code and participants.find(connection, addition.person.code) != owner:
        kind = findings.AnothersRecording
    elif isinstance(given := addition.start, datetime) and known.start_source != PART_BEFORE:
        zone = given.tzinfo or zone_of(addition.person.timezone or owner.timezone)
        if given != start.astimezone(zone).replace(tzinfo=given.tzinfo):
            kind = findings.ThereWithAnotherStart
    return kind(addition.source, owner.code, known.name, start)


def propose(addition: AudioAddition, identity: Identity, own_zone: str) -> PlannedAudio:
    planned = PlannedAudio(addition, identity, own_zone, addition.person.timezone or own_zone)
    return planned.starting(addition.start, addition.start_source)


def asked(planned: PlannedAudio, ask: Ask) -> PlannedAudio:
    """Until the doubt is settled, or the user gives no answer."""
    source = planned.addition.source
    while planned.start is None:
        answer = ask(f"{source}: {planned.doubt}.\nWhen did it start, in {planned.zone}?")
        if not answer:
            break
        try:
            planned = planned.starting(parse_moment(answer), ANSWER)
        except ValueError as error:
            planned = replace(planned, doubt=str(error))
    return planned


class _Member(NamedTuple):
    part: Part
    start_ms: int
    length_ms: float | None
    #: Its place among the planned ones. None is a recording that the study has.
    place: int | None


def in_sequence(connection: Connection, planned: Sequence[PlannedAudio]) -> list[PlannedAudio]:
    """Let each part of a recording begin where the one before it ends. ::

    as named    |-- part 1 --|          as planned   |-- part 1 --|-- part 2 --|
                |-- part 2 --|
    """
    result = list(planned)
    for members in _series(connection, planned):
        for index, start_ms, doubt in _following(members):
            audio = result[index]
            assert audio.start
            if start_ms is not None:
                start = Start(from_ms(start_ms, audio.zone), PART_BEFORE, audio.start.is_clock_time)
                result[index] = replace(audio, start=start)
            elif doubt:
                result[index] = replace(audio, start=None, doubt=doubt)
        first = members[0]
        if first.place is not None and first.part.is_certain and first.part.number > 1:
            is_alone = result[first.place].addition.start is None and not _has_earlier(
                connection, result[first.place], planned
            )
            result[first.place] = replace(result[first.place], lacks_first_part=is_alone)
    return result


def _series(connection: Connection, planned: Sequence[PlannedAudio]) -> Iterator[list[_Member]]:
    """One participant's parts of one name that bear one start, in the order of their numbers."""
    groups: dict[tuple[str, str, int], list[_Member]] = defaultdict(list)
    for index, audio in enumerate(planned):
        if (
            audio.start
            and audio.start.source != "option"
            and (part := part_of(audio.addition.name))
        ):
            start_ms, seconds = to_ms(audio.start.moment), audio.identity.seconds
            member = _Member(part, start_ms, seconds and 1000 * seconds, index)
            groups[audio.addition.person.code, part.series, start_ms].append(member)
    stored = {code: _stored_parts(connection, code) for code in {key[0] for key in groups}}
    for (code, series, start_ms), members in groups.items():
        numbers, expected = {member.part.number for member in members}, start_ms
        for part, row in sorted(stored[code].get(series, ()), key=lambda pair: pair[0].number):
            if abs(row.start_ms - expected) <= _SAME_START_MS and part.number < min(numbers):
                expected = recordings.ends_at(connection, row)
                members.append(_Member(part, row.start_ms, expected - row.start_ms, None))
        yield sorted(members, key=lambda member: member.part.number)


def _stored_parts(
    connection: Connection, code: str
) -> dict[str, list[tuple[Part, recordings.StoredRecording]]]:
    person, found = code and participants.find(connection, code), defaultdict(list)
    for row in recordings.recordings_of(connection, person.id) if person else ():
        if part := part_of(row.name):
            found[part.series].append((part, row))
    return found


def _following(members: Sequence[_Member]) -> Iterator[tuple[int, int | None, str]]:
    """For each planned part after the first: its place, and its start or else a doubt."""
    lengths = [member.length_ms or 0 for member in members]
    # Parts are cut at one length, and only the last is shorter. Microphones all stop together.
    looks_cut = lengths[-1] < min(lengths[:-1], default=0) - _SAME_START_MS
    end: float | None = members[0].start_ms + lengths[0] if lengths[0] else None
    for before, member in pairwise(members):
        if member.part.number == before.part.number:
            continue
        is_next = member.part.number == before.part.number + 1
        start = end if is_next and (member.part.is_certain or looks_cut) else None
        end = start + member.length_ms if start and member.length_ms else None
        if member.place is not None:
            doubt = tr(
                "it bears the same start as number {number} of its name, which it may follow or "
                "accompany",
                number=members[0].part.number,
            )
            yield member.place, None if start is None else round(start), doubt


def _has_earlier(
    connection: Connection, audio: PlannedAudio, planned: Sequence[PlannedAudio]
) -> bool:
    """Whether the part before it is there under a time of its own."""
    code, part = audio.addition.person.code, part_of(audio.addition.name)
    parts = [
        part_of(other.addition.name) for other in planned if other.addition.person.code == code
    ]
    parts += [pair[0] for pairs in _stored_parts(connection, code).values() for pair in pairs]
    return any(
        part and other and other.is_certain and other.number == part.number - 1 for other in parts
    )


def findings_of(planned: PlannedAudio) -> Iterator[Finding]:
    source, code = planned.addition.source, planned.addition.person.code
    if planned.start is None:
        yield findings.StartUnknown(source, planned.doubt)
        return
    if planned.reading_zone != planned.own_zone:
        yield findings.read_in_another_zone(source, code, planned.reading_zone, planned.own_zone)
    if planned.lacks_first_part:
        sentence = mark(
            "seems to be a later part of a recording whose earlier part is not here, so its start "
            "may be that of the whole"
        )
        yield said(Status.WARNING, source, sentence)
