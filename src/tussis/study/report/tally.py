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
    in_median: int


class Tally(NamedTuple):
    """As of each one's last data, and so without an estimate that later data has outdated."""

    rows: list[TallyRow]
    #: Those with an estimate, and of them those down by 30% or more, and those not down at all.
    estimated: int
    responders: int
    #: Those of the responders with an alert, a later rise, or a note that asks for attention.
    doubted: int
    not_down: int
    out_of_date: int

    @property
    def has_alerts(self) -> bool:
        return any(row.verdict.tone == "alert" for row in self.rows)


def tally_of(cohort_rows: Sequence[CohortRow]) -> Tally:
    by_finding: defaultdict[Finding, list[CohortRow]] = defaultdict(list)
    for row in cohort_rows:
        by_finding[row.conclusion.finding].append(row)
    # "Too few" is said only of those who have not fallen, so leaving them out would flatter all.
    current = [row for row in cohort_rows if not row.has_outdated_estimate]
    ratios = [row.estimate for row in current if row.estimate]
    responders = [row for row in current if row.estimate and is_responder(row.estimate)]
    return Tally(
        rows=[
            _tally_row(verdict, rows)
            for finding, verdict in VERDICTS.items()
            if (rows := by_finding[finding])
        ],
        estimated=len(ratios),
        responders=len(responders),
        doubted=sum(map(_is_doubted, responders)),
        not_down=sum(round(ratio, 2) >= 1 for ratio in ratios),
        out_of_date=sum(bool(row.estimate) for row in cohort_rows) - len(ratios),
    )


def _is_doubted(row: CohortRow) -> bool:
    has_risen = row.conclusion.finding == "fell and rose"
    return bool(row.alert_kind) or has_risen or row.conclusion.has_urgent_remark


def _tally_row(verdict: Verdict, rows: Sequence[CohortRow]) -> TallyRow:
    telling = (row for row in rows if not (row.has_outdated_estimate or row.has_stand_in_baseline))
    ratios = [row.ratio for row in telling if row.ratio]
    median = float(np.median(ratios)) if ratios else None
    return TallyRow(verdict, people=len(rows), ratio=median, in_median=len(ratios))
