"""Trends and alerts with a look after every recording, on simulated patients and real counts."""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import heading, row
from tussis import Study
from tussis.measures.protocol import Protocol
from tussis.measures.sessions import Sessions, session_days
from tussis.measures.trend import Trend, find_trend
from tussis.study.analysis.summary import summaries
from tussis.study.patients import FALSE_ALARMS, SCHEDULES, SENSITIVITY, Patient
from tussis.study.storage.database import Database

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


def slow_relapse_caught(kind: Patient, count: int) -> float:
    """From 40 an hour to 4, and then slowly to 28, among those who recorded to the end."""
    seen = cohort(replace(kind, course="creeps back", baseline=40), count, 165)
    return float(np.mean([ever(trend, "rising") for trend, own in seen if own.day[-1] > 150] or 0))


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
                "Slow relapse caught",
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
            shares.append(slow_relapse_caught(kind, count // 3))
            for course, last in (("stays", 21), ("halves", 21), ("levels off", 44)):
                shares.append(not_falling(kind, course, count, last))
            row(name, f"{median:.2f}", *(f"{share:.0%}" for share in shares))


def real_people(path: Path, zone: str) -> list[Sessions]:
    """People with no treatment, whose cough may well have changed, as with a cold."""
    with tempfile.TemporaryDirectory() as folder:
        Study(Path(folder, "s.db")).import_counts(path, timezone=zone)
        with Database(Path(folder, "s.db")) as database:
            return [summary.sessions for summary in summaries(database, None, PROTOCOL)]


def rising_days(sessions: Sessions) -> list[tuple[int, float]]:
    alerts = find_trend(sessions, False, PROTOCOL).alerts
    return [(own.raised, np.inf if own.cleared is None else own.cleared) for own in alerts]


def with_changes_added(people: Sequence[Sessions], least_rate: float) -> dict[str, float]:
    """A change is added at each week of each person who has a month of sessions around it."""
    months, alerts, triplings, single_days = 0.0, 0, [], []
    for own in people:
        if len(own) < 21 or own.count.sum() / own.length.sum() < least_rate:
            continue
        untouched = rising_days(own)
        months, alerts = months + len(own) / 30.4, alerts + len(untouched)
        for at in range(14, len(own), 7):
            day = own.day[at]
            before, after = (np.abs(own.day - day - shift) < 7.5 for shift in (-7.5, 6.5))
            is_alerted = any(raised <= day + 14 and cleared > day for raised, cleared in untouched)
            if min(before.sum(), after.sum()) < 7 or is_alerted:
                continue
            for found, factor in (
                (triplings, np.where(own.day >= day, 3, 1)),
                (single_days, np.where(own.day == day, 10, 1)),
            ):
                changed = replace(own, counts=own.counts * factor[:, None]).where(
                    own.day < day + 14
                )
                found.append(any(raised >= day for raised, _ in rising_days(changed)))
    return {
        "Patient-months": months,
        "Alerts a patient-month, with nothing added": alerts / months,
        "Changes added": len(triplings),
        "Lasting triplings caught in 14 days": float(np.mean(triplings)),
        "Single tenfold days alerted": float(np.mean(single_days)),
    }


def real(path: Path, zone: str) -> None:
    people = real_people(path, zone)
    columns = [with_changes_added(people, least_rate) for least_rate in (0, 1, 2)]
    heading("Real counts, with 21 sessions or more", "All", "1 an hour or more", "2 or more")
    for name in columns[0]:
        row(name, *(f"{column[name]:.3g}" for column in columns))
    ends = (own.where(np.arange(len(own)) <= at) for own in people for at in range(9, len(own), 7))
    trends = [own for end in ends if (own := find_trend(end, False, PROTOCOL)).ratio]
    plain = np.mean([not own.ratio.low <= 1 <= own.ratio.high for own in trends if own.ratio])
    wide = np.mean([own.is_beyond_wandering for own in trends])
    print(f"\nOf {len(trends)} looks, {plain:.0%} exclude no change; {wide:.0%} beyond wandering.")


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
