"""Giving live sound its times: by its samples, held to the wall clock."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Samples
from tussis.hearing import Block, Pause

LATE = 1.0  # seconds by which a block may be late with nothing lost
MUTED_AFTER = 3.0  # seconds of one unchanging value
_JUDGED_OVER = 40  # blocks
_DRIFT = 0.05  # seconds that the samples may stray from the wall clock
_MOST_SLIP = 1e-3  # of the samples
#: A system that withholds the microphone sends silence, and no error.
_WITHHELD = {
    "darwin": ", as when macOS withholds it; allow this terminal under System Settings > "
    "Privacy & Security > Microphone",
    "win32": ", as when Windows withholds it; allow desktop apps under Settings > Privacy > "
    "Microphone",
}


@dataclass(frozen=True, slots=True)
class Captured:
    end: float  # by the wall clock
    samples: Samples
    rate: int
    overflowed: bool = False


@dataclass(frozen=True, slots=True)
class Lost:
    time: float
    cause: str


Notify = Callable[[str], None]


def on_timeline(
    arrivals: Iterable[Captured | Lost], origin: float, notify: Notify
) -> Iterator[Block | Pause]:
    """Count samples while all is well, and go by the wall clock after any loss.

    A sound card's second is not quite the wall clock's. A block can arrive late and never early,
    so the least of the recent delays is how far the two have drifted apart.
    """
    delays: deque[float] = deque(maxlen=_JUDGED_OVER)
    now, last, unchanged = 0.0, None, 0.0
    trouble: str | None = None

    def report(cause: str | None) -> None:
        nonlocal trouble
        if cause != trouble:
            notify(cause or "listening again")
        trouble = cause

    for item in arrivals:
        if isinstance(item, Lost):
            report(f"{item.cause}; trying to reconnect")
            now, last = max(now, item.time - origin), None
            yield Pause(now)
            continue
        seconds = len(item.samples) / item.rate
        late = 0 if last is None else item.end - last - seconds
        if last is None or item.overflowed or late > LATE:
            if late > LATE:
                notify(f"no sound for {late:.0f} s; was the computer asleep, or its clock set on?")
            elif item.overflowed:
                notify("some sound was lost, because the computer was too busy")
            # A clock that was set back must not make time overlap.
            origin = min(origin, item.end - seconds - now - 0.001 * item.overflowed)
            now = item.end - seconds - origin
            delays.clear()
            yield Pause(now)
        last = item.end
        delays.append(item.end - seconds - origin - now)
        samples = _slipped(item, min(delays))
        seconds = len(samples) / item.rate
        unchanged = unchanged + seconds if (item.samples == item.samples[0]).all() else 0
        if unchanged > MUTED_AFTER:
            report(
                f"the microphone is muted: it sends pure silence{_WITHHELD.get(sys.platform, '')}"
            )
            yield Pause(now + seconds)
        else:
            report(None if not unchanged or "muted" not in (trouble or "") else trouble)
            yield Block(now, samples, item.rate)
        now += seconds


def _slipped(item: Captured, behind: float) -> Samples:
    """With a sample or two doubled or dropped where the wave is flattest, which nobody hears."""
    samples = item.samples
    if abs(behind) <= _DRIFT:
        return samples
    count = max(1, int(len(samples) * _MOST_SLIP))
    flattest = np.argpartition(np.abs(np.diff(samples[:, 0])), count)[:count]
    if behind > 0:
        return np.insert(samples, flattest, samples[flattest], axis=0)
    return np.delete(samples, flattest, axis=0)
