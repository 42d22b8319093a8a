"""The groups of a study against its control, at each visit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from tussis.basics.language import tr
from tussis.errors import TussisError
from tussis.measures.groups import GroupRatio, compare_groups
from tussis.measures.protocol import Protocol, Visit
from tussis.study.participant import Participant

_CONTROL = re.compile(r"(control|placebo|standard|usual)\b", re.IGNORECASE)


class Comparison:
    """Give it each participant in turn, and then iterate over it."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._rates: dict[Visit, dict[str, list[tuple[float, float]]]] = {
            visit: defaultdict(list) for visit in protocol.visits
        }
        self._groups: set[str] = set()
        self._warned = 0
        self.simulated = False

    def add(
        self, person: Participant, rates: Mapping[Visit, tuple[float, float]], warning: str | None
    ) -> None:
        """`rates` are their `Summary.visit_rates`."""
        if not (group := person.group_name):
            return
        for visit in rates.keys() & self._rates.keys():
            self._rates[visit][group].append(rates[visit])
        self._groups.add(group)
        self._warned += warning is not None
        self.simulated |= person.simulated

    @property
    def control(self) -> str:
        likely = [name for name in self._groups if _CONTROL.match(name)]
        return self._protocol.control or min(likely or self._groups, default="")

    @property
    def warning(self) -> str | None:
        text = tr(
            "For {count} of the participants the model, threshold or device changed, or rates are "
            "corrected from sketches.",
            count=self._warned,
        )
        return text if self._warned else None

    def __iter__(self) -> Iterator[tuple[Visit, GroupRatio]]:
        if len(self._groups) > 1 and self.control not in self._groups:
            names = ", ".join(sorted(self._groups))
            raise TussisError(
                tr(
                    "the protocol's control, {control}, is none of {names}",
                    control=repr(self.control),
                    names=names,
                )
            )
        for visit, rates in self._rates.items():
            yield from ((visit, ratio) for ratio in compare_groups(rates, self.control))
