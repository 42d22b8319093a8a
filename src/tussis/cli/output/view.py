"""What `tussis listen` shows while it runs."""

import sys
import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.formats.output import printable
from tussis.cli.output.console import tell
from tussis.events import SYMPTOMS, Event, Label, Span, clock
from tussis.keeping.live.folder import EVENTS_HEADER, event_row, local_time
from tussis.keeping.sketches.sketcher import Sketch

_METER = 30  # characters, for 70 dB


class View:
    """A panel on a terminal, and CSV rows on standard output when that is not one."""

    wants_near_misses = False

    def __init__(self) -> None:
        self._name, self._origin = "", 0.0
        self._counts = Counter[Label]()
        self._latest: deque[Event] = deque(maxlen=5)
        self._earlier, self._span = 0.0, (0.0, 0.0)
        self._peak, self._heard_at = 0.0, 0.0
        self._as_rows = not sys.stdout.isatty()

    def begin(self, origin: float) -> None:
        """Times are now from this wall-clock time. The counts go on."""
        self._origin, self._earlier, self._span = origin, self._monitored, (0.0, 0.0)
        self._latest.clear()

    def hear(self, start: float, samples: Samples) -> None:
        self._peak = max(0.5 * self._peak, float(np.abs(samples).max(initial=0)))
        self._heard_at = time.monotonic()

    def add(self, event: Event, sketch: Sketch | None) -> None:
        self._counts[event.label] += 1
        self._latest.appendleft(event)
        if self._as_rows:
            print(event_row(self._name, self._origin, event), end="", flush=True)

    def cover(self, span: Span) -> None:
        if span[0] != self._span[0]:
            self._earlier = self._monitored
        self._span = span

    def notify(self, message: str) -> None:
        tell(
            "note" if message.endswith(" again") else "warning",
            f"{time.strftime('%X')} {message}",
        )

    @property
    def _monitored(self) -> float:
        return self._earlier + self._span[1] - self._span[0]

    @property
    def summary(self) -> str:
        labels = [label for label in SYMPTOMS if self._counts[label] or label == Label.COUGH]
        counts = (
            f"{self._counts[s]} {s.replace('_', ' ')}{'s' * (self._counts[s] != 1)}" for s in labels
        )
        summary = f"{', '.join(counts)} in {clock(self._monitored)} monitored"
        if others := self._counts[Label.SOMEONE_ELSE]:
            summary += f", and {others} of someone else's left out"
        return summary

    def _panel(self) -> str:
        db = 20 * np.log10(self._peak + 1e-9)
        filled = int(np.clip((db + 70) / 70, 0, 1) * _METER)
        level = f"{'█' * filled}{'·' * (_METER - filled)} {max(db, -99):3.0f} dB"
        if time.monotonic() - self._heard_at > 1:
            level = "NO SOUND: this time is not monitored"
        latest = [
            f"  {local_time(self._origin + e.start)[11:19]}  {e.score:.2f}  {e.label}"
            for e in list(self._latest)
        ]
        return "\n".join([f"Level  {level}", f"Count  {self.summary}", *latest])

    @contextmanager
    def showing(self, name: str) -> Iterator[None]:
        self._name, self._heard_at = name, time.monotonic()
        print(f"Listening to {printable(name)}. Not recording. Ctrl-C stops.", file=sys.stderr)
        if self._as_rows:
            print(EVENTS_HEADER, end="", flush=True)
        if not sys.stderr.isatty():
            yield
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        with Live(
            console=Console(stderr=True),
            get_renderable=lambda: Text(self._panel()),
            refresh_per_second=4,
            transient=True,
            redirect_stdout=False,
        ):
            yield
