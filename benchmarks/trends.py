"""Trends and alerts with a look after every recording, on simulated patients and real counts."""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import heading, row
from tussis.measures.protocol import Protocol
from tussis.measures.sessions import Sessions, session_days
from tussis.measures.trend import LEAST_COUGHS, Trend, baseline_of, find_trend, looks
from tussis.study.patients import FALSE_ALARMS, SCHEDULES, SENSITIVITY, Patient

PROTOCOL = Protocol()


def sessions_of(patient: Patient, last: int, rng: np.random.Generator) -> Sessions:
    _, hour, bouts, coughs = patient.record(last, rng)
    columns = {"hours": np.ones(len(hour)), "counts": coughs, "bouts": bouts}
    return Sessions.of(session_days(hour // 24, hour % 24), hour % 24, columns)


def cohort(
    kind: Patient, count: int, last: int, protocol: Protocol = PROTOCOL
) -> Iterator[tuple[Trend, Sessions]]:
    """People's rates lie around that of `kind`, nine in ten within a factor of three of it."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        spread = rng.uniform(0.13, 0.37) if kind.wanders else rng.uniform(0.15, 0.45)
        rate = kind.baseline * rng.lognormal(0, 0.67)
        own = replace(kind, baseline=rate, spread=spread, bout=rng.uniform(1.5, 4))
        sessions = sessions_of(own, last, rng)
        yield find_trend(sessions, True, protocol), sessions


def ever(trend: Trend, kind: str) -> bool:
    return any(alert.kind == kind for alert in trend.alerts)


def no_change(kind: Patient, count: int) -> tuple[float, float, float]:
    """The median ratio, the share of intervals that exclude 1, and of people ever called rising."""
    trends = [trend for trend, _ in cohort(replace(kind, course="stays"), count, 90)]
    ratios = [trend.ratio for trend in trends if trend.ratio]
    return (
        float(np.median([ratio.value for ratio in ratios])),
        float(np.mean([not ratio.low <= 1 <= ratio.high for ratio in ratios])),
        float(np.mean([ever(trend, "rising") for trend in trends])),
    )


def tripling_caught(kind: Patient, count: int) -> float:
    """Within a week, among those who recorded in that week."""
    seen = cohort(replace(kind, course="triples"), count, 41)
    return float(
        np.mean(
            [
                any(a.kind == "rising" and (a.cleared or 99) > 35 for a in t.alerts)
                for t, s in seen
                if s.day[-1] >= 35
            ]
        )
    )


def not_falling(
    kind: Patient, course: str, count: int, last: int, protocol: Protocol = PROTOCOL
) -> float:
    seen = cohort(replace(kind, course=course), count, last, protocol)
    return float(np.mean([ever(trend, "not falling") for trend, _ in seen]))


def simulated(count: int) -> None:
    print(
        f"Simulated, with a sensitivity of {SENSITIVITY} and {FALSE_ALARMS} false alarms an hour."
    )
    for wanders in (False, True):
        heading(
            *("Wandering" if wanders else "Steady", "Median ratio", "Excludes no change"),
            *(
                "Ever rising",
                "Tripling caught",
                "Not falling: stays",
                "halves",
                "halves, then level",
            ),
        )
        for name, schedule in SCHEDULES.items():
            kind = Patient(schedule=schedule, wanders=wanders)
            # The median of so wide a spread is slow to settle.
            settled = no_change(kind, count * (6 if wanders else 2))
            median, *shares = (*settled, tripling_caught(kind, count))
            for course, last in (("stays", 21), ("halves", 21), ("levels off", 44)):
                shares.append(not_falling(kind, course, count, last))
            row(name, f"{median:.2f}", *(f"{share:.0%}" for share in shares))


def real(path: Path, zone: str) -> None:
    """People with no treatment, whose cough may well have changed, as with a cold."""
    import tussis
    from tussis.study.analysis.summary import summaries
    from tussis.study.storage.database import Database

    excluded, rising, days = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        tussis.Study(Path(folder, "s.db")).import_counts(path, timezone=zone)
        with Database(Path(folder, "s.db")) as database:
            for summary in summaries(database, None, PROTOCOL):
                sessions = summary.sessions
                rising.append(ever(summary.trend, "rising"))
                days.append(len(sessions))
                seen = looks(sessions, baseline_of(sessions, False)[0], 0)
                enough = np.maximum(seen.earlier.count, seen.later.count) >= LEAST_COUGHS
                differs = (seen.bound(-1, 0.975) > 1) | (seen.bound(1, 0.975) < 1)
                excluded.append(differs[seen.comparable & enough])
    judged = np.concatenate(excluded)
    heading("Real counts", "Figure")
    row("People, and their nights or days", f"{len(rising)}, {sum(days):,}")
    row(
        "Looks with enough coughs, and their people",
        f"{len(judged):,}, {sum(map(bool, map(len, excluded)))}",
    )
    row("Of those, intervals that exclude no change", f"{judged.mean():.0%}")
    row("People ever called rising", f"{sum(rising)} of {len(rising)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=300, help="in each cell, at least")
    parser.add_argument("--counts", type=Path, help="real hourly counts, as for 'study import'")
    parser.add_argument("--timezone", default="Europe/Madrid")
    given = parser.parse_args()
    if given.patients:
        simulated(given.patients)
    if given.counts:
        real(given.counts, given.timezone)


if __name__ == "__main__":
    main()
