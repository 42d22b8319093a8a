"""What a change to a study reports. Each finding is put into words when it is shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum, auto
from typing import ClassVar, cast

from tussis.basics.language import mark, marks, tr, trn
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
    #: Whether it is a conflict that `--replace` settles.
    is_replaceable: ClassVar[bool] = False
    #: The file, if the words do not name it themselves.
    source: str

    def words(self) -> str:
        return tr(self.sentence, **vars(self))

    @property
    def tallied_as(self) -> Status:
        """In the totals of a batch."""
        return self.status

    def as_planned(self) -> "Finding | None":
        """As the plan of an addition says it, if it does."""
        return self

    def __str__(self) -> str:
        return f"{self.source}: {self.words()}" if self.source else self.words()


@dataclass(frozen=True)
class _Said(Finding):
    kind: Status
    #: With its plural, if that goes by the field `count`.
    forms: str | tuple[str, str]
    fields: tuple[tuple[str, object], ...]

    @property
    def status(self) -> Status:  # type: ignore[override]
        return self.kind

    @property
    def code(self) -> object:
        return dict(self.fields).get("code")

    def words(self) -> str:
        fields = dict(self.fields)
        if isinstance(self.forms, str):
            return tr(self.forms, **fields)
        return trn(*self.forms, cast(int, fields.pop("count")), **fields)


def said(
    status: Status, source: str, sentence: str | tuple[str, str], /, **fields: object
) -> Finding:
    """A finding that needs no class, since nothing but its status tells it from others."""
    return _Said(source, status, sentence, tuple(fields.items()))


def as_planned(found: Iterable[Finding]) -> list[Finding]:
    return list(filter(None, (finding.as_planned() for finding in found)))


def listed_names(names: Sequence[str]) -> str:
    return ", ".join([*names[:5], "..."] if len(names) > 5 else names)


def amount(coughs: float, seconds: float) -> str:
    if not seconds:
        return tr("nothing monitored")
    return trn(
        "{count} cough in {time}", "{count} coughs in {time}", round(coughs), time=clock(seconds)
    )


# Any input


@dataclass(frozen=True)
class _InWords(Finding):
    cause: str

    def words(self) -> str:
        return self.cause


class Unreadable(_InWords):
    status = Status.UNREADABLE


class ReadersWarning(_InWords):
    status = Status.WARNING


class RefusedParticipant(_InWords):
    status = Status.CONFLICT


class Locked(_InWords):
    status = Status.CONFLICT


def bad_row(source: str, line: int, cause: str) -> Finding:
    return said(Status.UNCLEAR, source, mark("line {line}: {cause}"), line=line, cause=cause)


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
class DetailDiffers(Finding):
    status = Status.CONFLICT
    is_replaceable = True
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


class DetailsFilledIn(NewDetails):
    status = Status.NOTE


class DetailsReplaced(NewDetails):
    status = Status.WARNING


class DetailsTakenBack(NewDetails):
    status = Status.CHANGE

    def words(self) -> str:
        return f"{super().words()}."


def read_in_another_zone(source: str, code: str, read_in: str, own_zone: str) -> Finding:
    sentence = mark("its times are read in {zone}; the days of {code} stay in {own}")
    return said(Status.NOTE, source, sentence, zone=read_in, code=code, own=own_zone)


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
        found = f"{self.coughs} cough{'s' * (self.coughs != 1)} in {clock(self.seconds)}"
        if not self.seconds:
            found += " (none of its time counts)"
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


class AnothersRecording(AlreadyThere):
    status = Status.CONFLICT


class ThereWithAnotherStart(AlreadyThere):
    status = Status.WARNING
    tallied_as = Status.SAME

    def words(self) -> str:
        return f"{super().words()}; 'tussis study retime' corrects a start"


class ThereWithAnotherChannel(AlreadyThere):
    status = Status.WARNING
    tallied_as = Status.SAME

    def words(self) -> str:
        return f"{super().words()}; 'tussis study recount --channel' counts another channel"


@dataclass(frozen=True)
class StartUnknown(Finding):
    status = Status.UNCLEAR
    cause: str

    def words(self) -> str:
        return f"when did it start? {self.cause}. Give --start, or list it in a manifest"


def shares_time(source: str, code: str) -> Finding:
    sentence = mark(
        "{code} has other counts for some of these hours or days; for each, only one source "
        "counts: a recording before an import, and hours before a day's total, but only if they "
        "have 95% of the other's monitored time"
    )
    return said(Status.WARNING, source, sentence, code=code)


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


class NightAdded(NewNight):
    status = Status.DONE

    def as_planned(self) -> Finding:
        return NewNight(**vars(self))


def night_left_out(status: Status, source: str, start: str, cause: str) -> Finding:
    sentence = mark("the listening from {start} is left out: {cause}")
    return said(status, source, sentence, start=start, cause=cause)


# Corrections


class PartLocked(Locked):
    def words(self) -> str:
        return tr("a part of it stays, since {cause}", cause=self.cause)


@dataclass(frozen=True)
class DayChanged(Finding):
    status = Status.CHANGE
    change: DayChange

    def words(self) -> str:
        code, day, before, after = self.change
        amounts = {"before": amount(*before), "after": amount(*after)}
        return tr("{code}, {date}: from {before} to {after}.", code=code, date=day, **amounts)


def of_days(changes: Sequence[DayChange]) -> list[Finding]:
    listed: list[Finding] = [DayChanged("", change) for change in changes[:_MOST_DAYS]]
    if (more := len(changes) - _MOST_DAYS) > 0:
        sentence = marks("{count} more day changes.", "{count} more days change.")
        listed.append(said(Status.CHANGE, "", sentence, count=more))
    return listed
