"""Which of the overview's lines to show, and in what order."""

import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from tussis.study.report.cohort import CohortRow

Show = Literal["all", "alerts", "stopped"]
Sort = Literal["attention", "code", "change", "day", "last"]


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def has_stopped(row: CohortRow, today: date, silent_after: int) -> bool:
    return (row.quiet_days(today) or 0) > silent_after


def needs_attention(row: CohortRow, acknowledged: Collection[int]) -> bool:
    return row.needs_a_look or (row.has_open_alert and row.person.id not in acknowledged)


@dataclass(frozen=True)
class Selection:
    search: str = ""
    group: str = ""
    show: Show = "all"
    sort: Sort = "attention"

    def of(
        self, rows: Sequence[CohortRow], acknowledged: Collection[int], silent_after: int
    ) -> list[CohortRow]:
        """`rows` are in order of attention. An acknowledged alert goes after the others."""
        today, wanted = date.today(), _plain(self.search.strip())
        shown: dict[Show, Callable[[CohortRow], bool]] = {
            "all": lambda row: True,
            "alerts": lambda row: (
                row.has_open_alert
                or row.needs_a_look
                or row.conclusion.has_unseen_alert
                or (row.conclusion.finding == "fell and rose" and not row.conclusion.last_status)
                or (row.last_day is None and has_stopped(row, today, silent_after))
            ),
            "stopped": lambda row: has_stopped(row, today, silent_after),
        }
        orders: dict[Sort, Callable[[CohortRow], Any]] = {
            "attention": lambda row: not needs_attention(row, acknowledged),
            "code": lambda row: _plain(row.person.code),
            "change": lambda row: -(row.ratio or 0),
            "day": lambda row: (row.treatment_day(today) is None, row.treatment_start or date.max),
            "last": lambda row: row.last_day or date.min,
        }
        chosen = (
            row
            for row in rows
            if wanted in _plain(f"{row.person.code} {row.person.group_name or ''}")
            and self.group in ("", row.person.group_name)
            and shown[self.show](row)
        )
        return sorted(chosen, key=orders[self.sort])
