"""Recordings that are open for verifying: what a listener is given, and what they hand back."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, Protocol

from tussis.basics.dsp import Samples
from tussis.basics.language import tr
from tussis.detection.verifying import sampling
from tussis.detection.verifying.labels import labels_csv
from tussis.detection.verifying.plan import Mark, Plan, Stretch, cough_starts
from tussis.detection.verifying.scanning import scan
from tussis.detection.verifying.work import SETTLED, Agreement, Entry, Work, agreement
from tussis.errors import NotAllowedError, NotFoundError, UsageError
from tussis.events import Label
from tussis.hearing.file.excerpts import Excerpts
from tussis.hearing.file.identity import identify
from tussis.measures.accuracy import Accuracy, after_more, estimate

Mode = Literal["count", "measure", "settle"]
SITTING = 15 * 60  # seconds of listening
AROUND = 6000  # ms of sound either side of a stretch
_MOST_MARKS = 200  # in one stretch


class Store(Protocol):
    """Where the work is kept. A recording is known by its file's SHA-256."""

    def counted(self, digest: str, name: str) -> tuple[Sequence[Mark], str] | None:
        """The marks and the model of the count to verify, if it has one of its own."""

    def plan_of(self, digest: str) -> Plan | None: ...

    def keep_plan(self, plan: Plan) -> None: ...

    def begin(self, names: dict[str, str]) -> None:
        """These recordings, by digest, are now drawn from together."""

    def entries(self, digest: str) -> Sequence[Entry]: ...

    def add(self, digest: str, entries: Sequence[Entry]) -> None: ...


@dataclass(frozen=True)
class Original:
    name: str
    path: Path
    plan: Plan


@dataclass(frozen=True)
class Listener:
    name: str
    mode: Mode
    #: Whether they may settle a difference that they are a party to.
    may_overrule: bool = True

    @property
    def writes_as(self) -> str:
        return SETTLED if self.mode == "settle" else self.name


@dataclass(frozen=True)
class Outcome:
    """Of one listener's own work, or in settling, of what counts."""

    coughs: int
    #: Those that the detector counted, in all the time that is usable.
    detected: int
    is_whole: bool
    accuracy: Accuracy | None
    after_another_sitting: Accuracy | None
    agreement: Agreement | None


def originals(
    files: Sequence[tuple[str, Path]],
    store: Store | None,
    progress: Callable[[float], None] = lambda read: None,
    warn: Callable[[str], None] = lambda text: None,
) -> list[Original]:
    """From names and paths. A file is read whole only once. `progress` is told the bytes so far."""
    digests: dict[str, tuple[str, Path]] = {}
    for name, path in files:
        first = digests.setdefault(identify(str(path)).digest, (name, path))
        if first != (name, path):
            warn(f"{name}: is a copy of {first[0]}, and is left out")
    counts = {own: store.counted(own, name) for own, (name, _) in digests.items() if store}
    found, before = [], 0
    for digest, (name, path) in digests.items():
        if (plan := store.plan_of(digest) if store else None) is None:
            warnings: list[str] = []
            plan = scan(
                path, digest, counts.get(digest), partial(_add_to, progress, before), warnings
            )
            for warning in warnings:
                warn(warning)
            if store:
                store.keep_plan(plan)
        found.append(Original(name, path, plan))
        before += path.stat().st_size
    return found


def _add_to(progress: Callable[[float], None], before: int, read: int) -> None:
    progress(before + read)


