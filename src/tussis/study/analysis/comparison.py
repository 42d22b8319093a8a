"""A cohort's visits: who came, who responded, and each group or treatment against the control."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from statistics import geometric_mean, mean
from typing import Literal, get_args

from tussis.basics.language import tr
from tussis.measures.baseline import Kind
from tussis.measures.protocol import Protocol
from tussis.measures.trials import (
    LEAST_PEOPLE,
    GroupRatio,
    Observation,
    compare_groups,
    compare_in_crossover,
    p_of_like_baselines,
)
from tussis.measures.visits import RESPONSES, AtVisit
from tussis.study.participant import Participant

_CONTROL = re.compile(r"(control|placebo|standard|usual)\b", re.IGNORECASE)
#: A ratio needs the group that coughs more to have no more than this share at a visit's floor.
_MOST_AT_FLOOR = 0.25
#: Groups began unequal if their baselines differ with a p-value under this.
_UNEQUAL = 0.05

#: Why someone is compared at no visit.
Exclusion = Literal["no group", "no baseline", "other baseline", "no visit"]


def as_of_today(
    visits: Sequence[AtVisit], day_zero: date | None, ended: date | None
) -> list[AtVisit]:
    """A visit is not missed until its window has closed, nor by someone who had ended by then."""

    def as_of(visit: AtVisit) -> AtVisit:
        closes = day_zero + timedelta(visit.due_by) if day_zero else date.max
        is_open, status = closes >= date.today(), visit.status
        if status == "missed" and ended and ended < closes and ended <= date.today():
            status = "ended"
        elif status == "missed" and is_open:
            status = "not yet due"
        return replace(visit, status=status, is_open=is_open)

    return list(map(as_of, visits))


def _mean_rate(visits: Sequence[AtVisit]) -> float:
    return geometric_mean(visit.rate for visit in visits if visit.rate)


def _is_at_floor(visits: Sequence[AtVisit]) -> bool:
    return mean(visit.is_at_floor for visit in visits) > _MOST_AT_FLOOR


@dataclass(frozen=True)
class Entrant:
    """What a comparison needs of one participant."""

    person: Participant
    #: As of today.
    visits: Sequence[AtVisit]
    has_warning: bool
    last_data: date | None
    is_disputed: bool

    @property
    def baseline_kind(self) -> Kind | None:
        return self.visits[0].baseline_kind if self.visits else None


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
    """Who is compared, and with what result. `report.cautions` says what could tilt it."""

    def __init__(self, entrants: Iterable[Entrant], protocol: Protocol) -> None:
        self.entrants, self.protocol = list(entrants), protocol
        self.visits = [
            (entrant.person, visit) for entrant in self.entrants for visit in entrant.visits
        ]
        self.is_crossover = any(visit.treatment for _, visit in self.visits)
        treatments = (visit.treatment for _, visit in self.visits)
        arms = (entrant.person.group_name for entrant in self.entrants)
        self.groups = set(filter(None, treatments if self.is_crossover else arms))

    def group_of(self, person: Participant, visit: AtVisit) -> str | None:
        return visit.treatment if self.is_crossover else person.group_name

    def groups_of(self, entrant: Entrant) -> set[str]:
        """In a crossover, they are in that of each treatment."""
        return set(filter(None, (self.group_of(entrant.person, at) for at in entrant.visits)))

    @cached_property
    def sizes(self) -> Counter[str]:
        return Counter(group for entrant in self.entrants for group in self.groups_of(entrant))

    @cached_property
    def simulated(self) -> bool:
        return any(entrant.person.simulated for entrant in self.entrants)

    @cached_property
    def control(self) -> str:
        likely = [name for name in self.groups if _CONTROL.match(name)]
        possible = [name for name in self.groups if self.sizes[name] >= LEAST_PEOPLE]
        return self.protocol.control or min(likely or possible or self.groups, default="")

    @property
    def unknown_control(self) -> str | None:
        """What is wrong, if the protocol's control is none of the groups."""
        if len(self.groups) < 2 or self.control in self.groups:
            return None
        return tr(
            "the protocol's control, {control}, is none of {names}",
            control=repr(self.control),
            names=", ".join(sorted(self.groups)),
        )

    @cached_property
    def measured_by_kind(self) -> dict[Kind, Counter[str]]:
        """How many of each group have been measured at a visit, for each kind of baseline."""
        people: dict[Kind, Counter[str]] = {kind: Counter() for kind in get_args(Kind)}
        for entrant in self.entrants:
            kind, group = entrant.baseline_kind, entrant.person.group_name
            if kind and group and any(visit.ratio for visit in entrant.visits):
                people[kind][group] += 1
        return people

    @cached_property
    def baseline_kind(self) -> Kind | None:
        """Groups are compared in people whose baselines follow one rule: the one that most have.

        None where no rule serves the control and another group. In a crossover everyone is their
        own control, and so needs none.
        """
        if self.is_crossover:
            return None
        attended = {visit.baseline_kind for _, visit in self.visits if visit.status == "attended"}
        serving = {
            kind: people.total()
            for kind, people in self.measured_by_kind.items()
            if kind in attended
            and people[self.control] >= LEAST_PEOPLE
            and sum(count >= LEAST_PEOPLE for count in people.values()) > 1
        }
        return max(serving, key=serving.__getitem__, default=None)

    @property
    def has_unlike_baselines(self) -> bool:
        """Whether groups follow different rules, so that even side by side they would mislead."""
        if len(self.groups) < 2 or self.is_crossover or self.baseline_kind:
            return False
        return sum(map(bool, self.measured_by_kind.values())) > 1

    @property
    def has_people_to_compare(self) -> bool:
        """Whether the control and another parallel group have enough, by whatever baseline."""
        measured = sum(self.measured_by_kind.values(), Counter[str]())
        enough = {group for group, people in measured.items() if people >= LEAST_PEOPLE}
        return self.control in enough and len(enough) > 1

    def admits(self, person: Participant, baseline_kind: Kind | None) -> bool:
        """Whether someone belongs in the groups' lines and tables."""
        if self.baseline_kind is None:
            return not self.has_unlike_baselines
        return bool(person.group_name) and baseline_kind == self.baseline_kind

    def is_in_line(self, entrant: Entrant, baseline_kind: Kind | None) -> bool:
        """Whether someone is in their group's line. Nobody who is named as left out is."""
        if len(self.groups) > 1 and not self.visits:
            return False
        is_left_out = bool(self.ratios and self.exclusion_of(entrant))
        return self.admits(entrant.person, baseline_kind) and not is_left_out

    def _is_compared(self, person: Participant, visit: AtVisit) -> bool:
        return visit.status == "attended" and self.admits(person, visit.baseline_kind)

    def exclusion_of(self, entrant: Entrant) -> Exclusion | None:
        """None for someone who is compared at a visit, or from whom none is yet due."""
        person, visits = entrant.person, entrant.visits
        if not any(self.group_of(person, visit) for visit in visits):
            return "no group"
        if any(self._is_compared(person, visit) for visit in visits):
            return None
        is_any_due = any(visit.status != "not yet due" for visit in visits)
        if entrant.baseline_kind is None:
            return "no baseline" if is_any_due or entrant.last_data else None
        is_too_late = any(visit.status == "late baseline" for visit in visits)
        if is_too_late or self.baseline_kind not in (None, entrant.baseline_kind):
            return "other baseline"
        return "no visit" if is_any_due else None

    def attendance(self) -> list[Attendance]:
        """For the visits at which anyone has been measured."""
        if self.has_unlike_baselines:
            return []
        held = {visit.visit_day for _, visit in self.visits if visit.status == "attended"}
        due: Counter[tuple[int, str]] = Counter()
        measured = defaultdict(list)
        for person, visit in self.visits:
            group = self.group_of(person, visit)
            is_listed = group or self.baseline_kind is None
            if is_listed and visit.visit_day in held and visit.status != "not yet due":
                cell = visit.visit_day, group or tr("No group")
                due[cell] += 1
                if self._is_compared(person, visit):
                    measured[cell].append(visit)
        return [
            Attendance(
                visit_day=day,
                group=group,
                measured=len(measured[day, group]),
                missing=people - len(measured[day, group]),
                responders=tuple(
                    sum(bool(visit.has_fallen(fall)) for visit in measured[day, group])
                    for fall in RESPONSES
                ),
            )
            for (day, group), people in sorted(due.items())
        ]

    @cached_property
    def too_quiet(self) -> set[tuple[int, str]]:
        """Each visit and group whose ratio would compare how long monitors were worn."""
        measured = defaultdict(list)
        for person, visit in self.visits:
            if self._is_compared(person, visit) and (group := self.group_of(person, visit)):
                measured[visit.visit_day, group].append(visit)
        return {
            (day, group)
            for (day, group), visits in measured.items()
            if group != self.control and (controls := measured.get((day, self.control)))
            if _is_at_floor(max(visits, controls, key=_mean_rate))
        }

    @cached_property
    def unequal_baselines(self) -> dict[str, float]:
        """Each parallel group's geometric mean at baseline, if they differ beyond chance."""
        if self.is_crossover or not self.ratios:
            return {}
        baseline_of = {
            (person.group_name, person.id): visit.baseline
            for person, visit in self.visits
            if self._is_compared(person, visit) and visit.baseline
        }
        baselines = {
            group: [rate for (theirs, _), rate in baseline_of.items() if theirs == group]
            for group in sorted({self.control, *(ratio.group for ratio in self.ratios)})
        }
        if p_of_like_baselines(baselines.values()) >= _UNEQUAL:
            return {}
        return {group: geometric_mean(rates) for group, rates in baselines.items()}

    @cached_property
    def ratios(self) -> list[GroupRatio]:
        if self.unknown_control or not (self.is_crossover or self.baseline_kind):
            return []
        observations = [
            Observation(person.id, group, visit.visit_day, visit.baseline, visit.rate, visit.period)
            for person, visit in self.visits
            if self._is_compared(person, visit)
            if (group := self.group_of(person, visit)) and visit.baseline and visit.rate
            if (visit.visit_day, group) not in self.too_quiet
        ]
        compare = compare_in_crossover if self.is_crossover else compare_groups
        return compare(observations, self.control)
