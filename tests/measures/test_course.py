"""The filter against the model that the manual states, worked out in other ways."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from tussis.measures import course
from tussis.measures.observations import Observations


def observed(day, log_rate):
    """With so many coughs that the log of each rate is all but exact."""
    size, exposure = len(day), np.full(len(day), 1e6)
    count, shared = exposure * np.exp(log_rate), np.zeros((size, 1))
    return Observations(np.array(day), count, exposure, np.ones(size), np.zeros(size), shared)


def smooth_covariance(day, wandering, first_treated=None):
    """Of the course without jumps, by integrating the slope's covariance numerically."""
    time = np.array(day) - day[0] + 0.5  # the first belief is of half a day before
    step = 0.02
    grid = np.arange(step / 2, time[-1], step)
    slope = course.SLOPE**2 * np.exp(-np.abs(np.subtract.outer(grid, grid)) / course.MEMORY)
    kept = np.exp(-grid / course.MEMORY)
    slope += (course.NEW_SLOPE**2 - course.SLOPE**2) * np.outer(kept, kept)
    if first_treated:
        is_treated = grid > time[first_treated - 1]
        new = is_treated * np.exp(-(grid - time[first_treated - 1]) / course.MEMORY)
        slope += course.NEW_SLOPE**2 * np.outer(new, new)
    integral = step * (grid < time[:, None])
    wanders = wandering**2 * np.exp(-np.abs(np.subtract.outer(time, time)) / course.MEMORY)
    return course.FIRST_LEVEL**2 + integral @ slope @ integral.T + wanders


def exactly(day, log_rate, odd_chance, jump_chance, first_treated=None):
    """The mean of the course at each session, over every kind of person and of each session."""
    gaps = np.maximum(np.diff(day, prepend=day[0]), 0.5)
    jumps = 1 - (1 - jump_chance) ** gaps
    chances = np.column_stack([(1 - jumps) * (1 - odd_chance), (1 - jumps) * odd_chance, jumps])
    weights, means, centred = [], [], np.array(log_rate) - log_rate[0]
    for wandering, wandering_share in course.WANDERINGS.items():
        smooth = smooth_covariance(day, wandering, first_treated)
        options = range(3) if odd_chance else [0]
        for (spread, share), kinds in product(
            course.SPREADS.items(), product(options, repeat=len(day))
        ):
            steps = np.tril(np.ones(smooth.shape)) * (np.array(kinds) == 2)
            level = smooth + course.JUMP**2 * steps @ steps.T
            seen = level + np.diag(spread**2 + course.ODD**2 * (np.array(kinds) == 1))
            prior = share * wandering_share * chances[range(len(day)), kinds].prod()
            weights.append(prior * multivariate_normal.pdf(centred, cov=seen))
            means.append(level @ np.linalg.solve(seen, centred))
    return log_rate[0] + np.average(means, axis=0, weights=weights)


def mean_of(mixture):
    return (mixture.weight * mixture.mean).sum(axis=(-2, -1))


@pytest.mark.parametrize("first_treated", [None, 1, 3, 5])
def test_without_odd_days_or_jumps_it_is_the_gaussian_process(monkeypatch, first_treated):
    for chance in ("ODD_CHANCE", "JUMP_CHANCE", "JUMP_CHANCE_AT_DOSE"):
        monkeypatch.setattr(course, chance, 0)
    day, log_rate = [0, 1, 2, 5, 6, 13, 14, 30], [3, 3.4, 2.8, 2.5, 2.7, 1.9, 2.2, 1.8]
    fitted = course.fit_course(observed(day, log_rate), first_treated)
    expected = exactly(day, log_rate, 0, 0, first_treated)
    assert mean_of(fitted.as_known)[-1] == pytest.approx(expected[-1], abs=1e-3)
    assert fitted.level == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("day", "rates"),
    [
        ([0, 21, 30, 60], [40, 8, 6, 80]),
        ([0, 1, 2, 3, 4], [10, 11, 90, 9, 10]),
        ([0, 1, 2, 3, 4], [10, 11, 50, 55, 48]),
        ([0, 1, 2, 3, 4], [90, 11, 9, 10, 10]),
    ],
)
def test_merging_old_possibilities_stays_near_the_exact_answer(day, rates):
    fitted = course.fit_course(observed(day, np.log(rates)))
    expected = exactly(day, np.log(rates), course.ODD_CHANCE, course.JUMP_CHANCE)
    assert mean_of(fitted.as_known)[-1] == pytest.approx(expected[-1], abs=0.05)
    assert fitted.level == pytest.approx(expected, abs=0.25)


@pytest.mark.parametrize("day", [[*range(-21, 15)], [-21, -1, 7, 14]])
@pytest.mark.parametrize("daily_change", [-0.14, 0.14])
def test_what_follows_the_dose_does_not_tilt_a_level_run_in(day, daily_change):
    day = np.array(day)
    first_treated = int(day.searchsorted(0))
    fitted = course.fit_course(observed(day, 3 + daily_change * day.clip(0)), first_treated)
    assert fitted.level[:first_treated] == pytest.approx(3, abs=0.15)


def test_a_count_is_weighed_as_quadrature_weighs_it():
    grid = np.linspace(-8, 8, 20_001)
    for count in (0, 2, 30):
        density = np.exp(count * grid - 2 * np.exp(grid) - (grid - 1) ** 2 / (2 * 0.3))
        mean = np.average(grid, weights=density)
        _, pull, firmness = course._counted(np.array(1.0), np.array(0.3), count, 2)
        assert 1 + 0.3 * pull == pytest.approx(mean, abs=0.01)
        variance = np.average((grid - mean) ** 2, weights=density)
        assert 0.3 - 0.3**2 * firmness == pytest.approx(variance, rel=0.05)
