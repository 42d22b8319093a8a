"""Simulated days with known misses and false alarms, and a listener who makes no mistake."""

from functools import cache

import numpy as np

from tussis.detection.verifying import sampling
from tussis.detection.verifying.desk import SITTING
from tussis.detection.verifying.plan import Mark, Plan
from tussis.detection.verifying.work import Entry
from tussis.measures.accuracy import estimate

HOURS, PEOPLE = 24, 8
SLOT = 2500  # ms


def simulated_day(rate, rng):
    """A plan, and the true onsets by slot. People differ in their rate and in what is found."""
    slots = rng.permutation(HOURS * 3_600_000 // SLOT).tolist()
    found_share, truth, detected, played = rng.beta(12, 3), {}, [], []

    def onsets(slot, count):
        return [slot * SLOT + 600 + 400 * n for n in range(count)]

    for _ in range(rng.poisson(rate * rng.gamma(4, 1 / 4) * HOURS / 1.7)):
        slot = slots.pop()
        truth[slot] = onsets(slot, min(4, rng.geometric(1 / 1.8)))
        if rng.random() > 0.01:  # one fit in a hundred is passed over
            played.append(slot)
            chance = rng.beta(2 * found_share, 2 * (1 - found_share))
            detected += [time for time in truth[slot] if rng.random() < chance]
    for _ in range(rng.poisson(2 * rng.gamma(2, 1 / 2) * HOURS / 1.3)):
        played.append(slot := slots.pop())
        detected += onsets(slot, min(4, rng.geometric(1 / 1.3)))
    played += [slots.pop() for _ in range(rng.poisson(15 * HOURS))]
    plan = Plan(
        digest=str(rng.integers(1 << 60)),
        duration=HOURS * 3_600_000,
        covered=[(0, HOURS * 3_600_000)],
        played=[(slot * SLOT, (slot + 1) * SLOT) for slot in sorted(played)],
        detected=[Mark(time, time + 300, "cough") for time in sorted(detected)],
        model="simulated",
        seek_lag=0,
    )
    return plan, np.sort([time for own in truth.values() for time in own])


def measured(plans, truths, seconds=SITTING):
    entries = [{} for _ in plans]
    for number, stretch in sampling.to_measure(plans, seconds):
        times = truths[number][slice(*truths[number].searchsorted(stretch[:2]))].tolist()
        marks = [Mark(time, time + 300, "cough") for time in times]
        entries[number][stretch.start] = Entry("", stretch.start, marks, is_heard=True)
    return sampling.strata(plans, entries)


@cache
def coverage_of_intervals(rate, trials):
    """The share of trials in which each of the three intervals holds the truth."""
    rng, held = np.random.default_rng(round(10 * rate)), []
    for trial in range(trials):
        if trial % 10 == 0:
            plans, truths = zip(*(simulated_day(rate, rng) for _ in range(PEOPLE)), strict=True)
        for plan in plans:  # another draw from the same days
            vars(plan)["lots"] = rng.integers(1 << 62, size=len(plan.stretches))
        coughs, detected = sum(map(len, truths)), sum(len(plan.detected) for plan in plans)
        pairs = zip(plans, truths, strict=True)
        hits = sum(
            np.isin([mark.start for mark in own.detected], true).sum() for own, true in pairs
        )
        found, hours = estimate([measured(plans, truths)]), HOURS * PEOPLE
        figures = found.share_found, found.false_alarms_per_hour, found.coughs_per_hour
        true = hits / coughs, (detected - hits) / hours, coughs / hours
        pairs = zip(figures, true, strict=True)
        held.append([own.low - 1e-9 <= value <= own.high + 1e-9 for own, value in pairs])
    return np.mean(held, axis=0).tolist()
