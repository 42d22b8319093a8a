"""Turning a live count into deliveries."""

import secrets
from collections.abc import Callable

from tussis.events import Event, Span
from tussis.keeping.delivery.collector import Collector
from tussis.keeping.delivery.payload import Payload, Recording
from tussis.keeping.sketches.sketcher import Sketch

Deliver = Callable[[Recording, Payload], None]


class StudySink:
    """Each listening is one recording, which grows by a delivery every few seconds."""

    wants_near_misses = True

    def __init__(self, collector: Collector, name: str, origin: float, deliver: Deliver) -> None:
        self._collector, self._deliver = collector, deliver
        self._recording = Recording(secrets.token_hex(32), name, round(origin * 1000), "clock")

    def add(self, event: Event, sketch: Sketch | None) -> None:
        self._collector.add(event)

    def cover(self, span: Span) -> None:
        self._collector.cover(span)
        self._deliver(self._recording, self._collector.take())

    def close(self) -> None:
        found = self._collector.take(is_last=True)
        if found.detections or found.coverage:
            self._deliver(self._recording, found)
