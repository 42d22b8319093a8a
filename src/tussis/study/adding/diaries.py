"""Holding a diary, or a crossover's periods, against the study, and adding what is new."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from tussis.basics.formats.diaries import Dated, read_diary, read_periods
from tussis.basics.formats.listings import Problems
from tussis.basics.formats.output import printable
from tussis.basics.formats.times import Order
from tussis.basics.language import tr
from tussis.measures.diary import DiaryEntry
from tussis.study.actions import Action, changes_in_words
from tussis.study.adding import findings
from tussis.study.adding.findings import Finding, Status
from tussis.study.adding.reading import unclear_rows
from tussis.study.changing.change import StudyChange
from tussis.study.participant import Change, Participant
from tussis.study.storage import activity, diaries, participants
from tussis.study.storage.activity import Author
from tussis.study.storage.diaries import DatedPeriod


@dataclass(frozen=True)
class Differs(Finding):
    status = Status.CONFLICT
    what: str
    changes: tuple[Change, ...]

    def words(self) -> str:
        return tr(
            "{what} would change {changes}; to let it, add --replace",
            what=self.what,
            changes=changes_in_words(self.changes),
        )


@dataclass(frozen=True)
class Taken(Finding):
    status = Status.DONE
    new: int
    same: int
    replaced: int

    def words(self) -> str:
        return tr("new: {new}; already there: {same}; replaced: {replaced}", **vars(self))

    def as_planned(self) -> Finding:
        return Planned(**vars(self))


@dataclass(frozen=True)
class Planned(Taken):
    status = Status.NEW


@dataclass
class Adding:
    """One file."""

    change: StudyChange
    path: Path
    author: Author
    may_replace: bool

    def __post_init__(self) -> None:
        self._name, self._problems = printable(self.path.name), Problems(self.path)
        self.connection = self.change.connection
        self._tally = dict.fromkeys(("new", "same", "replaced"), 0)

    def diary(self, order: Order | None) -> Iterator[Finding]:
        rows, unused = read_diary(self.path, order, self._problems)
        for person, theirs in self._by_person(rows).items():
            held = {entry.date: entry for entry in diaries.entries_of(self.connection, person.id)}
            entries, replaced = [], []
            for row in theirs:
                old = held.get(row.day, DiaryEntry(row.day))
                new = old._replace(**row.fields)
                changes = [change for change in changes_between(old, new) if change.old is not None]
                if changes and not self.may_replace:
                    yield Differs(str(self.path), f"{person.code}, {row.day}", tuple(changes))
                elif self._counts(is_same=new == old, replaces=bool(changes)):
                    entries.append(new)
                    replaced += changes
            with self.change.to(person.id):
                for entry in entries:
                    diaries.put_entry(self.connection, person.id, entry, self._name)
            self._log(Action.DIARY_IMPORTED, person, len(entries), replaced)
        yield from self._outcome(unused)

    def periods(self, order: Order | None) -> Iterator[Finding]:
        """A person's periods are one thing, and are taken or replaced together."""
        rows, unused = read_periods(self.path, order, self._problems)
        if self._problems.count:  # one period that is missing would lengthen the one before it
            rows = []
        for person, theirs in self._by_person(rows).items():
            old = diaries.periods_of(self.connection, person.id)
            new = sorted(DatedPeriod(row.day, row.fields["treatment"]) for row in theirs)
            replaces = not set(old) <= set(new)
            change = Change("periods", _listed(old) or None, _listed(new))
            if replaces and not self.may_replace:
                yield Differs(str(self.path), person.code, (change,))
            elif self._counts(is_same=new == old, replaces=replaces):
                with self.change.to(person.id):
                    diaries.put_periods(self.connection, person.id, new, self._name)
                self._log(Action.PERIODS_SET, person, len(new), [change])
        yield from self._outcome(unused)

    def _by_person(self, rows: Sequence[Dated]) -> dict[Participant, list[Dated]]:
        """Two rows for one day are one, unless they differ."""
        codes = {row.code: participants.alike(self.connection, row.code) for row in rows}
        days: dict[Participant, dict[object, Dated]] = defaultdict(dict)
        for row in rows:
            if (person := codes[row.code]) is None:
                self._problems.add(row.line, tr("there is no participant {code}", code=row.code))
                continue
            first = days[person].setdefault(row.day, row)
            if any(first.fields.get(name, value) != value for name, value in row.fields.items()):
                cause = tr("line {line} has other values for this day", line=first.line)
                self._problems.add(row.line, cause)
            else:
                first.fields.update(row.fields)
        return {person: list(theirs.values()) for person, theirs in days.items()}

    def _counts(self, is_same: bool, replaces: bool) -> bool:
        """Returns whether it is to be stored."""
        self._tally["same" if is_same else "replaced" if replaces else "new"] += 1
        return not is_same

    def _log(
        self, action: Action, person: Participant, rows: int, changes: Sequence[Change]
    ) -> None:
        if rows:
            activity.log(
                self.connection, self.author, action, person.id, name=self._name, changes=changes
            )

    def _outcome(self, unused: Sequence[str]) -> Iterator[Finding]:
        source = str(self.path)
        if unused:
            cause = tr("these columns are not used: {unused}", unused=", ".join(unused))
            yield findings.ReadersWarning(source, cause)
        yield from unclear_rows(self._problems)
        yield Taken(source, **self._tally)


def changes_between(old: DiaryEntry, new: DiaryEntry) -> list[Change]:
    fields = zip(DiaryEntry._fields, old, new, strict=True)
    return [Change(name, _text(was), _text(now)) for name, was, now in fields if was != now]


def _text(value: object) -> str | None:
    if value is None:
        return None
    return f"{value:g}" if isinstance(value, float) else str(value)


def _listed(periods: Sequence[DatedPeriod]) -> str:
    return ", ".join(f"{period.treatment} ({period.start})" for period in periods)
