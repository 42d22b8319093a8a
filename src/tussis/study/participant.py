"""A participant, as every part of a study sees them."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo


class Change(NamedTuple):
    """Of one detail or setting. None is a value that is not set."""

    name: str
    old: str | None
    new: str | None


@dataclass(frozen=True)
class Participant:
    id: int
    code: str
    timezone: str
    group_name: str | None
    treatment_start: date | None
    simulated: bool
    revision: int
    #: Of the first dose, as 09:30, if that is known.
    treatment_time: str | None = None
    #: When they were added. Releases 0.1 and 0.2 did not note it.
    added_ms: int | None = None
    #: Whether an addition made them and nobody has changed them, so that they go when it does.
    came_with_data: bool = False
    #: The day on which they finished or withdrew. Nothing is awaited from them after it.
    ended: date | None = None

    def has_ended(self, today: date) -> bool:
        return self.ended is not None and self.ended <= today

    def has_data_past_end(self, last_data: date | None) -> bool:
        """Their last night may run into the next day."""
        return bool(self.ended and last_data and (last_data - self.ended).days > 1)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def details(self) -> dict[str, str | None]:
        """What can be changed, as text."""
        parts = [str(part) for part in (self.treatment_start, self.treatment_time) if part]
        return {
            "timezone": self.timezone,
            "group": self.group_name,
            "treatment_start": " ".join(parts) or None,
            "ended": self.ended.isoformat() if self.ended else None,
        }
