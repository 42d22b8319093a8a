"""A cohort in a few lines: how many have each finding, and how far their coughs have changed."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tussis.measures.trend import Finding, is_responder
from tussis.study.report.cohort import CohortRow
from tussis.study.report.verdicts import VERDICTS, Verdict


class TallyRow(NamedTuple):
    verdict: Verdict
    people: int
    #: The median of their estimates, as a share of baseline, if any has one.
    ratio: float | None


class Tally(NamedTuple):
    """As of each one's last data."""

    rows: list[TallyRow]
    #: Those with an estimate, and of them those down by 30% or more, and those not down at all.
    estimated: int
    responders: int
    not_down: int

    @property
    def has_alerts(self) -> bool:
        return any(row.verdict.tone == "alert" for row in self.rows)


def tally_of(cohort_rows: Sequence[CohortRow]) -> Tally:
    by_finding: defaultdict[Finding, list[CohortRow]] = defaultdict(list)
    for row in cohort_rows:
        by_finding[row.conclusion.finding].append(row)
    # "Too few" is said only of those who have not fallen, so leaving them out would flatter all.
    ratios = [row.estimate for row in cohort_rows if row.estimate]
    return Tally(
        rows=[
            TallyRow(verdict, people=len(rows), ratio=_median_ratio(rows))
            for finding, verdict in VERDICTS.items()
            if (rows := by_finding[finding])
        ],
        estimated=len(ratios),
        responders=sum(map(is_responder, ratios)),
        not_down=sum(round(ratio, 2) >= 1 for ratio in ratios),
    )


def _median_ratio(rows: Sequence[CohortRow]) -> float | None:
    ratios = [row.ratio for row in rows if row.ratio]
    return float(np.exp(np.median(np.log(ratios)))) if ratios else None
