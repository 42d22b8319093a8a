"""Trends and alerts with a look after every recording, on simulated patients and real counts.

The model's constants were chosen on these same simulators, with the seeds 0, 1 and 11.
"""

import argparse
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import cohorts
from benchmarks.common import heading, row
from tussis import Study
from tussis.measures.protocol import Protocol
from tussis.measures.sessions import Sessions, cut_into_sessions
from tussis.measures.trend import Trend, find_trend
from tussis.study.analysis.summary import summaries
from tussis.study.patients import FALSE_ALARMS, SCHEDULES, SENSITIVITY, Patient
from tussis.study.storage.database import Database

PROTOCOL = Protocol()
TOLD_OF_A_FALL = ("Fallen", "Probably fallen")


def imported(lines: Iterable[str]) -> dict[str, dict]:
    """Each one's row of the table "trends", with no option set, and whether they ever alerted."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "counts.csv").write_text("".join(lines))
        study = Study(Path(folder, "s.db"))
        study.import_counts(Path(folder, "counts.csv"), timezone="UTC")
        alerted = {alert["participant"] for alert in study.table("alerts")}
        # So that each status is as of their last data, and is not "Stopped sending".
        trends = study.table("trends", silent_after=10_000)
    return {t["participant"]: t | {"ever_alerted": t["participant"] in alerted} for t in trends}


def share(chosen: Iterable[object]) -> str:
    return f"{np.mean([bool(one) for one in chosen]):.1%}"


def spreads(count: int = 4000, seed: int = 0) -> tuple[float, float, float]:
    """Of the log change between full days: robust SDs 1 and 10 days apart, and the plain at 1."""
    rng, logs = np.random.default_rng(seed), np.full((count, cohorts.DAYS), np.nan)
    for person in logs:
        day, hours, coughs = cohorts.ragged_days(1, wanders=True, rng=rng)
        person[day] = np.where(hours >= 20, np.log((coughs + 0.5) / hours), np.nan)
    near, far = (logs[:, apart:] - logs[:, :-apart] for apart in (1, 10))
    robust_near, robust_far = (1.4826 * np.nanmedian(np.abs(change)) for change in (near, far))
    return robust_near, robust_far, np.nanstd(near)


def ragged_rows(ratio_at_day_14: float, wanders: bool, count: int, seed: int = 0) -> list[dict]:
    """Of so many people with two full days at each end."""
    rng, people = np.random.default_rng(seed), {}
    while len(people) < count:
        days = cohorts.ragged_days(ratio_at_day_14, wanders, rng)
        if days.has_two_full_days_at_each_end:
            people[f"P{len(people)}"] = days
    return list(imported(cohorts.daily_table(people)).values())


def ragged(count: int, seed: int) -> None:
    print("Simulated wanderers' spreads, against 0.44, 0.79 and 0.74 in real patients: ", end="")
    print(", ".join(f"{spread:.2f}" for spread in spreads(seed=seed)))
    heading("Two ragged weeks", "Estimate", "True ratio", "Median ratio", "Told of a fall")
    for wanders in (True, False):
        for name, ratio in (("level", 1), ("halving", 0.5)):
            rows = ragged_rows(ratio, wanders, count, seed)
            estimated = [person for person in rows if person["change_percent"] is not None]
            last_day = np.median([person["recent_day"] for person in estimated])
            row(
                f"{'Wandering' if wanders else 'Steady'}, {name}",
                share(person["change_percent"] is not None for person in rows),
                f"{ratio ** (last_day / 14):.2f}",
                f"{1 + np.median([person['change_percent'] for person in estimated]) / 100:.2f}",
                share(person["status"] in TOLD_OF_A_FALL for person in rows),
            )


def visit_rows(rates: Sequence[float], wanders: bool, count: int, seed: int = 0) -> list[dict]:
    rng = np.random.default_rng(seed)
    people = {f"P{n}": cohorts.four_visits(rates, wanders, rng) for n in range(count)}
    return list(imported(cohorts.visits_table(people)).values())


def four_visits(count: int, seed: int) -> None:
    heading("Four visits", "Ever alerted", "Told of a fall", "Wandering too: alerted", "told")
    for name, rates in cohorts.AT_VISITS.items():
        cells = []
        for wanders in (False, True):
            rows = visit_rows(rates, wanders, count, seed)
            cells.append(share(person["ever_alerted"] for person in rows))
            cells.append(share(person["status"] in TOLD_OF_A_FALL for person in rows))
        row(f"{name} ({', '.join(map(str, rates))})", *cells)


def sessions_of(patient: Patient, last: int, rng: np.random.Generator) -> Sessions:
    _, hour, bouts, coughs = patient.record(last, rng)
    columns = {"hours": np.ones(len(hour)), "counts": coughs, "bouts": bouts}
    return Sessions.of(cut_into_sessions(hour // 24, hour % 24), hour % 24, columns)


def cohort(kind: Patient, count: int, last: int, seed: int) -> Iterator[tuple[Trend, Sessions]]:
    """People's rates lie around that of `kind`, nine in ten within a factor of three of it."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        spread = rng.uniform(0.13, 0.37) if kind.wanders else rng.uniform(0.15, 0.45)
        rate = kind.baseline * rng.lognormal(0, 0.67)
        own = replace(kind, baseline=rate, spread=spread, bout=rng.uniform(1.5, 4))
        sessions = sessions_of(own, last, rng)
        yield find_trend(sessions, True, PROTOCOL), sessions


def ever(trend: Trend, kind: str) -> bool:
    return any(alert.kind == kind for alert in trend.alerts)


class NoChange(NamedTuple):
    """Of people with no lasting change, on day 90. All but the first are shares."""

    median_ratio: float
    interval_holds_1: float
    told: float
    ever_rising: float