class Desk:
    def __init__(self, recordings: Sequence[Original], store: Store) -> None:
        self.recordings, self._store = recordings, store
        self._plans = [recording.plan for recording in recordings]
        self._open: dict[int, Excerpts] = {}
        self._lock = threading.RLock()
        store.begin({recording.plan.digest: recording.name for recording in recordings})

    def close(self) -> None:
        with self._lock:
            while self._open:
                self._open.popitem()[1].close()

    def _plan(self, number: int) -> Plan:
        if not 0 <= number < len(self._plans):
            raise NotFoundError(tr("There is no such recording."))
        return self._plans[number]

    def _work(self, number: int) -> Work:
        plan = self._plan(number)
        return Work(plan, list(self._store.entries(plan.digest)))

    def _works(self) -> list[Work]:
        return [self._work(number) for number in range(len(self._plans))]

    def queue(self, listener: Listener, sittings: int) -> list[tuple[int, int, int, bool]]:
        """Each stretch's recording, start and end, and whether this listener is done with it."""
        works = self._works()
        if listener.mode == "settle":
            stretches = [
                (number, stretch)
                for number, work in enumerate(works)
                for stretch in work.differences()
                if _may_settle(listener, work, stretch)
            ]
        elif listener.mode == "measure":
            stretches = sampling.to_measure(self._plans, sittings * SITTING)
        else:
            stretches = sampling.to_count(self._plans)
        entries = [work.of(listener.writes_as) for work in works]
        done = {(n, start) for n, own in enumerate(entries) for start in own if own[start].is_done}
        return [(n, own.start, own.end, (n, own.start) in done) for n, own in stretches]

    def stretch(self, listener: Listener, number: int, time: int, hides: bool) -> dict[str, Any]:
        """With no other listener's marks, unless it is to be settled, and no hint of its kind."""
        work = self._work(number)
        stretch, entries = work.plan.stretch_at(time), work.of(listener.writes_as)
        first, last = max(0, stretch.start - AROUND), min(work.plan.duration, stretch.end + AROUND)
        opinions = []
        if listener.mode == "settle":
            _check_may_settle(listener, work, stretch)
            opinions = work.opinions(stretch.start)[:2]
            proposed = opinions[0].marks
        else:
            proposed = [] if hides else work.plan.detected_in(stretch.start, stretch.end)
        entry = entries.get(stretch.start) or Entry(listener.name, stretch.start, [])
        is_untouched = not entry.is_heard and not entry.marks
        others = (own for start, own in entries.items() if start != stretch.start)
        return {
            "file": number,
            "start": stretch.start,
            "end": stretch.end,
            "sound": (first, last),
            "marks": proposed if is_untouched else entry.marks,
            "heard": entry.is_heard,
            "unusable": entry.is_unusable,
            "around": [m for own in others for m in own.marks if first <= m.start < last],
            "opinions": [(own.listener, own.marks, own.is_unusable) for own in opinions],
        }

    def overview(self, listener: Listener, number: int) -> dict[str, Any]:
        """For the map of one recording."""
        work = self._work(number)
        entries = work.of(listener.writes_as)
        heard = (own for own in entries.values() if own.is_heard and not own.is_unusable)
        return {
            "coughs": cough_starts(mark for entry in heard for mark in entry.marks),
            "heard": work.spans(unusable=False, entries=entries),
            "unusable": work.spans(unusable=True, entries=entries),
        }

    def sound(self, number: int, time: int) -> Samples:
        """Of the stretch at that time, and of what is around it."""
        plan = self._plan(number)
        stretch = plan.stretch_at(time)
        first, last = max(0, stretch.start - AROUND), min(plan.duration, stretch.end + AROUND)
        with self._lock:
            excerpts = self._open.pop(number, None)
            if len(self._open) > 1:  # a day's index takes 100 MB
                self._open.pop(next(iter(self._open))).close()
            self._open[number] = excerpts or Excerpts(self.recordings[number].path, plan.seek_lag)
            return self._open[number].read(first / 1000, (last - first) / 1000)

    def save(self, listener: Listener, number: int, entry: Entry) -> None:
        plan = self._plan(number)
        stretch = plan.stretch_at(entry.start)
        fits = all(
            stretch.start <= mark.start < stretch.end
            and mark.start < mark.end <= stretch.end + AROUND
            and mark.label in set(Label)
            for mark in entry.marks
        )
        if stretch.start != entry.start or not fits or len(entry.marks) > _MOST_MARKS:
            raise UsageError(tr("these marks do not fit the stretch; reload the page"))
        with self._lock:
            if listener.mode == "settle":
                _check_may_settle(listener, self._work(number), stretch)
            signed = entry._replace(
                listener=listener.name, marks=sorted(entry.marks), settles=listener.mode == "settle"
            )
            self._store.add(plan.digest, [signed])

    def set_unusable(
        self, listener: Listener, number: int, start: int, end: int, is_unusable: bool
    ) -> None:
        """Every stretch that touches the span. Any marks stay, in case this is taken back."""
        if listener.mode == "settle":
            raise UsageError(tr("differences are settled one stretch at a time"))
        with self._lock:
            work = self._work(number)
            entries, changed = work.of(listener.name), []
            for stretch in work.plan.stretches:
                entry = entries.get(stretch.start) or Entry(listener.name, stretch.start, [])
                if stretch.start < end and stretch.end > start and entry.is_unusable != is_unusable:
                    changed.append(entry._replace(is_unusable=is_unusable))
            self._store.add(work.plan.digest, changed)

    def outcome(self, listener: Listener) -> Outcome:
        works = self._works()
        is_settling = listener.mode == "settle"
        entries = [work.final if is_settling else work.of(listener.name) for work in works]
        draw = sampling.strata(self._plans, entries)
        heard = (e for own in entries for e in own.values() if e.is_heard and not e.is_unusable)
        is_whole = not any(work.left_for(None if is_settling else listener.name) for work in works)
        # How often they have agreed so far would tell a second listener what the first one said.
        is_midway = not is_settling and not all(done for *_, done in self.queue(listener, 1))
        return Outcome(
            coughs=len(cough_starts(mark for entry in heard for mark in entry.marks)),
            detected=round(sum(own.known.detected + own.rest.detected for own in draw)),
            is_whole=is_whole,
            accuracy=estimate([draw]),
            after_another_sitting=after_more([draw], SITTING),
            agreement=None if is_midway else agreement(works),
        )

    def labels(self) -> str:
        names = (recording.name for recording in self.recordings)
        return labels_csv(zip(names, self._works(), strict=True))


def _may_settle(listener: Listener, work: Work, stretch: Stretch) -> bool:
    parties = [entry.listener for entry in work.opinions(stretch.start)[:2]]
    return len(parties) == 2 and (listener.may_overrule or listener.name not in parties)


def _check_may_settle(listener: Listener, work: Work, stretch: Stretch) -> None:
    if not _may_settle(listener, work, stretch):
        raise NotAllowedError(
            tr("Only what two others have heard can be settled, unless by an administrator.")
        )
