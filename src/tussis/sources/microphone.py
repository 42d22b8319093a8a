"""A microphone as a source that never ends, whatever happens to the device."""

import json
import queue
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from tussis.dsp import Samples
from tussis.errors import TussisError
from tussis.sources import Block, Pause
from tussis.sources.capture import BLOCK

_STARTUP, _STALL, _RETRY = 15.0, 2.0, 1.0  # seconds
_BACKLOG = 480  # blocks: a minute
_LATE = 1.0  # seconds by which a block may be late with nothing lost
_MUTED_AFTER = 3.0  # seconds of one unchanging value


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


class Capture:
    """One life of the capture process."""

    def __init__(self, device: str | None, rate: int, channel: int | None) -> None:
        command = [
            sys.executable,
            "-P",
            "-m",
            "tussis.sources.capture",
            str(rate),
            str(channel or 0),
        ]
        self._process = subprocess.Popen(
            command + ([] if device is None else [device]),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # ALSA's chatter
            start_new_session=True,  # Ctrl-C is for the parent, which finishes its work first
        )
        self._queue: queue.Queue[Captured | str] = queue.Queue()
        self.name: str | None = None
        threading.Thread(target=self._pump, daemon=True).start()

    def next(self, timeout: float) -> Captured | str:
        """A block, or why there will be no more."""
        try:
            return self._queue.get(timeout=timeout)
        except queue.Empty:
            return "the microphone has stopped sending sound"

    def close(self) -> None:
        self._process.kill()
        self._process.wait()

    def _pump(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            form = json.loads(pipe.readline() or "{}")
            self.name, dropped = form.get("name"), False
            while len(head := pipe.read(BLOCK.size)) == BLOCK.size:
                end, overflowed, size = BLOCK.unpack(head)
                if len(data := pipe.read(size)) < size:
                    break
                samples = np.frombuffer(data, np.float32).reshape(-1, form["channels"])
                block = Captured(end, samples, form["rate"], overflowed or dropped)
                if not (dropped := self._queue.qsize() >= _BACKLOG):
                    self._queue.put(block)
        self._queue.put(form.get("error", "the microphone was disconnected"))


def on_timeline(
    arrivals: Iterable[Captured | Lost], origin: float, notify: Notify
) -> Iterator[Block | Pause]:
    """Count samples while all is well, and go by the wall clock after any loss."""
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
        if last is None or item.overflowed or late > _LATE:
            if late > _LATE:
                notify(f"no sound for {late:.0f} s; was the computer asleep?")
            elif item.overflowed:
                notify("some sound was lost, because the computer was too busy")
            # A clock that was set back must not make time overlap.
            origin = min(origin, item.end - seconds - now - 0.001 * item.overflowed)
            now = item.end - seconds - origin
            yield Pause(now)
        last = item.end
        unchanged = unchanged + seconds if (item.samples == item.samples[0]).all() else 0
        if unchanged > _MUTED_AFTER:
            report("the microphone is muted: it sends pure silence")
            yield Pause(now + seconds)
        else:
            report(None if not unchanged or "muted" not in (trouble or "") else trouble)
            yield Block(now, item.samples, item.rate)
        now += seconds


class Microphone:
    """Opens the device at once, so that a wrong one is an error and not an endless wait."""

    def __init__(self, device: str | None, rate: int, channel: int | None, notify: Notify) -> None:
        self.warnings: list[str] = []
        self._form, self._notify = (rate, channel), notify
        self._stopping = False
        self._capture = Capture(device, rate, channel)
        first = self._capture.next(_STARTUP)
        if isinstance(first, str):
            self._capture.close()
            raise TussisError(first)
        self._first = first
        self.name = self._capture.name or "microphone"
        # A device's number, and the card number in its name, change when it is plugged in again.
        self._device = None if device is None else re.sub(r" \(hw:\d+,\d+\)$", "", self.name)
        #: The wall-clock time of second 0.
        self.origin = first.end - len(first.samples) / first.rate

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopping = True

    def close(self) -> None:
        self._capture.close()

    def blocks(self) -> Iterator[Block | Pause]:
        with closing(self):
            yield from on_timeline(self._arrivals(), self.origin, self._notify)

    def _arrivals(self) -> Iterator[Captured | Lost]:
        yield self._first
        patience = _STALL
        while not self._stopping:
            item, patience = self._capture.next(patience), _STALL
            if isinstance(item, Captured):
                yield item
                continue
            self._capture.close()
            yield Lost(
                time.time(), item if self._capture.name else "the microphone was disconnected"
            )
            time.sleep(_RETRY)
            self._capture, patience = Capture(self._device, *self._form), _STARTUP
