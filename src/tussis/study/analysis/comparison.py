"""The groups of a study against its control, at each visit."""

import re
from collections import defaultdict
from collections.abc import Iterator

from tussis.errors import TussisError
from tussis.measures.groups import GroupRatio, at_visits, compare_groups
from tussis.measures.protocol import Protocol, Visit
from tussis.study.analysis.summary import Summary

_CONTROL = re.compile(r"(control|placebo|standard|usual)\b", re.IGNORECASE)


class Comparison:
    """Give it each participant in turn, and then iterate over it."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._rates: dict[Visit, dict[str, list[tuple[float, float]]]] = {
            visit: defaultdict(list) for visit in protocol.visits
        }
        self._groups: set[str] = set()
        self._changed = 0
        self.simulated = False

    def add(self, summary: Summary) -> None:
        if not (group := summary.person.group_name):
            return
        on_treatment = summary.person.treatment_start is not None
        for visit, rates in at_visits(summary.sessions, on_treatment, self._protocol).items():
            self._rates[visit][group].append(rates)
        self._groups.add(group)
        self._changed += summary.warning is not None
        self.simulated |= summary.person.simulated

    @property
    def control(self) -> str:
        likely = [name for name in self._groups if _CONTROL.match(name)]
        return self._protocol.control or min(likely or self._groups, default="")

    @property
    def warning(self) -> str | None:
        text = f"The model, threshold or device changed for {self._changed} of the participants."
        return text if self._changed else None

    def __iter__(self) -> Iterator[tuple[Visit, GroupRatio]]:
        if len(self._groups) > 1 and self.control not in self._groups:
            names = ", ".join(sorted(self._groups))
            raise TussisError(f"the protocol's control, {self.control!r}, is none of {names}")
        for visit, rates in self._rates.items():
            yield from ((visit, ratio) for ratio in compare_groups(rates, self.control))
