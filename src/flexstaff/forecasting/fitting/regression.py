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
# Its tails are Student's, with about so many degrees of freedom.
_PRIOR_FREEDOM = 6
# In logs of variances: the longest Newton step, one so short that the search stops, and the floor.
_LONGEST_STEP, _SETTLED, _FLOOR = 1.5, 0.1, -22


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
    past = [Effect(each.name, np.ascontiguousarray(each.pattern[:size, :size]), each.typical) for each in effects]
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
        pull = 1 / (_PRIOR_SD**2 + (logs - prior) ** 2 / _PRIOR_FREEDOM)
        slope = (found - expected) / 2 - (logs - prior) * pull
        information = fitted.reshape(len(past), -1) @ (precision @ fitted).reshape(len(past), -1).T / 2
        # Where a variance is too large the likelihood bends more than the information says.
        curvature = information + np.diag(np.maximum(expected - found, 0) / 2 + pull)
        step = np.clip(np.linalg.solve(curvature, slope), -_LONGEST_STEP, _LONGEST_STEP)
        logs = np.maximum(logs + step, _FLOOR)
        if number and np.abs(step).max() < _SETTLED:
            break
    return np.asarray(np.exp(logs))


@dataclass(frozen=True)
class Replay:
    """Forecasts of any day from any number of the first days.

    With days in order, the Cholesky factor of their covariance writes each day as a sum of earlier days' surprises,
    so one factor gives every past forecast.
    """

    factor: Floats
    surprises: Floats

    @classmethod
    def of(cls, covariance: Floats, values: Floats) -> "Replay":
        """`covariance` covers the days of `values`, and then those to forecast."""
        size, factor = len(values), cholesky(covariance.T, lower=True, check_finite=False)
        return cls(factor, solve_triangular(factor[:size, :size], values, lower=True, check_finite=False))

    @property
    def size(self) -> int:
        return len(self.surprises)

    def part(self, covariance: Floats) -> "Replay":
        """The same for the means of some of the effects alone, which have this covariance."""
        past = self.factor[: self.size, : self.size]
        return Replay(solve_triangular(past, covariance[: self.size], lower=True, check_finite=False).T, self.surprises)

    def mean(self, known_days: Ints) -> Floats:
        """The forecast of each day from the first `known_days` days."""
        known = np.arange(self.size) < known_days[:, None]
        return np.asarray((self.factor[:, : self.size] * known) @ self.surprises)

    def variance(self, known_days: Ints) -> Floats:
        """The variance of the error of each such forecast."""
        return np.asarray((self.factor**2 * (np.arange(len(self.factor)) >= known_days[:, None])).sum(axis=1))

    def errors(self, rows: Ints, known_days: Ints) -> tuple[Floats, Floats]:
        """The errors in the first series on these past days, and their variances."""
        backward = self.factor[: self.size, self.size - 1 :: -1]
        place = rows, self.size - 1 - known_days
        return np.cumsum(backward * self.surprises[::-1, 0], axis=1)[place], np.cumsum(backward**2, axis=1)[place]
