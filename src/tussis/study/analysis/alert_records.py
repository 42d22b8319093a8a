"""Alerts with their acknowledgements.

Alerts are worked out afresh from the data, so a late recording, a change of protocol or an upgrade
can move one by some days, or take it away. An acknowledgement follows its alert, and outlives it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal

from tussis.measures.alerts import Alert

#: An acknowledged alert may now be raised up to so many days later, and still be the same one.
MOST_MOVED = 7


@dataclass(frozen=True)
class AlertRecord:
    kind: str
    raised: date
    cleared: date | None
    #: None for one that was acknowledged, and that the data no longer raises.
    alert: Alert | None
    #: Who has seen it, when, and what they noted.
    acknowledgement: Any = None

    @property
    def state(self) -> Literal["standing", "cleared", "withdrawn"]:
        if self.alert is None:
            return "withdrawn"
        return "standing" if self.cleared is None else "cleared"

    @property
    def key(self) -> str:
        """What its acknowledgement is stored under, or would be."""
        return self.acknowledgement.alert if self.acknowledgement else f"{self.kind} {self.raised}"


def alert_records(
    alerts: Sequence[Alert], day_zero: date, acknowledgements: Mapping[str, Any]
) -> list[AlertRecord]:
    """The earliest first. `acknowledgements` are by their key: a kind, and a date."""
    unclaimed = {}
    for key, acknowledgement in acknowledgements.items():
        kind, _, raised_then = key.rpartition(" ")
        unclaimed[kind, date.fromisoformat(raised_then)] = acknowledgement
    records = []
    for alert in alerts:
        raised = day_zero + timedelta(alert.raised)
        cleared = None if alert.cleared is None else day_zero + timedelta(alert.cleared)
        earliest = raised - timedelta(MOST_MOVED)
        matching = [
            (kind, then)
            for kind, then in unclaimed
            if kind == alert.kind and earliest <= then < (cleared or date.max)
        ]
        seen = unclaimed.pop(max(matching)) if matching else None
        records.append(AlertRecord(alert.kind, raised, cleared, alert, seen))
    for (kind, then), seen in unclaimed.items():
        records.append(AlertRecord(kind, then, cleared=None, alert=None, acknowledgement=seen))
    return sorted(records, key=lambda record: record.raised)
