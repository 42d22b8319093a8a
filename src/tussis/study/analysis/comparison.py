"""A cohort's visits: who came, who responded, and each group or treatment against the control."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

from tussis.basics.language import tr, trn
from tussis.errors import TussisError
from tussis.measures.protocol import Protocol
from tussis.measures.trials import GroupRatio, Observation, compare_groups, compare_in_crossover
from tussis.measures.visits import RESPONSES, AtVisit
from tussis.study.participant import Participant

_CONTROL = re.compile(r"(control|placebo|standard|usual)\b", re.IGNORECASE)


def as_of_today(visits: Sequence[AtVisit], day_zero: date | None) -> list[AtVisit]:
    """A visit is not missed until its window has closed."""

    def is_ahead(visit: AtVisit) -> bool:
        return day_zero is None or day_zero + timedelta(visit.due_by) >= date.today()

    return [
        replace(visit, status="not yet due")
        if visit.status == "missed" and is_ahead(visit)
        else visit
        for visit in visits
    ]


@dataclass(frozen=True)
class Attendance:
    """One group at one visit."""

    visit_day: int
    group: str
    measured: int
    #: Those who are due, and lack the visit, a baseline, or like hours.
    missing: int
    #: How many of those measured fell by each of `RESPONSES`, or more.
    responders: tuple[int, ...]


class Comparison:
    """Give it each participant in turn, and then ask."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._visits: list[tuple[Participant, AtVisit]] = []
        self._warned = 0
        self.simulated = False

    def add(self, person: Participant, visits: Sequence[AtVisit], warning: str | None) -> None:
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

    @property
    def warning(self) -> str | None:
        said = []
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
                "{count} participant has daily totals for part of a day, at unknown hours.",
                "{count} participants have daily totals for part of a day, at unknown hours.",
                len(partial),
            )
            said.append(text)
        return " ".join(said) or None

    def attendance(self) -> list[Attendance]:
        """For the visits at which anyone has been measured."""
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
                measured=sum(visit.status == "attended" for visit in visits),
                missing=sum(visit.status != "attended" for visit in visits),
                responders=tuple(
                    sum(bool(v.has_fallen(fall)) for v in visits) for fall in RESPONSES
                ),
            )
            for (day, group), visits in sorted(cells.items())
        ]

    def ratios(self) -> list[GroupRatio]:
        if len(self._groups) > 1 and self.control not in self._groups:
            raise TussisError(
                tr(
                    "the protocol's control, {control}, is none of {names}",
                    control=repr(self.control),
                    names=", ".join(sorted(self._groups)),
                )
            )
        observations = [
            Observation(person.id, group, visit.visit_day, visit.baseline, visit.rate, visit.period)
            for person, visit in self._visits
            if (group := self._group_of(person, visit)) and visit.baseline and visit.rate
        ]
        compare = compare_in_crossover if self.is_crossover else compare_groups
        return compare(observations, self.control)
