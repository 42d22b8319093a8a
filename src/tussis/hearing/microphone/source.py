"""A microphone as a source that never ends, whatever happens to the device."""

import json
import queue
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from itertools import chain

import numpy as np

from tussis.errors import TussisError
from tussis.events import clock
from tussis.hearing import Block, Pause
from tussis.hearing.microphone.capture import BLOCK
from tussis.hearing.microphone.clock import LATE, Captured, Lost, Notify, on_timeline

_STARTUP, _STALL, _RETRY = 15.0, 2.0, 1.0  # seconds
_BACKLOG = 480  # blocks: a minute


class Capture:
    """One life of the capture process."""

    def __init__(
        self, device: str | None, rate: int, channel: int | None, system: int = -1
    ) -> None:
        command = [
            sys.executable,
            "-P",
            "-m",
            "tussis.hearing.microphone.capture",
            str(rate),
            str(channel or 0),
            str(system),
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
        self.system = system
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
            self.name, self.system, dropped = form.get("name"), form.get("system", -1), False
            while len(head := pipe.read(BLOCK.size)) == BLOCK.size:
                end, overflowed, size = BLOCK.unpack(head)
                if len(data := pipe.read(size)) < size:
                    break
                samples = np.frombuffer(data, np.float32).reshape(-1, form["channels"])
                block = Captured(end, samples, form["rate"], overflowed or dropped)
                if not (dropped := self._queue.qsize() >= _BACKLOG):
                    self._queue.put(block)
        self._queue.put(form.get("error", "the microphone was disconnected"))


class Microphone:
    """Opens the device at once, so that a wrong one is an error and not an endless wait."""

    def __init__(self, device: str | None, rate: int, channel: int | None, notify: Notify) -> None:
        self.warnings: list[str] = []
        self._notify = notify
        self._stopping = False
        self._capture = Capture(device, rate, channel)
        first = self._capture.next(_STARTUP)
        if isinstance(first, str):
            self._capture.close()
            raise TussisError(first)
        self._first: Captured | None = first
        self._form = rate, channel, self._capture.system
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
        """They end early if the clock is set back, since time in a recording only goes on."""
        return on_timeline(self._until_set_back(), self.origin, self._notify)

    def begin_again(self) -> bool:
        """Whether `blocks` has more, as at first and after a clock step. It sets `origin`."""
        if self._first is None:
            return False
        self.origin = self._first.end - len(self._first.samples) / self._first.rate
        return True

    def _until_set_back(self) -> Iterator[Captured | Lost]:
        first, self._first = self._first, None
        assert first
        latest = first.end
        for item in chain([first], self._arrivals()):
            moment = item.end if isinstance(item, Captured) else item.time
            if isinstance(item, Captured) and moment < latest - LATE:
                self._notify(
                    f"the clock was set back by {clock(latest - moment)}, so earlier times were "
                    "ahead by that much; a new recording begins"
                )
                self._first = item
                return
            latest = max(latest, moment)
            yield item

    def _arrivals(self) -> Iterator[Captured | Lost]:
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
