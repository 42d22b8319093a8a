"""A linear model of repeated measures, with any covariance between visits, fitted by REML.

It is the model of R's `nlme::gls` with `corSymm` and `varIdent`, which a test holds it to.
"""

from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array

_MOST_STEPS, _TOLERANCE = 3000, 1e-8
_WORST_CONDITION = 1e6


class Fit(NamedTuple):
    effects: Array
    errors: Array


def fit_repeated(outcome: Array, design: Array) -> Fit | None:
    """`outcome` is people by visits, and NaN where one was missed. `design` adds an axis of terms.

    None where the data cannot tell the covariance. Each step is one of the EM algorithm.
    """
    is_seen = ~np.isnan(outcome)
    outcome, design = np.nan_to_num(outcome), design * is_seen[..., None]
    both_seen = is_seen[:, :, None] & is_seen[:, None, :]
    identity = np.eye(outcome.shape[1])
    covariance = identity.copy()
    for _ in range(_MOST_STEPS):
        if np.linalg.cond(covariance) > _WORST_CONDITION or covariance.trace() < 1e-10:
            return None
        # For each person, the inverse of the covariance of the visits that they have.
        precision = np.linalg.inv(np.where(both_seen, covariance, identity)) * both_seen
        weighted_design = precision @ design
        effects_covariance = np.linalg.inv(np.tensordot(design, weighted_design, ([0, 1], [0, 1])))
        effects = effects_covariance @ np.tensordot(outcome, weighted_design, 2)

        residuals = (precision @ (outcome - design @ effects)[..., None])[..., 0]
        lost_to_effects = np.tensordot(
            weighted_design @ effects_covariance, weighted_design, ([0, 2], [0, 2])
        )
        slope = residuals.T @ residuals + lost_to_effects - precision.sum(axis=0)
        step = covariance @ slope @ covariance / len(outcome)
        if np.abs(step).max() < _TOLERANCE * covariance.trace():
            return Fit(effects, np.sqrt(effects_covariance.diagonal()))
        covariance = covariance + (step + step.T) / 2
    return None


def fit_plain(outcome: Array, design: Array) -> Fit:
    """Least squares, for a design of full rank."""
    effects = np.linalg.lstsq(design, outcome)[0]
    variance = np.square(outcome - design @ effects).sum() / (len(outcome) - design.shape[1])
    return Fit(effects, np.sqrt(variance * np.linalg.inv(design.T @ design).diagonal()))
