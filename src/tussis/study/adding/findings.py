"""All that a plan can find, and that applying it can report. Each is put into words when shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum, auto
from typing import ClassVar

from tussis.basics.language import mark, number, tr, trn
from tussis.events import clock
from tussis.study.actions import changes_in_words, term
from tussis.study.changing.change import DayChange
from tussis.study.participant import Change

_MOST_DAYS = 10  # whose changes are listed


class Status(StrEnum):
    NEW = auto()
    SAME = auto()
    CONFLICT = auto()
    UNCLEAR = auto()
    UNREADABLE = auto()
    WARNING = auto()
    NOTE = auto()
    DONE = auto()
    #: What a correction does to a count.
    CHANGE = auto()

    @property
    def is_left_out(self) -> bool:
        return self in (Status.CONFLICT, Status.UNCLEAR, Status.UNREADABLE)


@dataclass(frozen=True)
class Finding:
    status: ClassVar[Status]
    #: Its words, with a place for any of its fields, unless it has a `words` of its own.
    sentence: ClassVar[str]
    #: The file, if the words do not name it themselves.
    source: str

    def words(self) -> str:
        return tr(self.sentence, **vars(self))

    def as_planned(self) -> "Finding | None":
        """As the plan of an addition says it, if it does."""
        return self

    def __str__(self) -> str:
        return f"{self.source}: {self.words()}" if self.source else self.words()


def as_planned(found: Iterable[Finding]) -> list[Finding]:
    return list(filter(None, (finding.as_planned() for finding in found)))


def _listed(names: Sequence[str]) -> str:
    return ", ".join([*names[:5], "..."] if len(names) > 5 else names)


def _amount(coughs: float, seconds: float) -> str:
    if not seconds:
        return tr("nothing monitored")
    return trn(
        "{count} cough in {time}", "{count} coughs in {time}", round(coughs), time=clock(seconds)
    )


# Any input


@dataclass(frozen=True)
class Unreadable(Finding):
    status = Status.UNREADABLE
    cause: str

    def words(self) -> str:
        return self.cause


@dataclass(frozen=True)
class ReadersWarning(Finding):
    status = Status.WARNING
    cause: str

    def words(self) -> str:
        return self.cause


@dataclass(frozen=True)
class Locked(Unreadable):
    status = Status.CONFLICT


@dataclass(frozen=True)
class SeemsShared(Finding):
    status = Status.WARNING
    sentence = mark(
        "two people seem to cough in it, and both are counted. Is the room shared? If so, "
        "review ten coughs of each, mark the other's “someone else”, and teach the detector"
    )


@dataclass(frozen=True)
class BadRow(Finding):
    status = Status.UNCLEAR
    sentence = mark("line {line}: {cause}")
    line: int
    cause: str


@dataclass(frozen=True)
class MoreBadRows(Finding):
    status = Status.UNCLEAR
    count: int

    def words(self) -> str:
        return trn("{count} more row is unclear", "{count} more rows are unclear", self.count)


@dataclass(frozen=True)
class PassedOver(Finding):
    status = Status.NOTE
    names: tuple[str, ...]

    def words(self) -> str:
        return tr(
            "these tables or archives in it are not read, unless you name them: {names}",
            names=_listed(self.names),
        )


@dataclass(frozen=True)
class Lists(Finding):
    status = Status.NOTE
    count: int

    def words(self) -> str:
        return trn("lists {count} recording", "lists {count} recordings", self.count)


@dataclass(frozen=True)
class NeedsOtherHalf(Finding):
    status = Status.UNCLEAR
    has_coughs: bool

    def words(self) -> str:
        if self.has_coughs:
            return tr(
                "this seems to have a row for each cough; drop its sessions too, as a table of "
                "participant, start and end"
            )
        return tr("these seem to be sessions; drop the table with a row for each cough too")


@dataclass(frozen=True)
class KeptCopy(Finding):
    status = Status.NOTE
    copy: str

    def words(self) -> str:
        return f"has been upgraded; a copy of it as it was, for earlier releases, is {self.copy}"


# Participants


@dataclass(frozen=True)
class NewParticipant(Finding):
    status = Status.NEW
    code: str
    timezone: str

    def words(self) -> str:
        return tr("the participant {code}, in {zone}", code=self.code, zone=self.timezone)


@dataclass(frozen=True)
class ZoneAssumed(Finding):
    status = Status.NOTE
    timezone: str
    is_this_computers: bool

    def words(self) -> str:
        if self.is_this_computers:
            return tr(
                "new participants get this computer's time zone, {zone}; if that is wrong, add "
                "--timezone",
                zone=self.timezone,
            )
        return tr(
            "new participants get the time zone {zone}; if that is wrong, add --timezone",
            zone=self.timezone,
        )


@dataclass(frozen=True)
class ReadInAnotherZone(Finding):
    status = Status.NOTE
    code: str
    read_in: str
    own: str

    def words(self) -> str:
        return tr(
            "its times are read in {zone}; the days of {code} stay in {own}",
            zone=self.read_in,
            code=self.code,
            own=self.own,
        )


@dataclass(frozen=True)
class RefusedParticipant(Finding):
    status = Status.CONFLICT
    cause: str

    def words(self) -> str:
        return self.cause


@dataclass(frozen=True)
class DetailDiffers(Finding):
    status = Status.CONFLICT
    code: str
    change: Change

    def words(self) -> str:
        return tr(
            "the {detail} of {code} is {old} in the study, and {new} here; it stays {old}",
            detail=term(self.change.name),
            code=self.code,
            old=self.change.old,
            new=self.change.new,
        )


@dataclass(frozen=True)
class NewDetails(Finding):
    status = Status.NEW
    code: str
    changes: tuple[Change, ...]

    def words(self) -> str:
        return f"{self.code}: {changes_in_words(self.changes)}"


@dataclass(frozen=True)
class DetailsFilledIn(NewDetails):
    status = Status.NOTE


@dataclass(frozen=True)
class DetailsReplaced(NewDetails):
    status = Status.WARNING


@dataclass(frozen=True)
class DetailsTakenBack(NewDetails):
    status = Status.CHANGE

    def words(self) -> str:
        return f"{super().words()}."


@dataclass(frozen=True)
class ParticipantDropped(Finding):
    status = Status.CHANGE
    sentence = mark("{code} had nothing else, and is out of the study too.")
    code: str


# Recordings


@dataclass(frozen=True)
class NewRecording(Finding):
    status = Status.NEW
    code: str
    start: datetime
    start_source: str

    def words(self) -> str:
        return tr(
            "{code}, starting {start} (from the {source})",
            code=self.code,
            start=self.start.isoformat(timespec="seconds"),
            source=tr(self.start_source),
        )


@dataclass(frozen=True)
class RecordingAdded(NewRecording):
    status = Status.DONE
    coughs: int
    seconds: float

    def words(self) -> str:
        start = self.start.isoformat(timespec="seconds")
        found = f"{self.coughs} coughs in {clock(self.seconds)}"
        return f"{self.code}, {found}, starting {start} (from the {self.start_source})"

    def as_planned(self) -> Finding:
        return NewRecording(self.source, self.code, self.start, self.start_source)


@dataclass(frozen=True)
class AlreadyThere(Finding):
    status = Status.SAME
    code: str
    name: str
    start: datetime

    def words(self) -> str:
        return tr(
            "is already in the study, as {name} of {code} from {start}",
            name=self.name,
            code=self.code,
            start=f"{self.start:%Y-%m-%d %H:%M}",
        )


@dataclass(frozen=True)
class AnothersRecording(AlreadyThere):
    status = Status.CONFLICT


@dataclass(frozen=True)
class ThereWithAnotherStart(AlreadyThere):
    status = Status.WARNING

    def words(self) -> str:
        return f"{super().words()}; 'tussis study retime' corrects a start"


@dataclass(frozen=True)
class ListedTwice(Finding):
    status = Status.SAME
    other: str
    code: str

    def words(self) -> str:
        return tr("is the same as {name}, of {code}", name=self.other, code=self.code)


@dataclass(frozen=True)
class ListedForTwo(ListedTwice):
    status = Status.CONFLICT


@dataclass(frozen=True)
class StartUnknown(Finding):
    status = Status.UNCLEAR
    cause: str

    def words(self) -> str:
        return f"when did it start? {self.cause}. Give --start, or list it in a manifest"


@dataclass(frozen=True)
class FirstPartMissing(Finding):
    status = Status.WARNING
    sentence = mark(
        "seems to be a later part of a recording whose earlier part is not here, so its start "
        "may be that of the whole"
    )


@dataclass(frozen=True)
class Overlaps(Finding):
    status = Status.WARNING
    seconds: float

    def words(self) -> str:
        return tr("{time} overlaps other recordings, and counts once", time=clock(self.seconds))


@dataclass(frozen=True)
class SharesTime(Finding):
    status = Status.WARNING
    sentence = mark(
        "{code} has other counts for some of these hours or days; for each, those with more "
        "monitored time are used"
    )
    code: str


@dataclass(frozen=True)
class Flagged(Finding):
    status = Status.WARNING
    reason: str
    seconds: float

    def words(self) -> str:
        sentences = {
            "noisy": mark("{time} is noisy, and is left out of rates"),
            "clipped": mark("{time} is clipped, and is left out of rates"),
            "dead": mark("{time} is dead, and is left out of rates"),
        }
        return tr(sentences[self.reason], time=clock(self.seconds))


@dataclass(frozen=True)
class InTheFuture(Finding):
    status = Status.WARNING
    sentence = mark("starts in the future")


@dataclass(frozen=True)
class OtherDetector(Finding):
    status = Status.WARNING
    sentence = mark(
        "the last recording of {code} was counted by another model or threshold, which alone "
        "can look like a change in cough"
    )
    code: str


# A phone's nights


@dataclass(frozen=True)
class NewNight(Finding):
    status = Status.NEW
    code: str
    start: datetime
    coughs: int

    def words(self) -> str:
        coughs = trn("{count} cough", "{count} coughs", self.coughs)
        start = self.start.isoformat(timespec="seconds")
        return tr("{code}, {coughs}, starting {start}", code=self.code, coughs=coughs, start=start)


@dataclass(frozen=True)
class NightAdded(NewNight):
    status = Status.DONE

    def as_planned(self) -> Finding:
        return NewNight(**vars(self))


@dataclass(frozen=True)
class BadNight(Finding):
    status = Status.UNCLEAR
    sentence = mark("the listening from {start} is left out: {cause}")
    #: As the export has it.
    start: str
    cause: str


@dataclass(frozen=True)
class NightTaken(BadNight):
    status = Status.CONFLICT


# Tables


@dataclass(frozen=True)
class NewRows(Finding):
    status = Status.NEW
    people: int
    new: int
    grown: int
    replaced: int
    same: int
    empty: int

    def words(self) -> str:
        parts = [
            tr(
                "{count} new rows of {people} participants",
                count=number(self.new),
                people=number(self.people),
            )
        ]
        for count, sentence in (
            (self.grown, mark("{count} that have grown")),
            (self.replaced, mark("{count} in place of others")),
            (self.same, mark("{count} already there")),
            (self.empty, mark("{count} of time not monitored, which change nothing")),
        ):
            if count:
                parts.append(tr(sentence, count=number(count)))
        return ", ".join(parts)


@dataclass(frozen=True)
class NoNewRows(NewRows):
    status = Status.SAME


@dataclass(frozen=True)
class RowsImported(NewRows):
    status = Status.DONE

    def as_planned(self) -> Finding:
        return (NewRows if self.new or self.grown or self.replaced else NoNewRows)(**vars(self))


@dataclass(frozen=True)
class PeopleAdded(Finding):
    status = Status.DONE
    count: int

    def words(self) -> str:
        return trn("{count} participant was added", "{count} participants were added", self.count)

    def as_planned(self) -> None:
        return None


@dataclass(frozen=True)
class RowDiffers(Finding):
    status = Status.CONFLICT
    sentence = mark("for {when}, {code} has {old} in the study, and {new} here")
    line: int
    code: str
    when: datetime | date
    #: Coughs, and monitored seconds.
    old: tuple[float, float]
    new: tuple[float, float]

    def words(self) -> str:
        cause = tr(
            self.sentence,
            when=f"{self.when:%Y-%m-%d %H:%M}" if isinstance(self.when, datetime) else self.when,
            code=self.code,
            old=_amount(*self.old),
            new=_amount(*self.new),
        )
        return tr("line {line}: {cause}", line=self.line, cause=cause)


@dataclass(frozen=True)
class RowCouldBeTheRest(RowDiffers):
    sentence = mark(
        "for {when}, {code} has {old} in the study, and {new} here; if they are two parts of it, "
        "add them up in one row"
    )


@dataclass(frozen=True)
class RowReplaced(RowDiffers):
    status = Status.WARNING
    sentence = mark("for {when}, {code} gets {new} in place of {old}")


@dataclass(frozen=True)
class RowsLocked(Locked):
    code: str
    count: int

    def words(self) -> str:
        return trn(
            "{count} row of {code} is left out, since {cause}",
            "{count} rows of {code} are left out, since {cause}",
            self.count,
            code=self.code,
            cause=self.cause,
        )


@dataclass(frozen=True)
class MoreRowsDiffer(Finding):
    status = Status.CONFLICT
    count: int

    def words(self) -> str:
        return trn("{count} more row differs", "{count} more rows differ", self.count)


@dataclass(frozen=True)
class ReadOtherwise(Finding):
    status = Status.CONFLICT
    sentence = mark(
        "was imported before with other times for {code}, as in another time zone, so its "
        "coughs would count twice"
    )
    code: str


@dataclass(frozen=True)
class ReadAnew(Finding):
    status = Status.WARNING
    sentence = mark("takes the place of its earlier import for {code}")
    code: str


@dataclass(frozen=True)
class ThereInAnotherZone(Finding):
    status = Status.CONFLICT
    code: str
    timezone: str

    def words(self) -> str:
        return tr(
            "{code} already has these counts, read in {zone}, so they would count twice; read "
            "them in that zone, or take the earlier import out",
            code=self.code,
            zone=self.timezone,
        )


@dataclass(frozen=True)
class OutsideSessions(Finding):
    status = Status.WARNING
    code: str
    count: int
    line: int

    def words(self) -> str:
        return trn(
            "{count} cough of {code} lies in no session, and is left out (line {line})",
            "{count} coughs of {code} lie in no session, and are left out (from line {line})",
            self.count,
            code=self.code,
            line=self.line,
        )


#: The conflicts that `--replace` settles.
REPLACEABLE = (RowDiffers, MoreRowsDiffer, ReadOtherwise, DetailDiffers)


# Corrections


@dataclass(frozen=True)
class Retimed(Finding):
    status = Status.DONE
    sentence = mark("{name} of {code} now starts at {after}, not {before}.")
    name: str
    code: str
    before: str
    after: str


@dataclass(frozen=True)
class Moved(Finding):
    status = Status.DONE
    sentence = mark("{name} now belongs to {code}, not {former_code}.")
    name: str
    code: str
    former_code: str


@dataclass(frozen=True)
class Removed(Finding):
    status = Status.DONE
    sentence = mark("Removed {name}.")
    name: str


@dataclass(frozen=True)
class VerdictsRecorded(Finding):
    status = Status.DONE
    sentence = mark("Recorded {count} verdicts.")
    count: int


@dataclass(frozen=True)
class PartLocked(Locked):
    def words(self) -> str:
        return tr("a part of it stays, since {cause}", cause=self.cause)


@dataclass(frozen=True)
class DayChanged(Finding):
    status = Status.CHANGE
    change: DayChange

    def words(self) -> str:
        code, day, before, after = self.change
        amounts = {"before": _amount(*before), "after": _amount(*after)}
        return tr("{code}, {date}: from {before} to {after}.", code=code, date=day, **amounts)


@dataclass(frozen=True)
class MoreDaysChanged(Finding):
    status = Status.CHANGE
    count: int

    def words(self) -> str:
        return trn("{count} more day changes.", "{count} more days change.", self.count)


def of_days(changes: Sequence[DayChange]) -> list[Finding]:
    listed: list[Finding] = [DayChanged("", change) for change in changes[:_MOST_DAYS]]
    return (
        [*listed, MoreDaysChanged("", len(changes) - _MOST_DAYS)]
        if changes[_MOST_DAYS:]
        else listed
    )


# Counting again, which only commands do


@dataclass(frozen=True)
class Recounted(Finding):
    status = Status.DONE
    code: str
    before: int
    after: int
    #: Events with a verdict, those whose verdict carries over, and those of them no longer found.
    reviewed: int
    carried: int
    missed: int
    is_verified: bool

    def words(self) -> str:
        text = tr("{code}, {before} coughs became {after}", **vars(self))
        if self.is_verified:
            text += "; " + tr("the listener's count stands")
        if self.reviewed:
            text += "; " + tr("verdicts on {carried} of {reviewed} events carry over", **vars(self))
        if self.missed:
            text += ", " + tr("{missed} of them on events that this model misses", **vars(self))
        return text


@dataclass(frozen=True)
class CountedSoAlready(Finding):
    status = Status.SAME
    sentence = mark("is already counted by this model and threshold")


@dataclass(frozen=True)
class NotInStudy(Finding):
    status = Status.WARNING
    sentence = mark("is not in the study, so add it as a new recording")


@dataclass(frozen=True)
class OthersLeftAlone(Finding):
    status = Status.NOTE
    code: str
    count: int

    def words(self) -> str:
        return f"only {self.code} is recounted; {self.count} recordings of others are left alone"


@dataclass(frozen=True)
class StillOtherModel(Finding):
    status = Status.WARNING
    names: tuple[str, ...]

    def words(self) -> str:
        count = len(self.names)
        return f"{count} recordings still have another model or threshold: {_listed(self.names)}"


@dataclass(frozen=True)
class NewerDetector(Finding):
    status = Status.NOTE
    release: str

    def words(self) -> str:
        return (
            f"this study keeps the detector of release {self.release}; 'tussis study detector' "
            "says what the newest would change"
        )
