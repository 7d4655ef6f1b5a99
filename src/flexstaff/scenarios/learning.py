"""What the calls counted so far say of the intervals to come, as one number for each.

An interval's rate is described by its normal score: 0 on the median day, and 1.64 on a day that one in twenty beats.
The best linear estimate of that score from the logarithms of the counts moves as a random walk through the day, with
variances that are known in advance. Orders with notice are planned on that walk.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from flexstaff.arrays import Bools, Floats
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.rates import GivenDays, RateDistribution

SCORES = np.linspace(-5.5, 5.5, 2201)  # at which the agents required are tabulated
_RARE_SCORE, _BEYOND_RARE = 4.0, 1.5  # rates are cut at this multiple of a rare day's, which keeps the tables small
_FEW_CALLS = 30  # below this rate a count's moments are summed; above it a Taylor series is as good
_QUADRATURE_NODES = 21
_JITTER = 1e-6  # of a count's variance, so that intervals which move as one still give a matrix that can be inverted


@dataclass(frozen=True, eq=False)
class Learning:
    required: Floats  # [score, interval], for each of SCORES
    gains: Floats  # [interval, counted interval]: how far a surprise of 1 in the count moves the score
    padding: Floats  # added to each count before its logarithm is taken
    usual: Floats  # the mean of that logarithm
    mixing: Floats  # lower triangular: the logarithms less `usual` are this times the surprises

    @classmethod
    def certain(cls, required: Floats) -> "Learning":
        """For one who takes these agents as sure to be needed."""
        size = len(required)
        table = np.broadcast_to(required, (len(SCORES), size))
        return cls(table, np.zeros((size, size)), np.ones(size), np.zeros(size), np.eye(size))

    @cached_property
    def explained(self) -> Floats:
        """[interval, n]: the share of the score's variance that the first n counts take away."""
        return np.minimum(np.cumsum(np.pad(self.gains**2, ((0, 0), (1, 0))), axis=1), 1)

    def surprises(self, counts: Floats) -> Floats:
        """[day, interval]: how far each count lies from what the earlier ones foretold, in standard deviations.

        A count that is NaN brings no surprise.
        """
        logs = np.nan_to_num(np.log(counts + self.padding) - self.usual)
        return np.where(np.isnan(counts), 0, linalg.solve_triangular(self.mixing, logs.T, lower=True).T)


def learning_of(day: Day, lost: Bools | None = None) -> Learning:
    """`lost` marks the intervals whose counts will never be known."""
    rates, size = day.rates, len(day.timeline)
    # With this padding the logarithm is nearly straight where calls are few, and changes little where they are many.
    padding = (1 + np.sqrt(rates.mean)) / 2
    if isinstance(rates, GivenDays):
        usual, between_counts, with_scores = _given_moments(rates, padding, day.has_calls)
    else:
        usual, between_counts, with_scores = _copula_moments(rates, padding, day.has_calls)
    kept = np.ones(size) if lost is None else 1.0 - lost
    noise = _JITTER * np.diag(between_counts) + 1e-12 + (1 - kept)
    mixing = linalg.cholesky(between_counts * np.outer(kept, kept) + np.diag(noise), lower=True)
    gains = linalg.solve_triangular(mixing, (with_scores * kept).T, lower=True).T
    calls = rates.from_scores(np.append(SCORES, _RARE_SCORE)[:, None] + np.zeros(size))
    return Learning(day.required(np.minimum(calls[:-1], _BEYOND_RARE * calls[-1])), gains, padding, usual, mixing)


def _copula_moments(rates: RateDistribution, padding: Floats, is_counted: bool) -> tuple[Floats, Floats, Floats]:
    """The mean of the counts' logarithms, their covariance, and the scores' covariance with them."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    weights = weights / weights.sum()
    mean, variance = _log_moments(rates.from_scores(nodes[:, None] + np.zeros(len(padding))), padding, is_counted)
    usual = weights @ mean
    slope = (weights * nodes) @ (mean - usual)
    correlation = rates.factors @ rates.factors.T
    # Rounded factors may have rows a little longer than 1.
    lengths = np.sqrt(np.maximum(np.diag(correlation), 1))
    correlation /= np.outer(lengths, lengths)
    np.fill_diagonal(correlation, 1)
    between_counts = correlation * np.outer(slope, slope)
    np.fill_diagonal(between_counts, weights @ ((mean - usual) ** 2 + variance))
    return usual, between_counts, correlation * slope


def _given_moments(days: GivenDays, padding: Floats, is_counted: bool) -> tuple[Floats, Floats, Floats]:
    """As `_copula_moments`, over whole scenarios."""
    mean, variance = _log_moments(days.calls, padding, is_counted)
    usual = days.weights @ mean
    weighted = days.weights[:, None] * (mean - usual)
    return usual, (mean - usual).T @ weighted + np.diag(days.weights @ variance), days.scores.T @ weighted


def _log_moments(rates: Floats, padding: Floats, is_counted: bool) -> tuple[Floats, Floats]:
    """The mean and variance of log(count + padding) at each rate. Agents required are seen without Poisson noise."""
    padded = rates + padding
    variance = is_counted * rates / padded**2
    mean = np.log(padded) - variance / 2
    if is_counted and (few := rates < _FEW_CALLS).any():
        small, added = rates[few], np.broadcast_to(padding, rates.shape)[few]
        first, second = np.zeros((2, len(small)))
        for count in range(3 * _FEW_CALLS):
            chance = np.exp(special.xlogy(count, small) - small - special.gammaln(count + 1))
            first += chance * np.log(count + added)
            second += chance * np.log(count + added) ** 2
        mean[few], variance[few] = first, np.maximum(second - first**2, 0)
    return mean, variance
