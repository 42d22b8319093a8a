"""Simulated trials of a treatment with no effect: how many are significant at 5%."""

import argparse
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.cohorts import wandering
from benchmarks.common import heading, row
from tussis.measures.following import follow
from tussis.measures.protocol import Protocol, Visit
from tussis.measures.sessions import WHOLE_DAY, Sessions, cut_into_sessions
from tussis.measures.trials import Observation, compare_groups, compare_in_crossover
from tussis.measures.visits import TreatmentPeriod, at_visits

PEOPLE = 40  # in each arm
DESIGNS = ("plain", "dropout", "unequal wear", "unequal wear, less false alarms", "crossover")


def daily_totals(days: Sequence[int], rng: np.random.Generator, drift: float = 0) -> Sessions:
    """Of someone who wanders as real patients do, with two false alarms an hour."""
    day = np.array(days)
    level = wandering(day, rng)
    log_rate = rng.normal(2, 0.8) + level + rng.normal(0, 0.45, len(day)) + drift * day
    columns = {"hours": np.full(len(day), 24), "counts": rng.poisson(24 * (np.exp(log_rate) + 2))}
    clock = np.full(len(day), WHOLE_DAY)
    return Sessions.of(cut_into_sessions(day, clock), clock, columns)


def observed(
    person: int, group: str, sessions: Sessions, periods: list[TreatmentPeriod], protocol: Protocol
) -> Iterator[Observation]:
    for own in at_visits(
        follow(sessions, True, protocol), periods, protocol, may_use_dose_day=True
    ):
        if own.baseline and own.rate:
            name = own.treatment or group
            yield Observation(person, name, own.visit_day, own.baseline, own.rate, own.period)


def p_value(design: str, rng: np.random.Generator) -> float:
    """At the last visit."""
    false_alarms, rows = 2 if "false alarms" in design else 0, list[Observation]()
    protocol = Protocol(visits=(Visit(7), Visit(14)), false_alarms=false_alarms)
    if design == "crossover":  # the sequences are unequal, and everyone improves with time
        for person in range(PEOPLE):
            order = ("Drug", "Placebo") if person % 3 else ("Placebo", "Drug")
            periods = [TreatmentPeriod(0, order[0]), TreatmentPeriod(28, order[1])]
            sessions = daily_totals([-1, 7, 14, 27, 35, 42], rng, drift=-0.02)
            rows += observed(person, "", sessions, periods, protocol)
        return compare_in_crossover(rows, "Placebo")[-1].p_value
    for person in range(2 * PEOPLE):
        group = "Drug" if person % 2 else "Placebo"
        wears_more = group == "Drug" and "wear" in design
        days = [*range(-7, 0), *range(4, 18)] if wears_more else [-1, 7, 14]
        rows += observed(person, group, daily_totals(days, rng), [TreatmentPeriod(0)], protocol)
    if design == "dropout":
        at_first = [own for own in rows if (own.group, own.visit_day) == ("Drug", 7)]
        gone = {own.person for own in sorted(at_first, key=lambda own: -own.rate)[: PEOPLE // 4]}
        rows = [own for own in rows if own.visit_day == 7 or own.person not in gone]
    return compare_groups(rows, "Placebo")[-1].p_value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    trials = parser.parse_args().trials
    heading(f"{trials} simulated trials", "Significant")
    for design in DESIGNS:
        rng = np.random.default_rng(0)
        row(design, f"{np.mean([p_value(design, rng) < 0.05 for _ in range(trials)]):.1%}")


if __name__ == "__main__":
    main()
