"""The clock of a motion file: which of its columns to go by, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from tussis.basics.dsp import Array
from tussis.basics.formats.text import parse_number
from tussis.errors import TussisError

MIN_RATE, MAX_RATE = 5, 4000  # Hz

_NAME = r"epoc|time|elapsed|^(t|ts|ms|ns|s|sec\w*|milli\w*|micros\w*|nanos\w*)(_|$)|^date"
_UNITS = {r"ms|milli\w*": 1e-3, r"us|μs|micros\w*": 1e-6, r"ns|nanos\w*": 1e-9, r"s|sec\w*": 1}
_DAY = 86_400  # seconds


def is_clock(name: str) -> bool:
    return re.search(_NAME, name) is not None


def read_time(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        text = text.strip()
    if not re.match(r"\d{4}[-/]", text):
        return parse_number(text)
    iso = re.sub(r"([T ]\d\d)\.(\d\d)\.", r"\1:\2:", text.replace("/", "-"))
    moment = datetime.fromisoformat(iso)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def choose_clocks(names: Sequence[str], first_rows: Sequence[Sequence[str]]) -> list[int]:
    """The finest column, and after it any in whole seconds that says when that one began."""
    samples: dict[int, list[float]] = {}
    for column in (column for column, name in enumerate(names) if is_clock(name)):
        samples[column] = []
        for cells in first_rows:
            try:
                samples[column].append(read_time(cells[column]))
            except (ValueError, IndexError):
                continue

    def repeats(column: int) -> int:
        """In tenths of the rows. A row that cannot be read is as bad."""
        changes = sum(a != b for a, b in pairwise(samples[column]))
        return round(10 * (1 - changes / max(1, len(first_rows) - 1)))

    # An epoch is shared between files, where "elapsed" restarts in each.
    ranked = sorted(
        samples, key=lambda c: (repeats(c), "epoc" not in names[c], "elaps" in names[c])
    )
    whole = (
        c for c in ranked[1:] if repeats(c) > repeats(ranked[0]) and _ticks_seconds(samples[c])
    )
    return [*ranked[:1], *list(whole)[:1]]


def _ticks_seconds(times: Sequence[float]) -> bool:
    return 1 in np.diff(times) and not any(time % 1 for time in times)


def in_seconds(path: Path, clocks: Mapping[str, Array]) -> tuple[Array, Array]:
    """From the chosen columns by name: the order of the rows, and their times in that order."""
    (name, times), *coarse = clocks.items()
    unit = next((u for form, u in _UNITS.items() if re.search(rf"(^|_)({form})($|_)", name)), None)
    if coarse and unit and times.max() * unit < 1:  # only the fraction of each second
        times, unit, coarse = coarse[0][1] + times * unit, 1, []
    times = _past_midnight(times)
    order = np.argsort(times, kind="stable")
    steps = np.diff(times[order])
    if not steps.any():
        raise TussisError(f"{path}: every row has the same time; was the column rounded?")
    typical = float(np.median(steps[steps > 0]))
    _refuse_restarts(path, name, times, typical)
    # Loggers that deliver in batches stamp a whole batch with one time.
    step = typical * np.count_nonzero(steps) / len(steps)
    for trying in [unit] if unit else _UNITS.values():
        if MIN_RATE <= 1 / (step * trying) <= MAX_RATE:
            seconds = _spread(times[order], typical) * trying
            lead = (_past_midnight(coarse[0][1])[order] - seconds).max() if coarse else 0
            return order, seconds + lead
    raise TussisError(f"{path}: the column {name!r} gives no rate from {MIN_RATE} to {MAX_RATE} Hz")


def _past_midnight(times: Array) -> Array:
    """A time of day starts again from 0."""
    wraps = np.diff(times, prepend=times[0]) < 5 - _DAY
    return times + _DAY * wraps.cumsum() if times.max() < _DAY and wraps.any() else times


def _refuse_restarts(path: Path, name: str, times: Array, typical: float) -> None:
    """Sorting would shuffle two stretches of motion into one."""
    back = np.flatnonzero(np.diff(times) < -20 * typical) + 1
    if 0 < len(back) < len(times) / 20:
        spans = sorted((part.min(), part.max()) for part in np.split(times, back))
        if any(a[1] - b[0] > 20 * typical for a, b in pairwise(spans)):
            raise TussisError(
                f"{path}: the clock in {name!r} goes back after {back[0]} readings; put each "
                "stretch in a file of its own"
            )


def _spread(times: Array, typical: float) -> Array:
    """Give the readings that share a stamp even times after it."""
    stamps, first, counts = np.unique(times, return_index=True, return_counts=True)
    within = np.arange(len(times)) - np.repeat(first, counts)
    room = np.minimum(np.diff(stamps, append=np.inf), 2 * typical)
    room[-1] = typical
    # Logging may begin and end part of the way through a tick of a coarse clock.
    full = counts.copy()
    full[[0, -1]] = np.maximum(counts[[0, -1]], int(np.median(counts)))
    within[: counts[0]] += full[0] - counts[0]
    return times + within * np.repeat(room / full, counts)
