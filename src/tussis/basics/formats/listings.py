"""What the tables of a study share: who each row is about, and which rows were not understood."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tussis.basics.formats.clocks import zone_in
from tussis.basics.formats.tables import Row
from tussis.basics.formats.text import one_line
from tussis.basics.formats.times import Order, parse_moment
from tussis.basics.language import mark, tr

_MOST_YEARS_AHEAD = 5

MOST_NAMED = 20  # rows; any more are only counted
#: R, pandas and spreadsheets have these words for an empty cell.
MISSING = frozenset(("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>", "NaT", "NULL", "null"))
DETAIL_NAMES = {
    "timezone": mark("time zone"),
    "group": mark("group"),
    "treatment_start": mark("treatment start"),
}


class Problem(NamedTuple):
    line: int
    cause: str


@dataclass
class Problems:
    """The rows that were left out. A file may have millions."""

    path: Path
    named: list[Problem] = field(default_factory=list)
    count: int = 0

    def add(self, line: float, cause: object) -> None:
        self.count += 1
        if len(self.named) < MOST_NAMED:
            self.named.append(Problem(int(line), str(cause)))


@dataclass(frozen=True)
class Details:
    """What some input says of a participant. None says nothing."""

    code: str
    timezone: str | None = None
    group: str | None = None
    treatment_start: datetime | date | None = None
    simulated: bool = False
    #: The zone that the input suggests for them if they are new, though it reads no time in it.
    usual_timezone: str | None = None


def plain_cell(text: str) -> str:
    """Without the apostrophe that an export puts before what a spreadsheet would run."""
    text = " ".join(text.split())
    return text[1:] if text[:1] == "'" and text[1:2] in tuple("=+-@") else text


class People:
    """Gathers each participant's details, which coordinators fill in on a first row alone.

    A detail on which two rows differ is a problem, and neither value is used. Zones may differ,
    as people travel, and the first is then the participant's own.
    """

    def __init__(self, problems: Problems, order: Order | None, may_travel: bool = True) -> None:
        self._problems, self.order, self._may_travel = problems, order, may_travel
        self._details: dict[str, dict[str, tuple[object, int]]] = {}
        self._disputed: set[tuple[str, str]] = set()
        self._seen: dict[tuple[str, ...], str] = {}

    def note(self, row: Row, default_code: str = "") -> str:
        """Returns the code of the row's participant."""
        cells = tuple(map(row.__getitem__, ("participant", *DETAIL_NAMES, "simulated")))
        if cells not in self._seen:
            self._seen[cells] = self._read(row, default_code)
        return self._seen[cells]

    def _read(self, row: Row, default_code: str) -> str:
        if not (code := plain_cell(row["participant"]) or default_code):
            raise ValueError(tr("the participant is missing"))
        code = one_line(code, mark("a participant's code"))
        given: dict[str, object] = {}
        if row["timezone"] not in MISSING and isinstance(
            zone := zone_in(row["timezone"]), ZoneInfo
        ):
            given["timezone"] = zone.key
        if row["group"] not in MISSING:
            given["group"] = one_line(plain_cell(row["group"]), mark("a group's name"))
        if row["treatment_start"] not in MISSING:
            given["treatment_start"] = checked_first_dose(
                parse_moment(row["treatment_start"], self.order)
            )
        if row["simulated"].lower() == "true":
            given["simulated"] = True
        details = self._details.setdefault(code, {})
        for name, value in given.items():
            first, line = details.setdefault(name, (value, row.line))
            if first != value and not (name == "timezone" and self._may_travel):
                self._disputed.add((code, name))
                cause = tr(
                    "the {detail} of {code} is {new} here and {old} on line {line}, so neither "
                    "is used",
                    detail=tr(DETAIL_NAMES[name]),
                    code=code,
                    new=value,
                    old=first,
                    line=line,
                )
                self._problems.add(row.line, cause)
        return code

    def __getitem__(self, code: str) -> Details:
        details = self._details[code].items()
        agreed = {name: value for name, (value, _) in details if (code, name) not in self._disputed}
        return Details(code, **agreed)  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[Details]:
        return map(self.__getitem__, self._details)


def has_likely_year(moment: datetime | date) -> bool:
    """A browser's date box turns a typed 26 into the year 0026."""
    return 1970 <= moment.year <= date.today().year + _MOST_YEARS_AHEAD


def checked_first_dose(moment: datetime | date) -> datetime | date:
    if not has_likely_year(moment):
        raise ValueError(tr("a first dose cannot be in the year {year}", year=f"{moment.year:04}"))
    return moment
