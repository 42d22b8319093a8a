"""Sending a live count to a study, here or on a server."""

import secrets
from collections.abc import Callable

from tussis.events import Event, Span
from tussis.privacy.sketcher import Sketch
from tussis.study import store
from tussis.study.findings import Collector, Findings

Deliver = Callable[[store.Recording, Findings], None]


class StudySink:
    """Each listening is one recording, which grows by a delivery every few seconds."""

    wants_near_misses = True

    def __init__(self, collector: Collector, name: str, origin: float, deliver: Deliver) -> None:
        self._collector, self._deliver = collector, deliver
        self._recording = store.Recording(
            secrets.token_hex(32), name, round(origin * 1000), "clock"
        )

    def add(self, event: Event, sketch: Sketch | None) -> None:
        self._collector.add(event)

    def cover(self, span: Span) -> None:
        self._collector.cover(span)
        self._deliver(self._recording, self._collector.take())

    def close(self) -> None:
        found = self._collector.take(is_last=True)
        if found.detections or found.coverage:
            self._deliver(self._recording, found)
