"""What importing a table of counts reports of its rows."""

from dataclasses import dataclass
from datetime import date, datetime

from tussis.basics.language import mark, number, tr, trn
from tussis.study.adding.findings import Finding, Locked, Status, amount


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
        people = trn("{count} participant", "{count} participants", self.people)
        parts = [
            trn(
                "{count} new row of {people}",
                "{count} new rows of {people}",
                self.new,
                people=people,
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


class NoNewRows(NewRows):
    status = Status.SAME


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
    is_replaceable = True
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
            old=amount(*self.old),
            new=amount(*self.new),
        )
        return tr("line {line}: {cause}", line=self.line, cause=cause)


class RowCouldBeTheRest(RowDiffers):
    sentence = mark(
        "for {when}, {code} has {old} in the study, and {new} here; if they are two parts of it, "
        "add them up in one row"
    )


class RowReplaced(RowDiffers):
    status = Status.WARNING
    is_replaceable = False
    sentence = mark("for {when}, {code} gets {new} in place of {old}")


@dataclass(frozen=True)
class RowsLocked(Locked):
    code: str
    count: int

    def words(self) -> str:
        return trn(
            "{count} row of {code} is left out, since {cause}",
            "{count} rows of {code} are left out together, since {cause}",
            self.count,
            code=self.code,
            cause=self.cause,
        )


@dataclass(frozen=True)
class MoreRowsDiffer(Finding):
    status = Status.CONFLICT
    is_replaceable = True
    count: int

    def words(self) -> str:
        return trn("{count} more row differs", "{count} more rows differ", self.count)


@dataclass(frozen=True)
class ReadOtherwise(Finding):
    status = Status.CONFLICT
    is_replaceable = True
    sentence = mark(
        "was imported before with other times for {code}, as in another time zone, so its "
        "coughs would count twice"
    )
    code: str
