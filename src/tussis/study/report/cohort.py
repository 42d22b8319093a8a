"""A line for each participant. The lines are kept in the study, since each is slow to make."""

import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import date

from sqlalchemy import Connection

from tussis._version import __version__
from tussis.study.analysis.summary import Summary
from tussis.study.report import charts
from tussis.study.report.wording import ATTENTION, Conclusion, conclusion
from tussis.study.storage import participants
from tussis.study.storage.database import Database, StorageError
from tussis.study.storage.participants import Participant

_COVERAGE_DAYS = 7


@dataclass(frozen=True)
class CohortRow:
    person: Participant
    conclusion: Conclusion
    responder: bool | None
    sparkline: str
    last_day: date | None
    #: Usable hours a day, over the week up to then.
    hours_a_day: float
    warning: str | None
    alert_since: date | None

    @classmethod
    def of(cls, summary: Summary) -> "CohortRow":
        week, alert = summary.daily["monitored_seconds"][-_COVERAGE_DAYS:], summary.trend.alert
        return cls(
            *(summary.person, conclusion(summary), summary.trend.responder),
            *(charts.sparkline(summary.rates), summary.last_data),
            float(week.mean() / 3600) if len(week) else 0.0,
            *(summary.warning, summary.date_of(alert.raised) if alert else None),
        )

    def to_json(self) -> str:
        return json.dumps({**asdict(self), "person": _key(self.person)}, default=str)

    @classmethod
    def from_json(cls, person: Participant, text: str | None) -> "CohortRow | None":
        """None if it is out of date."""
        if not text or (saved := json.loads(text))["person"] != _key(person):
            return None
        days = {k: saved[k] and date.fromisoformat(saved[k]) for k in ("last_day", "alert_since")}
        return cls(
            **saved | days | {"person": person, "conclusion": Conclusion(**saved["conclusion"])}
        )


def _key(person: Participant) -> str:
    return f"{__version__} {person.revision}"


def by_attention(rows: Iterable[CohortRow], silent_after: int) -> list[CohortRow]:
    """As they stand today."""
    today = date.today()
    now = (replace(r, conclusion=r.conclusion.on(today, r.last_day, silent_after)) for r in rows)
    return sorted(now, key=lambda row: (ATTENTION.index(row.conclusion.tone), row.person.code))


def kept_rows(connection: Connection) -> list[tuple[Participant, CohortRow | None]]:
    kept = participants.overviews(connection)
    return [(p, CohortRow.from_json(p, kept.get(p.id))) for p in participants.everyone(connection)]


def refresh(database: Database, codes: Collection[str] | None = None) -> Iterator[CohortRow]:
    """Make and keep the lines that are out of date."""
    with database.reading() as connection:
        stale = [p for p, row in kept_rows(connection) if row is None]
    for id in (person.id for person in stale if codes is None or person.code in codes):
        with database.reading() as connection:
            person = participants.by_id(connection, id)
            summary = Summary.load(connection, person) if person else None
        if summary:
            row = CohortRow.of(summary)
            # A study that cannot be written is only slower.
            with suppress(StorageError), database.writing() as connection:
                participants.keep_overview(connection, id, row.to_json())
            yield row
