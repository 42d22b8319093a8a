"""One treatment against another at each visit: in parallel groups, or in a crossover."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtr, stdtrit

from tussis.basics.dsp import Array
from tussis.measures.rates import Interval
from tussis.measures.repeated import Fit, fit_plain, fit_repeated

LEAST_PEOPLE = 2  # of a group, at a visit
#: People who have been seen at both of any two visits, beyond the number of terms and visits.
SPARE_PEOPLE = 2


class Observation(NamedTuple):
    person: int
    #: Or in a crossover, the period's treatment.
    group: str
    visit_day: int
    baseline: float
    rate: float
    period: int = 1


@dataclass(frozen=True)
class GroupRatio:
    visit_day: int
    group: str
    people: int
    controls: int
    #: Geometric means at the visit, as they are.
    mean: float
    control_mean: float
    #: Adjusted for baseline.
    ratio: Interval
    p_value: float
    model: str


@dataclass(frozen=True)
class _Terms:
    """One visit's observations and design, whose first columns are the groups but the control."""

    rows: Sequence[Observation]
    groups: Sequence[str]
    design: Array

    @property
    def outcome(self) -> Array:
        return np.log([row.rate for row in self.rows])

    @property
    def freedom(self) -> int:
        return len(self.rows) - self.design.shape[1]


def compare_groups(observations: Sequence[Observation], control: str) -> list[GroupRatio]:
    """At each visit, log rate = group + log baseline. The visits of one person are correlated."""
    visits = [
        terms
        for rows in _by_visit(observations)
        if (terms := _terms(rows, control, [np.ones(len(rows))]))
    ]
    fits = _together(visits)
    model = "repeated measures" if fits else "each visit alone"
    fits = fits or [fit_plain(terms.outcome, terms.design) for terms in visits]
    pairs = zip(visits, fits, strict=True)
    return [ratio for terms, fit in pairs for ratio in _ratios(terms, fit, control, model)]


def compare_in_crossover(observations: Sequence[Observation], control: str) -> list[GroupRatio]:
    """At each visit, log rate = treatment + person + period + log of the period's baseline."""
    ratios: list[GroupRatio] = []
    for rows in _by_visit(observations):
        periods_seen = Counter(row.person for row in rows)
        rows = [row for row in rows if periods_seen[row.person] > 1]
        people, periods = np.array([row.person for row in rows]), np.array([r.period for r in rows])
        fixed = [people == person for person in np.unique(people)]
        fixed += [periods == period for period in np.unique(periods)[1:]]
        if terms := _terms(rows, control, fixed):
            ratios += _ratios(terms, fit_plain(terms.outcome, terms.design), control, "crossover")
    return ratios


def p_of_like_baselines(baselines: Collection[Sequence[float]]) -> float:
    """That groups' baselines would differ so by chance: the analysis of variance of their logs."""
    logs = [np.log(own) for own in baselines]
    everyone = np.concatenate(logs)
    between = sum(len(own) * (own.mean() - everyone.mean()) ** 2 for own in logs)
    within = sum(len(own) * own.var() for own in logs)
    freedoms = len(logs) - 1, len(everyone) - len(logs)
    return float(fdtrc(*freedoms, between / freedoms[0] / max(within / freedoms[1], 1e-12)))


def _by_visit(observations: Sequence[Observation]) -> Iterator[list[Observation]]:
    for day in sorted({row.visit_day for row in observations}):
        rows = [row for row in observations if row.visit_day == day]
        sizes = Counter(row.group for row in rows)
        yield [row for row in rows if sizes[row.group] >= LEAST_PEOPLE]


def _terms(rows: Sequence[Observation], control: str, fixed: list[Array]) -> _Terms | None:
    """None where the groups cannot be told from the `fixed` terms, as with a single sequence."""
    names = np.array([row.group for row in rows])
    groups = sorted(set(names.tolist()) - {control})
    if not groups or control not in names:
        return None
    columns = [*(names == group for group in groups), *fixed]
    # Baseline is left out where it tells nothing more, or there are too few people for it.
    for tried in ([*columns, np.log([row.baseline for row in rows])], columns):
        design = np.column_stack(tried).astype(float)
        if np.linalg.matrix_rank(design, tol=1e-6) == len(tried) < len(rows):
            return _Terms(rows, groups, design)
    return None


def _together(visits: Sequence[_Terms]) -> list[Fit] | None:
    if len(visits) < 2:
        return None
    people = {row.person: None for terms in visits for row in terms.rows}
    place = {person: at for at, person in enumerate(people)}
    widths = [terms.design.shape[1] for terms in visits]
    edges = np.cumsum([0, *widths])
    outcome = np.full((len(people), len(visits)), np.nan)
    design = np.zeros((*outcome.shape, edges[-1]))
    for at, terms in enumerate(visits):
        places = [place[row.person] for row in terms.rows]
        outcome[places, at] = terms.outcome
        design[places, at, edges[at] : edges[at + 1]] = terms.design
    is_seen = (~np.isnan(outcome)).astype(int)
    fewest = (is_seen.T @ is_seen).min()
    fit = (
        fit_repeated(outcome, design)
        if fewest >= max(widths) + len(visits) + SPARE_PEOPLE
        else None
    )
    if fit is None:
        return _without_the_sparsest(visits)
    return [Fit(fit.effects[a:b], fit.errors[a:b]) for a, b in pairwise(edges)]


def _without_the_sparsest(visits: Sequence[_Terms]) -> list[Fit] | None:
    """A visit that few have reached must not cost the others their allowance for dropouts."""
    at = min(range(len(visits)), key=lambda number: len(visits[number].rows))
    if (fits := _together([*visits[:at], *visits[at + 1 :]])) is None:
        return None
    return [*fits[:at], fit_plain(visits[at].outcome, visits[at].design), *fits[at:]]


def _ratios(terms: _Terms, fit: Fit, control: str, model: str) -> Iterator[GroupRatio]:
    names = np.array([row.group for row in terms.rows])
    reach = stdtrit(terms.freedom, 0.975)
    for group, effect, error in zip(terms.groups, fit.effects, fit.errors, strict=False):
        yield GroupRatio(
            visit_day=terms.rows[0].visit_day,
            group=group,
            people=int((names == group).sum()),
            controls=int((names == control).sum()),
            mean=float(np.exp(terms.outcome[names == group].mean())),
            control_mean=float(np.exp(terms.outcome[names == control].mean())),
            ratio=Interval(*np.exp(effect + reach * error * np.array([0, -1, 1])).tolist()),
            p_value=float(2 * stdtr(terms.freedom, -abs(effect) / max(error, 1e-12))),
            model=model,
        )
