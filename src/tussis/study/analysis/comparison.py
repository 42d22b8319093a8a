"""A cohort's visits: who came, who responded, and each group or treatment against the control."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

from tussis.basics.language import mark, tr, trn
from tussis.errors import TussisError
from tussis.measures.baseline import Kind
from tussis.measures.protocol import Protocol
from tussis.measures.silence import SILENT
from tussis.measures.trials import (
    LEAST_PEOPLE,
    GroupRatio,
    Observation,
    compare_groups,
    compare_in_crossover,
)
from tussis.measures.visits import RESPONSES, AtVisit, Status
from tussis.study.participant import Participant

_CONTROL = re.compile(r"(control|placebo|standard|usual)\b", re.IGNORECASE)
#: The kinds of baseline, the most trustworthy first.
_KINDS: dict[Kind, str] = {
    "before treatment": mark("a baseline before treatment"),
    "day of the dose": mark("a baseline that begins on the day of the first dose"),
    "first days": mark("no treatment date, and so their first days as baseline"),
    "late": mark("a baseline that begins after the first dose"),
}
_SILENT = mark(
    "A visit is left out for a silent device, though the cough may truly have stopped: {people}."
)
_OTHER_HOURS = mark("A visit is left out for being at other hours: {people}.")
_SCALED = mark(
    "A visit is at other hours than its baseline, and is scaled to them, which is less sure than "
    "keeping to the same hours: {people}."
)
_FROM_NOTHING = mark(
    "A baseline has almost no coughs beside a visit, as if the device was not working, and it is "
    "counted: {people}."
)
_CAUTIONS: dict[str, Callable[[AtVisit], bool]] = {
    _SILENT: lambda visit: visit.status == "silent",
    _OTHER_HOURS: lambda visit: visit.status == "different hours",
    _SCALED: lambda visit: visit.is_scaled,
    _FROM_NOTHING: lambda visit: SILENT * (visit.ratio or 0) > 1,
}


def as_of_today(
    visits: Sequence[AtVisit], day_zero: date | None, ended: date | None
) -> list[AtVisit]:
    """A visit is not missed until its window has closed, nor by someone who had ended by then."""

    def status_of(visit: AtVisit) -> Status:
        closes = day_zero + timedelta(visit.due_by) if day_zero else date.max
        if ended and ended < closes and ended <= date.today():
            return "ended"
        return "not yet due" if closes >= date.today() else "missed"

    return [
        replace(visit, status=status_of(visit)) if visit.status == "missed" else visit
        for visit in visits
    ]


@dataclass(frozen=True)
class Attendance:
    """One group at one visit."""

    visit_day: int
    group: str
    measured: int
    #: Those who are due, and lack the visit, like hours, or a baseline by the comparison's rule.
    missing: int
    #: How many of those measured fell by each of `RESPONSES`, or more.
    responders: tuple[int, ...]


class Comparison:
    """Give it each participant in turn, and then ask."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._visits: list[tuple[Participant, AtVisit]] = []
        self._warned = self._past_their_end = 0
        self.simulated = False

    def add(
        self,
        person: Participant,
        visits: Sequence[AtVisit],
        warning: str | None,
        last_data: date | None,
    ) -> None:
        self._past_their_end += person.has_data_past_end(last_data)
        self._visits += [(person, visit) for visit in visits]
        self._warned += warning is not None
        self.simulated |= person.simulated

    @cached_property
    def is_crossover(self) -> bool:
        return any(visit.treatment for _, visit in self._visits)

    def _group_of(self, person: Participant, visit: AtVisit) -> str | None:
        return visit.treatment if self.is_crossover else person.group_name

    @cached_property
    def _groups(self) -> set[str]:
        return set(filter(None, (self._group_of(*pair) for pair in self._visits)))

    @property
    def control(self) -> str:
        likely = [name for name in self._groups if _CONTROL.match(name)]
        return self._protocol.control or min(likely or self._groups, default="")

    @cached_property
    def _people_by_kind(self) -> dict[Kind, Counter[str]]:
        """How many of each group have been measured at a visit, for each kind of baseline."""
        measured = {
            (visit.baseline_kind, person.group_name, person.id)
            for person, visit in self._visits
            if visit.ratio and person.group_name
        }
        people: dict[Kind, Counter[str]] = {kind: Counter() for kind in _KINDS}
        for kind, group, _ in measured:
            if kind and group:
                people[kind][group] += 1
        return people

    @cached_property
    def baseline_kind(self) -> Kind | None:
        """Groups are compared in people whose baselines follow one rule: the one that most have.

        None where no rule serves the control and another group. In a crossover everyone is their
        own control, and so needs none.
        """
        attended = {visit.baseline_kind for _, visit in self._visits if visit.status == "attended"}
        serving = {
            kind: people.total()
            for kind, people in self._people_by_kind.items()
            if kind in attended
            and people[self.control] >= LEAST_PEOPLE
            and sum(count >= LEAST_PEOPLE for count in people.values()) > 1
        }
        return max(serving, key=serving.__getitem__, default=None)

    def _is_compared(self, visit: AtVisit) -> bool:
        if self.is_crossover or self.baseline_kind is None:
            return visit.status == "attended"
        return visit.status == "attended" and visit.baseline_kind == self.baseline_kind

    def _baselines_in_words(self, kinds: Iterable[Kind]) -> str:
        return "; ".join(
            tr("{count} of {group} with {kind}", count=count, group=group, kind=tr(_KINDS[kind]))
            for kind in kinds
            for group, count in sorted(self._people_by_kind[kind].items())
        )

    @property
    def has_unlike_baselines(self) -> bool:
        """Whether groups follow different rules, so that even side by side they would mislead."""
        if len(self._groups) < 2 or self.is_crossover or self.baseline_kind:
            return False
        return sum(map(bool, self._people_by_kind.values())) > 1

    @property
    def obstacle(self) -> str | None:
        """Why groups that there are cannot be compared."""
        if len(self._groups) < 2 or self._ratios:
            return None
        if self.has_unlike_baselines:
            return tr(
                "The groups are not compared, because their baselines follow different rules: "
                "{baselines}. Give everyone, controls too, the date of their first dose or of "
                "joining the trial, and a recording before it.",
                baselines=self._baselines_in_words(_KINDS),
            )
        if any(visit.status == "late baseline" for _, visit in self._visits):
            return tr(
                "The groups are not compared, because too few people were recorded before their "
                "first dose."
            )
        return tr(
            "A comparison needs two groups, each with two people who have a baseline and a "
            "recording at one of the protocol's visits."
        )

    def _people_in_words(self, is_so: Callable[[AtVisit], bool]) -> str:
        """How many of each group something is so of, at any visit."""
        chosen = {
            (group, person.id)
            for person, visit in self._visits
            if is_so(visit) and (group := self._group_of(person, visit))
        }
        by_group = sorted(Counter(group for group, _ in chosen).items())
        return ", ".join(tr("{count} of {group}", count=n, group=group) for group, n in by_group)

    def _on_visits(self) -> Iterator[str]:
        """What else could tilt a comparison, with how many of each group it touches."""
        for text, is_so in _CAUTIONS.items():
            if people := self._people_in_words(is_so):
                yield tr(text, people=people)
        sizes = Counter(
            group for group, _ in {(self._group_of(p, v), p.id) for p, v in self._visits}
        )
        if alone := sorted(group for group, size in sizes.items() if group and size < LEAST_PEOPLE):
            yield tr("A group of one is not compared: {groups}.", groups=", ".join(alone))
        ungrouped = {person.id for person, _ in self._visits if not person.group_name}
        if ungrouped and not self.is_crossover:
            yield tr("Left out for having no group: {count}.", count=len(ungrouped))
        if self._past_their_end:
            yield tr(
                "Counted, though they have data from after the day they ended: {count}.",
                count=self._past_their_end,
            )

    @property
    def warning(self) -> str | None:
        said = []
        if self.baseline_kind and not self.is_crossover:
            others = (kind for kind in _KINDS if kind != self.baseline_kind)
            if left_out := self._baselines_in_words(others):
                text = tr(
                    "Only people with {kind} are compared. Left out: {baselines}.",
                    kind=tr(_KINDS[self.baseline_kind]),
                    baselines=left_out,
                )
                said.append(text)
        if len(self._groups) > 1:
            said += self._on_visits()
        if self._warned:
            text = tr(
                "For {count} of the participants the model, threshold or device changed, or rates "
                "are corrected from sketches.",
                count=self._warned,
            )
            said.append(text)
        partial = {person.id for person, visit in self._visits if visit.has_unknown_hours}
        if partial and not self._protocol.partial_days:
            text = trn(
                "{count} participant has totals for part of a day, which count for less.",
                "{count} participants have totals for part of a day, which count for less.",
                len(partial),
            )
            said.append(text)
        return " ".join(said) or None

    def attendance(self) -> list[Attendance]:
        """For the visits at which anyone has been measured."""
        if self.has_unlike_baselines:
            return []
        held = {visit.visit_day for _, visit in self._visits if visit.status == "attended"}
        cells = defaultdict(list)
        for person, visit in self._visits:
            if visit.visit_day in held and visit.status != "not yet due":
                cells[visit.visit_day, self._group_of(person, visit) or tr("No group")].append(
                    visit
                )
        return [
            Attendance(
                visit_day=day,
                group=group,
                measured=sum(map(self._is_compared, visits)),
                missing=sum(not self._is_compared(visit) for visit in visits),
                responders=tuple(
                    sum(self._is_compared(v) and bool(v.has_fallen(fall)) for v in visits)
                    for fall in RESPONSES
                ),
            )
            for (day, group), visits in sorted(cells.items())
        ]

    def ratios(self) -> list[GroupRatio]:
        return self._ratios

    @cached_property
    def _ratios(self) -> list[GroupRatio]:
        if len(self._groups) > 1 and self.control not in self._groups:
            raise TussisError(
                tr(
                    "the protocol's control, {control}, is none of {names}",
                    control=repr(self.control),
                    names=", ".join(sorted(self._groups)),
                )
            )
        if not (self.is_crossover or self.baseline_kind):
            return []
        observations = [
            Observation(person.id, group, visit.visit_day, visit.baseline, visit.rate, visit.period)
            for person, visit in self._visits
            if self._is_compared(visit)
            if (group := self._group_of(person, visit)) and visit.baseline and visit.rate
        ]
        compare = compare_in_crossover if self.is_crossover else compare_groups
        return compare(observations, self.control)
