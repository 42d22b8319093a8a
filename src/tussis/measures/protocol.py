"""A study's protocol: what is measured, when, and what is expected of it."""

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from tussis.basics.dsp import Array
from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.measures.counts import BOUT_GAP, BOUT_MIN, check_bout_rule
from tussis.measures.loudness import LevelLimits

ENDPOINTS = ("coughs", "bouts", "cough_seconds", "awake_coughs", "asleep_coughs")
_WINDOW = 3  # days either side of a visit, unless it gives its own


class Visit(NamedTuple):
    day: int
    window: int = _WINDOW


@dataclass(frozen=True)
class Protocol:
    endpoint: str = "coughs"
    #: The percentage by which treatment should lower the endpoint, and by which day. The default
    #: is that of a group treated for tuberculosis. None expects nothing.
    expected_fall: float | None = 50.0
    expected_by: int = 14
    #: A night or day with fewer usable hours is left out of trends.
    least_hours: float = 0.0
    #: Days without data after which a participant is listed as silent.
    silent_after: int = 21
    visits: tuple[Visit, ...] = tuple(map(Visit, (7, 14, 28, 56)))
    #: The group that the others are compared with, unless its name or its order is to say.
    control: str | None = None
    #: The hours at which night begins and ends.
    night: tuple[int, int] = (22, 6)
    #: False alarms an hour to take off before a change is worked out.
    false_alarms: float = 0.0
    min_level: float | None = None
    min_height: float | None = None
    bout_gap: float = BOUT_GAP
    bout_min: int = BOUT_MIN
    include_flagged: bool = False
    #: Days before the first dose in which a baseline may lie.
    baseline_window: int = 28
    #: Whether daily totals of part of a day are known to be at like hours, as each night's are.
    partial_days: bool = False

    def __post_init__(self) -> None:
        check_bout_rule(self.bout_gap, self.bout_min)
        LevelLimits(self.min_level, self.min_height)
        if self.endpoint not in ENDPOINTS:
            raise UsageError(
                f"the endpoint is one of {', '.join(ENDPOINTS)}, not {self.endpoint!r}"
            )
        for name, value, low, high in (
            (
                tr("the expected fall"),
                50 if self.expected_fall is None else self.expected_fall,
                1,
                99,
            ),
            (tr("the day of the expected fall"), self.expected_by, 4, 1000),
            (tr("the baseline's window"), self.baseline_window, 1, 1000),
            (tr("the least hours"), self.least_hours, 0, 24),
            (tr("the days of silence"), self.silent_after, 1, 10_000),
            (tr("the false alarms an hour"), self.false_alarms, 0, 1000),
            *((tr("an hour of the night"), hour, 0, 24) for hour in self.night),
        ):
            if not low <= value <= high:
                raise UsageError(
                    tr(
                        "{name} must be from {low} to {high}, not {value}",
                        name=name,
                        low=low,
                        high=high,
                        value=value,
                    )
                )

    @property
    def limits(self) -> LevelLimits:
        return LevelLimits(self.min_level, self.min_height)

    def is_night(self, hours: Array) -> Array:
        return (hours - self.night[0]) % 24 < (self.night[1] - self.night[0]) % 24

    def changed(self, **settings: Any) -> "Protocol":
        """None leaves a setting as it is. Text is read as `texts` writes it; "none" clears one.

        >>> own = Protocol().changed(visits="14+-2, 28", expected_fall="none", night="23-7")
        >>> own.texts()["visits"], own.expected_fall, own.night
        ('14+-2, 28+-3', None, (23, 7))
        """
        if unknown := [name for name in settings if name not in vars(self)]:
            raise UsageError(
                f"there is no setting {unknown[0]!r}; choose from {', '.join(vars(self))}"
            )
        given = {name: _text(name, v) for name, v in settings.items() if v is not None}
        return replace(self, **{name: _read(name, text) for name, text in given.items()})

    def texts(self) -> dict[str, str]:
        return {name: _text(name, value) for name, value in vars(self).items()}

    def unlike(self, other: "Protocol") -> str:
        """Its settings that differ from the other's, as their options name them."""
        theirs = other.texts()
        differing = {name: text for name, text in self.texts().items() if text != theirs[name]}
        return ", ".join(f"{name.replace('_', '-')} {text}" for name, text in differing.items())

    def to_dict(self) -> Mapping[str, Any]:
        return asdict(self) | {"nearness": asdict(self.limits)}


def _text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if name == "night":
        return "-".join(map(str, value))
    if name == "visits":
        return ", ".join(str(v) if isinstance(v, int) else f"{v[0]}+-{v[1]}" for v in value)
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _read(name: str, text: str) -> Any:
    text, usual = text.strip(), getattr(Protocol, name)
    if text.lower() in ("", "none") and (usual is None or name in ("expected_fall", "visits")):
        return () if name == "visits" else None
    if name == "control":
        return text
    if name == "endpoint":
        endpoint = re.sub("[- ]", "_", text.lower()).removesuffix("_per_hour")
        return f"{endpoint}_coughs" if endpoint in ("awake", "asleep") else endpoint
    if isinstance(usual, bool):
        if text.lower() not in ("true", "false"):
            raise UsageError(f"{name.replace('_', ' ')} is true or false, not {text!r}")
        return text.lower() == "true"
    if name == "night":
        if not (found := re.fullmatch(r"(\d\d?)(?::00)?-(\d\d?)(?::00)?", text)):
            raise UsageError(
                tr("the night is two whole hours, such as 22-6, not {text}", text=repr(text))
            )
        return int(found[1]), int(found[2])
    if name == "visits":
        parts = [
            re.fullmatch(r" *(\d{1,4})(?: *(?:\+-|±) *(\d{1,3}))? *", p) for p in text.split(",")
        ]
        if not all(parts):
            raise UsageError(
                tr(
                    "visits are days, each with any window, as in 14+-2,28, not {text}",
                    text=repr(text),
                )
            )
        window_by_day = {int(p[1]): int(p[2] or _WINDOW) for p in parts if p}
        return tuple(Visit(day, window) for day, window in sorted(window_by_day.items()))
    with_a_point = re.sub(r",(?=\d\d?$)", ".", text.removesuffix("%"))
    try:
        number = (int if isinstance(usual, int) else float)(with_a_point)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise UsageError(
            tr("{name} must be a number, not {text}", name=name.replace("_", " "), text=repr(text))
        )
    return number
