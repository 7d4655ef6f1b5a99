"""Regression on effects whose sizes are learned from the data: a linear mixed model, or Gaussian process.

Each effect is a covariance between days. One that the history does not support gets a variance near 0, and
so drops out of the forecast.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, cholesky, lapack, solve_triangular

from flexstaff.arrays import Floats, Ints

# The sd of the prior on the log of each variance: an effect may well be twice its typical size, or half.
_PRIOR_SD = 1.2


@dataclass(frozen=True)
class Effect:
    name: str
    pattern: Floats
    """Its covariance between days, at size 1."""
    typical: float
    """Its standard deviation before any data is seen."""


def combine(effects: Sequence[Effect], variances: Floats) -> Floats:
    total = np.zeros(effects[0].pattern.size)
    for effect, variance in zip(effects, variances, strict=True):
        total = blas.daxpy(effect.pattern.ravel(), total, a=variance)  # in place, unlike `+= a * x`
    return total.reshape(effects[0].pattern.shape)


def invert(covariance: Floats) -> Floats:
    factor = cholesky(covariance.T, lower=True, check_finite=False)  # .T is in LAPACK's order
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse = np.add(lower, lower.T, order="C")
    np.fill_diagonal(inverse, np.diag(lower))
    return np.asarray(inverse)


def learn_variances(
    effects: Sequence[Effect], known: Floats, values: Floats, start: Floats | None = None, steps: int = 10
) -> Floats:
    """The most probable variances, by Newton steps with the average information.

    `values` has a row for each day and a column for each independent series. `known` is the part of their
    covariance that is not learned. Patterns may go on to later days, which are left out.
    """
    size = len(values)
    past = [Effect(effect.name, effect.pattern[:size, :size].copy(), effect.typical) for effect in effects]
    prior = 2 * np.log([effect.typical for effect in effects])
    logs = prior.copy() if start is None else np.log(start)
    for number in range(steps):
        variances = np.exp(logs)
        precision = invert(known[:size, :size] + combine(past, variances))
        weights = precision @ values
        fitted = np.array([effect.pattern @ weights for effect in past]) * variances[:, None, None]
        traces = np.array([np.einsum("ij,ij", effect.pattern, precision) for effect in past]) * variances
        found, expected = (fitted * weights).sum(axis=(1, 2)), values.shape[1] * traces
        # The prior has Student's heavy tails, so a centre quite unlike the typical one is believed.
        pull = 1 / (_PRIOR_SD**2 + (logs - prior) ** 2 / 6)
        slope = (found - expected) / 2 - (logs - prior) * pull
        information = fitted.reshape(len(past), -1) @ (precision @ fitted).reshape(len(past), -1).T / 2
        # Where a variance is too large the likelihood bends more than the information says.
        curvature = information + np.diag(np.maximum(expected - found, 0) / 2 + pull)
        step = np.clip(np.linalg.solve(curvature, slope), -1.5, 1.5)
        logs = np.maximum(logs + step, -22)
        if number and np.abs(step).max() < 0.1:
            break
    return np.asarray(np.exp(logs))


def replay(covariance: Floats, values: Floats, known_days: Ints) -> tuple[Floats, Floats]:
    """Forecast each day from the first `known_days` days only: the means, and the variances of the errors.

    `covariance` has one day more than `values`: the day to forecast. With days in order, its Cholesky
    factor writes each day as a sum of earlier days' surprises, so one factor gives every past forecast.
    """
    lower = cholesky(covariance.T, lower=True, check_finite=False)
    surprises = solve_triangular(lower[:-1, :-1], values, lower=True, check_finite=False)
    known = np.arange(len(lower)) < known_days[:, None]
    return (lower * known)[:, :-1] @ surprises, (lower**2 * ~known).sum(axis=1)
