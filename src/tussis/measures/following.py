"""From a person's sessions to what their course is fitted to: like hours, silence, one baseline."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.baseline import Window, baseline_window
from tussis.measures.correction import Correction, correction_of, samples_near, spans_the_change
from tussis.measures.course import Course, Mixture, fit_course
from tussis.measures.observations import (
    Level,
    Observations,
    burstiness_of,
    level_of,
    observe,
    partial_day_effects,
)
from tussis.measures.protocol import Protocol
from tussis.measures.rhythm import Rhythm, firmly_linked, linked_sets, links_between
from tussis.measures.sessions import Sessions, is_enough
from tussis.measures.silence import NEAR_DAYS, is_heard_after, silent

#: A trend needs so many coughs in all, beyond any false alarms.
LEAST_COUGHS = 10
#: So many sessions that are left out, since the last of the course, put it out of date. So does
#: one that is over `NEAR_DAYS` after it, as a visit is.
CHANGE_OF_HOURS = 3


@dataclass(frozen=True)
class Followed:
    """The sessions that make one person's course. The trend, alerts and visits all read this."""

    sessions: Sessions
    observations: Observations
    #: None until there is time enough for a baseline.
    window: Window | None
    #: Whether random reviews correct the counts, or speak for one end only and so correct none.
    is_corrected: bool
    is_half_sampled: bool
    #: How high each session reads for its hours of the clock, against the baseline's.
    by_rhythm: Array
    #: Which count for less, as totals of part of a day that the protocol does not vouch for.
    is_partial: Array
    #: The sessions that are left out, for each reason.
    silent: Sessions
    at_other_hours: Sessions
    #: By the protocol's endpoint or least hours. Their counts are of all coughs.
    not_admitted: Sessions

    @cached_property
    def baseline(self) -> Level | None:
        """It rests on its own sessions alone, so that no later day moves it."""
        if self.window is None:
            return None
        return self.baseline_in(self.window)

    def baseline_in(self, window: Window) -> Level:
        return level_of(self.observations, window.indices, without_far_days=True)

    @property
    def first_treated(self) -> int | None:
        """The index of the session after a baseline at the start of treatment."""
        is_at_dose = self.window and self.window.kind in ("before treatment", "day of the dose")
        return self.window.stop if self.window and is_at_dose else None

    @cached_property
    def course(self) -> Course:
        return fit_course(self.observations, self.first_treated)

    @cached_property
    def drawn_level(self) -> Array:
        """The course as the plot shows it: in logs, and held level across the baseline."""
        assert self.window and self.baseline
        level = self.course.level.copy()
        level[self.window.indices] = np.log(self.baseline.rate)
        return level

    @cached_property
    def is_unusual(self) -> Array:
        """Which sessions are more likely odd days than not. The baseline judges its own days."""
        is_unusual = self.course.odd_chance > 0.5
        if self.window and self.baseline:
            is_unusual[self.window.indices] = self.baseline.weights == 0
        return is_unusual

    def is_scaled(self, chosen: Array | slice, by: float) -> bool:
        """Whether the rhythm scales these sessions, on the whole, by over a ratio either way."""
        return bool(abs(np.log(self.by_rhythm[chosen]).mean()) > np.log(by))

    @property
    def has_scaled_partial_days(self) -> bool:
        return bool((partial_day_effects(self.sessions)[0][self.is_partial] > 1).any())

    @property
    def has_follow_up(self) -> bool:
        return bool(self.window and is_enough(self.sessions.length[self.window.stop :].sum()))

    @property
    def has_enough_coughs(self) -> bool:
        return bool(self.observations.count.sum() >= LEAST_COUGHS - 1e-6)

    @cached_property
    def silent_since(self) -> int | None:
        """The first day of a silence that has not ended."""
        silence = self.silent.where(self.silent.order > self.sessions.order[-1])
        left_out = self.at_other_hours, self.not_admitted
        if not len(silence) or any(is_heard_after(silence, others) for others in left_out):
            return None
        return int(silence.day[0])

    def later_of(self, left_out: Sessions) -> Sessions:
        """Those after the last of the course that are long enough to be compared."""
        return left_out.where((left_out.day > self.sessions.day[-1]) & is_enough(left_out.length))

    def has_gone_on_in(self, left_out: Sessions) -> bool:
        """Whether recording has gone on for some time, in sessions that the course lacks."""
        days_later = self.later_of(left_out).day - self.sessions.day[-1]
        return bool(len(days_later) >= CHANGE_OF_HOURS or (days_later > NEAR_DAYS).any())

    def is_outdated_by(self, left_out: Sessions) -> bool:
        return self.has_follow_up and self.has_gone_on_in(left_out)

    def change(self, level: Mixture) -> Mixture:
        """From baseline, in logs."""
        assert self.baseline
        return level.less(self.baseline)