def no_change(kind: Patient, count: int, seed: int = 0) -> NoChange:
    trends = [trend for trend, _ in cohort(replace(kind, course="stays"), count, 90, seed)]
    changes = ("fallen", "probably fallen", "probably higher", "higher")
    ratios = [trend.ratio for trend in trends if trend.ratio]
    return NoChange(
        median_ratio=float(np.median([ratio.value for ratio in ratios])),
        interval_holds_1=float(np.mean([ratio.low <= 1 <= ratio.high for ratio in ratios])),
        told=float(np.mean([trend.direction in changes for trend in trends if trend.ratio])),
        ever_rising=float(np.mean([ever(trend, "rising") for trend in trends])),
    )


def tripling_caught(kind: Patient, count: int, days: int, seed: int) -> float:
    """Within so many days, among those who recorded in them."""
    seen = cohort(replace(kind, course="triples"), count, 34 + days, seed)
    caught = [
        any(alert.kind == "rising" and (alert.cleared or 99) > 35 for alert in trend.alerts)
        for trend, sessions in seen
        if sessions.day[-1] >= 35
    ]
    return float(np.mean(caught))


def responder_called_rising(kind: Patient, count: int, seed: int) -> float:
    """From 40 an hour to 4, where it stays until day 90."""
    seen = cohort(replace(kind, course="is cured", baseline=40), count, 90, seed)
    return float(np.mean([ever(trend, "rising") for trend, _ in seen]))


def slow_relapse_caught(kind: Patient, count: int, seed: int = 0) -> float:
    """From 40 an hour to 4, and then slowly to 28, among those who recorded to the end."""
    seen = cohort(replace(kind, course="creeps back", baseline=40), count, 165, seed)
    return float(np.mean([ever(trend, "rising") for trend, own in seen if own.day[-1] > 150] or 0))


def not_falling(kind: Patient, course: str, count: int, last: int, seed: int) -> float:
    seen = cohort(replace(kind, course=course), count, last, seed)
    return float(np.mean([ever(trend, "not falling") for trend, _ in seen]))


def simulated(count: int, seed: int) -> None:
    print(
        f"Simulated, with a sensitivity of {SENSITIVITY} and {FALSE_ALARMS} false alarms an hour."
    )
    for wanders in (False, True):
        heading(
            "Wandering" if wanders else "Steady",
            *(
                "Median ratio",
                "Interval holds 1",
                "Told of a change",
                "Ever rising",
                "after a fall",
            ),
            *("Tripling caught in 7 days", "in 28", "Slow relapse caught"),
            *("Not falling: stays", "halves", "halves, then level"),
        )
        for name, schedule in SCHEDULES.items():
            kind = Patient(schedule=schedule, wanders=wanders)
            median, *shares = no_change(kind, 3 * count if wanders else count, seed)
            shares.append(responder_called_rising(kind, count, seed))
            shares += [tripling_caught(kind, count, days, seed) for days in (7, 28)]
            shares.append(slow_relapse_caught(kind, count, seed))
            for course, last in (("stays", 21), ("halves", 21), ("levels off", 44)):
                shares.append(not_falling(kind, course, count, last, seed))
            row(name, f"{median:.2f}", *(f"{cell:.0%}" for cell in shares))


def level_cough_worn_for(hours: float, rate: float, rng: np.random.Generator) -> Trend:
    """Three full days of baseline, and then 34 days of so many hours from 10:00."""
    worn = np.minimum(hours - np.arange(np.ceil(hours)), 1)
    hour = np.concatenate(
        [np.arange(-72, 0), *(24 * day + 10 + np.arange(len(worn)) for day in range(34))]
    )
    length = np.append(np.ones(72), np.tile(worn, 34))
    good_or_bad_day = rng.lognormal(0, 0.32, 37)[hour // 24]
    bouts = rng.poisson(rate / 2.5 * length * good_or_bad_day)
    coughs = np.array([rng.geometric(1 / 2.5, count).sum() for count in bouts], float)
    columns = {"hours": length, "counts": coughs, "bouts": bouts}
    sessions = Sessions.of(cut_into_sessions(hour // 24, hour % 24), hour % 24, columns)
    return find_trend(sessions, True, PROTOCOL)


def brief(count: int, seed: int) -> None:
    rng, lengths = np.random.default_rng(seed), (0.25, 0.5, 1, 2, 4, 8)
    heading("A level cough's median ratio", *(f"{hours:g} h a day" for hours in lengths))
    for rate in (4, 20):
        medians = []
        for hours in lengths:
            trends = (level_cough_worn_for(hours, rate, rng) for _ in range(count))
            medians.append(np.median([trend.ratio.value for trend in trends if trend.ratio]))
        row(f"{rate} an hour", *(f"{median:.2f}" for median in medians))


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
    told = share(trend.direction in ("fallen", "higher") for trend in trends)
    wide = share(trend.is_beyond_wandering for trend in trends)
    print(f"\nOf {len(trends)} looks, {told} are fallen or higher, and {wide} beyond wandering.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=300, help="in each cell, at least")
    parser.add_argument("--counts", type=Path, help="real hourly counts, as for 'study import'")
    parser.add_argument("--timezone", default="Europe/Madrid")
    parser.add_argument("--only", choices=["imports", "schedules", "brief"])
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if given.patients and given.only in (None, "imports"):
        ragged(5 * given.patients, given.seed)
        four_visits(2 * given.patients, given.seed)
    if given.patients and given.only in (None, "schedules"):
        simulated(given.patients, given.seed)
    if given.patients and given.only in (None, "brief"):
        brief(given.patients, given.seed)
    if given.counts:
        real(given.counts, given.timezone)


if __name__ == "__main__":
    main()
