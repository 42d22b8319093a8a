"""How often the 95% intervals of `tussis evaluate` hold the truth, and how wide they are.

Everything is simulated. The truth is each figure pooled over a very large draw of the same people.
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from benchmarks.common import heading, row
from tussis.measures.scoring import Tally, score

PEOPLE = (2, 3, 5, 10, 30, 300)
TITLES = {
    "sensitivity": "Sensitivity",
    "precision": "Precision",
    "f1": "F1",
    "false_alarms_per_hour": "False alarms",
    "concordance": "Concordance",
    "bias": "Bias",
    "lower_limit": "Lower limit",
    "upper_limit": "Upper limit",
}


@dataclass(frozen=True)
class Population:
    """The median person, and the standard deviations of people on the log or logit scale."""

    sensitivity: float = 0.8
    false_alarms_per_hour: float = 3
    coughs_per_hour: float = 15
    recordings: int = 3
    hours_per_recording: float = 1
    sensitivity_spread: float = 0
    false_alarm_spread: float = 0
    cough_spread: float = 0
    recordings_spread: float = 0
    #: Of the cough rate, between one person's recordings.
    spread_within: float = 0.5

    def draw(self, people: int, rng: np.random.Generator) -> list[Tally]:
        def factors(spread: float, size: int = people) -> np.ndarray:
            return rng.lognormal(sigma=spread, size=size)

        sensitivity = expit(rng.normal(logit(self.sensitivity), self.sensitivity_spread, people))
        false_alarm_rate = self.false_alarms_per_hour * factors(self.false_alarm_spread)
        cough_rate = self.coughs_per_hour * factors(self.cough_spread)
        recordings = np.rint(self.recordings * factors(self.recordings_spread)).clip(min=1)
        person = np.repeat(np.arange(people), recordings.astype(int))
        hours = self.hours_per_recording
        true = rng.poisson(hours * cough_rate[person] * factors(self.spread_within, len(person)))
        hits = rng.binomial(true, sensitivity[person])
        detected = hits + rng.poisson(hours * false_alarm_rate[person])
        return [
            Tally(str(name), 3600 * hours, *counts)
            for name, *counts in np.column_stack([person, true, detected, hits]).tolist()
        ]


_DIFFERING = Population(sensitivity_spread=0.8, false_alarm_spread=1, cough_spread=0.7)
POPULATIONS = {
    "Alike": Population(),
    "Differing": _DIFFERING,
    "Unequal": replace(_DIFFERING, recordings_spread=1, cough_spread=1),
    "Near perfect": replace(_DIFFERING, sensitivity=0.99, false_alarms_per_hour=0.1),
    "Brief": replace(_DIFFERING, recordings=1, hours_per_recording=0.25),
}


@dataclass(frozen=True)
class Outcome:
    """Of the studies that gave an interval."""

    coverage: float
    median_width: float
    studies: int


def truth_of(population: Population, people: int = 200_000) -> dict[str, float]:
    figures = score(population.draw(people, np.random.default_rng(0))).figures
    return {name: estimate.value for name, estimate in figures.items()}


def outcomes(
    population: Population, truth: dict[str, float], people: int, studies: int, seed: int = 1
) -> dict[str, Outcome]:
    rng = np.random.default_rng([seed, people])
    scores = [score(population.draw(people, rng)) for _ in range(studies)]
    found = {}
    for name, value in truth.items():
        estimates = [study.figures[name] for study in scores]
        ends = [(each.low, each.high) for each in estimates if each.low is not None]
        low, high = np.transpose(ends)
        found[name] = Outcome(
            coverage=float(np.mean((low <= value) & (value <= high))),
            median_width=float(np.median(high - low)),
            studies=len(ends),
        )
    return found


def _cell(outcome: Outcome) -> str:
    width = outcome.median_width
    places = max(0, 1 - int(np.floor(np.log10(width))))  # two significant digits
    return f"{100 * outcome.coverage:.1f} ({width:,.{places}f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2000)
    parser.add_argument("--people", type=int, nargs="+", default=PEOPLE)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print("Simulated coverage in percent, and in brackets the median width.")
    heading("Population", "People", *TITLES.values())
    fewest = arguments.studies
    for title, population in POPULATIONS.items():
        truth = truth_of(population)
        for people in arguments.people:
            found = outcomes(population, truth, people, arguments.studies, arguments.seed)
            row(title, people, *(_cell(found[name]) for name in TITLES))
            fewest = min(fewest, *(outcome.studies for outcome in found.values()))
    print(f"\nIn each cell, at least {fewest} of {arguments.studies} studies gave an interval.")


if __name__ == "__main__":
    main()