def follow(
    admitted: Sessions, on_treatment: bool, protocol: Protocol, not_admitted: Sessions | None = None
) -> Followed | None:
    if not len(admitted):
        return None
    followed = _settled(admitted, on_treatment, protocol)
    return replace(followed, not_admitted=not_admitted) if not_admitted else followed


def _settled(every: Sessions, on_treatment: bool, protocol: Protocol) -> Followed:
    """The last few minutes wait for more, where there is an estimate without them.

    They would carry the course on to their day by its slope alone, and so make old news look new.
    """
    stop = len(every) - int(is_enough(every.length)[::-1].argmax())
    if stop < len(every) and not is_enough(every.length[stop:].sum()):
        settled = _best_set(every.where(np.arange(stop)), on_treatment, protocol)
        if settled.has_follow_up and settled.has_enough_coughs:
            return settled
    return _best_set(every, on_treatment, protocol)


def _best_set(every: Sessions, on_treatment: bool, protocol: Protocol) -> Followed:
    """Of sets that cannot be compared, the fullest that shows a change since treatment began.

    One that only a day or two hold together is followed if none of its parts shows a change.
    """
    is_linked, candidates = links_between(every), []
    for members in linked_sets(is_linked, among=np.arange(len(every))):
        whole = _followed(every, members, on_treatment, protocol)
        baseline = whole.sessions.order[whole.window.indices] if whole.window else every.order
        is_firm = firmly_linked(is_linked, np.isin(every.order, baseline))[members]
        candidates.append((whole, bool(is_firm.all())))
        if not is_firm.all():
            parts = _parts(is_linked, firm=members[is_firm], loose=members[~is_firm])
            candidates += [(_followed(every, part, on_treatment, protocol), True) for part in parts]
    return max(candidates, key=lambda candidate: _rank(*candidate))[0]


def _parts(is_linked: Array, firm: Array, loose: Array) -> Iterator[Array]:
    """The few sessions that hold two parts together belong to both."""
    yield firm
    for part in linked_sets(is_linked, among=loose):
        bridges = firm[is_linked[np.ix_(firm, part)].any(axis=1)]
        yield np.union1d(part, bridges)


def _rank(followed: Followed, is_firm: bool) -> tuple[int, bool, bool, float]:
    """A silence says more than nothing does, and a baseline in time more than any later hours."""
    shown = (
        2 + followed.has_enough_coughs if followed.has_follow_up else int(len(followed.silent) > 0)
    )
    is_in_time = followed.window is not None and followed.window.late <= NEAR_DAYS
    return (
        shown,
        is_firm,
        followed.has_follow_up and is_in_time,
        round(float(followed.sessions.length.sum()), 6),
    )


def _followed(every: Sessions, members: Array, on_treatment: bool, protocol: Protocol) -> Followed:
    linked = every.where(members)
    rhythm = Rhythm.of(linked, burstiness_of(linked))
    exposure = linked.clock_hours @ rhythm.factor
    if not protocol.partial_days:
        exposure *= partial_day_effects(linked)[0]
    is_silent = silent(linked, exposure)
    sessions = linked.where(~is_silent)

    window = baseline_window(sessions, on_treatment, protocol.baseline_window)
    reference = window.indices if window else np.arange(len(sessions))
    is_corrected = spans_the_change(sessions, reference)
    stated = Correction(protocol.false_alarms * sessions.length, np.zeros((len(sessions), 1)))
    correction = correction_of(sessions) if is_corrected else stated
    return Followed(
        sessions=sessions,
        observations=observe(sessions, reference, rhythm, correction, protocol.partial_days),
        window=window,
        is_corrected=is_corrected,
        is_half_sampled=not is_corrected and bool(samples_near(sessions)[0].any()),
        by_rhythm=rhythm.against(sessions.clock_hours, reference),
        is_partial=sessions.has_unknown_hours & (not protocol.partial_days),
        silent=linked.where(is_silent),
        at_other_hours=every.where(~np.isin(np.arange(len(every)), members)),
        not_admitted=every.where(np.arange(0)),
    )
