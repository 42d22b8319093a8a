"""Alerts with their acknowledgements.

Alerts are worked out afresh from the data, so a late recording, a change of protocol or an upgrade
can move one by some days, or take it away. An acknowledgement follows its alert, and outlives it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

from tussis.measures.alerts import Alert
from tussis.measures.hours import from_ms
from tussis.study.storage.acknowledgements import EARLIER, Acknowledgement

#: An acknowledged alert may now be raised up to so many days later, and still be the same one.
MOST_MOVED = 7


@dataclass(frozen=True)
class AlertRecord:
    kind: str
    raised: date
    cleared: date | None
    #: None for one that was acknowledged, and that the data no longer raises.
    alert: Alert | None
    #: Who has seen it, when, and what they noted. The latest is last.
    acknowledgements: list[Acknowledgement] = field(default_factory=list)

    @property
    def acknowledgement(self) -> Acknowledgement | None:
        """The latest, if there is one."""
        return self.acknowledgements[-1] if self.acknowledgements else None

    @property
    def state(self) -> Literal["standing", "cleared", "withdrawn"]:
        if self.alert is None:
            return "withdrawn"
        return "standing" if self.cleared is None else "cleared"

    @property
    def is_unseen(self) -> bool:
        return self.state == "standing" and not self.acknowledgements

    @property
    def key(self) -> str:
        """What its acknowledgement is stored under, or would be."""
        return self.acknowledgement.alert if self.acknowledgement else f"{self.kind} {self.raised}"


def alert_records(
    alerts: Sequence[Alert], day_zero: date, acknowledgements: Mapping[str, Acknowledgement]
) -> list[AlertRecord]:
    """The earliest first. `acknowledgements` are by their key: a kind, and a date."""
    records = [
        AlertRecord(
            kind=alert.kind,
            raised=day_zero + timedelta(alert.raised),
            cleared=None if alert.cleared is None else day_zero + timedelta(alert.cleared),
            alert=alert,
        )
        for alert in alerts
    ]
    withdrawn: dict[tuple[str, date], AlertRecord] = {}
    for seen in sorted(acknowledgements.values(), key=_in_order):
        kind, _, raised_then = seen.alert.partition(EARLIER)[0].rpartition(" ")
        then = date.fromisoformat(raised_then)
        record = _nearest(records, kind, then, seen)
        if record is None:
            record = withdrawn.setdefault((kind, then), AlertRecord(kind, then, None, alert=None))
        record.acknowledgements.append(seen)
    return sorted([*records, *withdrawn.values()], key=lambda record: record.raised)


def _in_order(seen: Acknowledgement) -> tuple[int, bool]:
    return seen.made_ms, EARLIER not in seen.alert


def _nearest(
    records: Sequence[AlertRecord], kind: str, then: date, seen: Acknowledgement
) -> AlertRecord | None:
    """Today's alert that is the one which was raised `then`, if any is.

    Nobody has seen one that was raised by data from after they looked.
    """
    last_data = seen.last_data or from_ms(seen.made_ms).date() + timedelta(1)  # in any zone
    latest = min(then + timedelta(MOST_MOVED), max(then, last_data))
    matching = (
        record
        for record in records
        if record.kind == kind
        if record.raised <= latest and then < (record.cleared or date.max)
    )
    return min(matching, key=lambda record: abs(record.raised - then), default=None)
