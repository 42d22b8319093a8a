"""Simulated: do the intervals cover the truth, and how good is the alert by day 14?"""

import argparse
from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.common import heading, row
from tussis.measures.counts import bout_starts
from tussis.measures.rates import Series, fit_series
from tussis.measures.trend import Trend, find_trend
from tussis.study.simulation import COURSES, FALSE_ALARMS, SENSITIVITY, Patient


def series_of(patient: Patient, first: int, last: int, rng: np.random.Generator) -> Series:
    parts = []
    for day, start, hours, onsets in patient.days(first, last, rng):
        clock = np.arange(start, start + hours)
        bouts = onsets[bout_starts(onsets, onsets + 0.4, 2, 1)]
        counts = (
            np.histogram(x, 3600 * np.append(clock, start + hours))[0] for x in (onsets, bouts)
        )
        parts.append(np.stack([0 * clock + day, clock, 0 * clock + 3600, *counts]))
    return fit_series(*np.hstack(parts))


def covers(trend: Trend, series: Series, patient: Patient) -> bool:
    """The truth is the change in the real coughs, before the detector missed or added any."""
    assert trend.ratio and trend.baseline and trend.recent
    before, now = (
        COURSES[patient.course](series.day[(series.day >= p.first) & (series.day <= p.last)]).mean()
        for p in (trend.baseline, trend.recent)
    )
    return bool(trend.ratio.low <= now / before <= trend.ratio.high)


def trial(patient: Patient, count: int, false_alarms: float, seed: int) -> tuple[float, float]:
    """The share of intervals that cover, and of patients with an alert on day 14."""
    rng, covered, alerts = np.random.default_rng(seed), [], 0
    for _ in range(count):
        own = replace(patient, spread=rng.uniform(0.15, 0.45), bout=rng.uniform(1.5, 4))
        series = series_of(own, -int(rng.integers(0, 3)), 14, rng)
        trend = find_trend(series, True, false_alarms)
        alerts += trend.alert is not None
        covered += [covers(trend, series, own)] if trend.ratio else []
    return float(np.mean(covered)), alerts / count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=500, help="of each course, in each row")
    count = parser.parse_args().patients
    print(
        f"Simulated, with a sensitivity of {SENSITIVITY} and {FALSE_ALARMS} false alarms an hour."
    )
    for title, taken_off in (("As counted", 0.0), ("With --false-alarms", FALSE_ALARMS)):
        heading(
            f"{title}: coughs an hour",
            "Hours a day",
            "Intervals that cover",
            "Alert, if no fall",
            "Alert, if it halves",
        )
        for seed, (rate, hours) in enumerate(product((2, 5, 20, 50), (8, 24))):
            stays, halves = (
                trial(Patient(rate, c, hours), count, taken_off, seed) for c in ("stays", "halves")
            )
            row(
                rate,
                hours,
                f"{(stays[0] + halves[0]) / 2:.1%}",
                f"{stays[1]:.0%}",
                f"{halves[1]:.0%}",
            )


if __name__ == "__main__":
    main()
