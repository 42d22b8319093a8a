"""Recordings that are open for verifying: what a listener is given, and what they hand back."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Literal, NamedTuple

from tussis.basics.dsp import Samples
from tussis.basics.language import tr
from tussis.detection.verifying import sampling
from tussis.detection.verifying.labels import labels_csv
from tussis.detection.verifying.opening import Original, Standing, Store
from tussis.detection.verifying.plan import Mark, Plan, Stretch, cough_starts
from tussis.detection.verifying.work import Agreement, Entry, Work, agreement
from tussis.errors import LockedError, NotAllowedError, NotFoundError, OutOfDateError, UsageError
from tussis.events import Label
from tussis.hearing.file.excerpts import Excerpts
from tussis.measures.accuracy import Accuracy, after_more, estimate
from tussis.measures.opinions import known_as

Mode = Literal["count", "measure", "settle"]
SITTING = 15 * 60  # seconds of listening
AROUND = 6000  # ms of sound either side of a stretch
_MOST_MARKS = 200  # in one stretch


@dataclass(frozen=True)
class Listener:
    name: str
    mode: Mode
    #: Whether they may settle a difference that they are a party to.
    may_overrule: bool = True

    def entries_in(self, work: Work) -> dict[int, Entry]:
        return work.settling if self.mode == "settle" else work.of(self.name)


class Queued(NamedTuple):
    """A stretch that a listener is to hear."""

    recording: int
    start: int
    end: int
    is_done: bool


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
    #: How many of the recordings are verified, and once all are, the count that stands for them.
    #: Like the agreement, they are kept from a listener who has more to hear.
    verified: int
    standing: Standing | None
    #: Those that nobody has heard whole, and several together have.
    verified_together: int
    #: Why some of the recordings were not played.
    locks: list[str]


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

    def known_as(self, name: str) -> str:
        return known_as(name, self._store.listeners())

    def listeners(self) -> list[str]:
        """Those who have begun any of these recordings."""
        return sorted({listener for work in self._works() for listener in work.listeners})

    def locks(self) -> dict[int, str]:
        """Why nothing can be saved, for each recording that is locked."""
        found = enumerate(self._store.lock_on(plan.digest) for plan in self._plans)
        return {number: lock for number, lock in found if lock}

    def cautions(self) -> list[str]:
        return [caution for plan in self._plans for caution in self._store.cautions_on(plan)]

    def queue(self, listener: Listener, sittings: int) -> list[Queued]:
        """Without the recordings that are locked."""
        locks = self.locks()
        if len(locks) == len(self._plans):
            raise LockedError(locks[0])
        return [item for item in self._queue(listener, sittings) if item.recording not in locks]

    def _queue(self, listener: Listener, sittings: int) -> list[Queued]:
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
            stretches += _still_needed(listener, works, stretches)
        done = {
            (number, entry.start)
            for number, work in enumerate(works)
            for entry in listener.entries_in(work).values()
            if entry.is_done
        }
        return [
            Queued(number, stretch.start, stretch.end, (number, stretch.start) in done)
            for number, stretch in stretches
        ]

    def stretch(self, listener: Listener, number: int, time: int, hides: bool) -> dict[str, Any]:
        """With no other listener's marks, unless it is to be settled, and no hint of its kind."""
        work = self._work(number)
        stretch, entries = work.plan.stretch_at(time), listener.entries_in(work)
        first, last = max(0, stretch.start - AROUND), min(work.plan.duration, stretch.end + AROUND)
        opinions, proposed = [], _proposed(work.plan, stretch, hides)
        if listener.mode == "settle":
            _check_may_settle(listener, work, stretch)
            opinions = work.on(stretch.start).at_odds(work.finishers)
            proposed = min(opinions, key=lambda word: word.is_unusable).marks
        entry = entries.get(stretch.start) or Entry(listener.name, stretch.start, proposed)
        others = (other for other in entries.values() if other.start != stretch.start)
        return {
            "file": number,
            "start": stretch.start,
            "end": stretch.end,
            "sound": (first, last),
            "marks": entry.marks,
            "heard": entry.is_heard,
            "unusable": entry.is_unusable,
            "around": [
                mark for other in others for mark in other.marks if first <= mark.start < last
            ],
            "opinions": [(word.listener, word.marks, word.is_unusable) for word in opinions],
        }

    def overview(self, listener: Listener, number: int) -> dict[str, Any]:
        """For the map of one recording."""
        work = self._work(number)
        entries = listener.entries_in(work)
        return {
            "coughs": _coughs_heard(entries.values()),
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
            path = self.recordings[number].path
            self._open[number] = excerpts or Excerpts(path, plan.seek_lag, plan.channel)
            return self._open[number].read(first / 1000, (last - first) / 1000)

    def save(
        self, listener: Listener, number: int, entry: Entry, seen: Entry | None = None
    ) -> None:
        """`seen` is the listener's entry as their page had it, before this change."""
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
            work = self._work(number)
            if listener.mode == "settle":
                _check_may_settle(listener, work, stretch)
            stored = listener.entries_in(work).get(entry.start)
            if seen and stored and not (stored.reads_as(seen) or stored.reads_as(entry)):
                raise OutOfDateError(
                    tr("this stretch was changed in another window, and is shown as it now is")
                )
            signed = entry._replace(
                listener=listener.name, marks=sorted(entry.marks), settles=listener.mode == "settle"
            )
            self._add(plan, [signed])

    def set_unusable(
        self,
        listener: Listener,
        number: int,
        start: int,
        end: int,
        is_unusable: bool,
        hides: bool = False,
    ) -> None:
        """Every stretch that touches the span. Any marks stay, in case this is taken back."""
        if listener.mode == "settle":
            raise UsageError(tr("differences are settled one stretch at a time"))
        with self._lock:
            work = self._work(number)
            entries, changed = work.of(listener.name), []
            for stretch in work.plan.stretches:
                if stretch.start < end and stretch.end > start:
                    untouched = Entry(
                        listener.name, stretch.start, _proposed(work.plan, stretch, hides)
                    )
                    entry = entries.get(stretch.start, untouched)
                    if entry.is_unusable != is_unusable:
                        changed.append(entry._replace(is_unusable=is_unusable))
            self._add(work.plan, changed)

    def _add(self, plan: Plan, entries: Sequence[Entry]) -> None:
        if self._store.plan_of(plan.digest) != plan:
            raise OutOfDateError(
                tr("this recording has been counted again; close its file, and open it anew")
            )
        self._store.add(plan.digest, entries)

    def outcome(self, listener: Listener) -> Outcome:
        works = self._works()
        is_settling = listener.mode == "settle"
        entries = [work.final if is_settling else work.of(listener.name) for work in works]
        draw = sampling.strata(self._plans, entries)
        every = [entry for by_start in entries for entry in by_start.values()]
        is_left = any(work.left_for(None if is_settling else listener.name) for work in works)
        # How often they have agreed so far would tell a second listener what the first one said.
        is_midway = not is_settling and not all(item.is_done for item in self._queue(listener, 1))
        is_theirs = (is_settling or listener.name in work.finishers for work in works)
        verified = [work for work in compress(works, is_theirs) if work.is_whole and not is_midway]
        return Outcome(
            coughs=len(_coughs_heard(every)),
            detected=round(sum(stratum.known.detected + stratum.rest.detected for stratum in draw)),
            is_whole=not is_left and any(entry.is_heard for entry in every),
            accuracy=estimate([draw]),
            after_another_sitting=after_more([draw], SITTING),
            agreement=None if is_midway else agreement(works),
            verified=len(verified),
            standing=self._standing(works) if len(verified) == len(works) else None,
            verified_together=sum(work.is_whole and not work.finishers for work in works),
            locks=sorted(set(self.locks().values())),
        )

    def _standing(self, works: Sequence[Work]) -> Standing:
        each = [self._store.standing(work.plan.digest) or _as_marked(work) for work in works]
        return Standing(
            coughs=sum(standing.coughs for standing in each),
            left_out_seconds=sum(standing.left_out_seconds for standing in each),
            has_counted_time=any(standing.has_counted_time for standing in each),
        )

    def labels(self) -> str:
        names = (recording.name for recording in self.recordings)
        return labels_csv(zip(names, self._works(), strict=True))


def _as_marked(work: Work) -> Standing:
    unusable = sum(end - start for start, end in work.spans(unusable=True))
    coughs = len(cough_starts(work.marks()))
    return Standing(coughs, left_out_seconds=0, has_counted_time=unusable < work.plan.duration)


def _proposed(plan: Plan, stretch: Stretch, hides: bool) -> Sequence[Mark]:
    return [] if hides else plan.detected_in(stretch.start, stretch.end)


def _coughs_heard(entries: Iterable[Entry]) -> list[int]:
    heard = (entry for entry in entries if entry.is_heard and not entry.is_unusable)
    return cough_starts(mark for entry in heard for mark in entry.marks)


def _still_needed(
    listener: Listener, works: Sequence[Work], queued: Sequence[sampling.Placed]
) -> list[sampling.Placed]:
    """The sample of a recording all of whose played stretches the listener found unusable."""
    return sorted(
        {
            (number, stretch)
            for number, work in enumerate(works)
            for stretch in work.needed_from(listener.name)
        }.difference(queued)
    )


def _may_settle(listener: Listener, work: Work, stretch: Stretch) -> bool:
    opinions = work.on(stretch.start)
    is_allowed = opinions.may_be_settled_by(listener.name, listener.may_overrule)
    return is_allowed and opinions.first_two is not None


def _check_may_settle(listener: Listener, work: Work, stretch: Stretch) -> None:
    if not _may_settle(listener, work, stretch):
        raise NotAllowedError(
            tr("Only what two others have heard can be settled, unless by an administrator.")
        )
