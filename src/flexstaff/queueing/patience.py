"""Distributions of patience and of handle times, for the formulas and the simulation. Time is in seconds."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from flexstaff.arrays import Floats
from flexstaff.instance.service import Patience
from flexstaff.queueing.poisson import log_poisson


class Distribution(Protocol):
    """A random length of time T, such as the patience of a caller who joins the queue."""

    @property
    def mean(self) -> float: ...

    @property
    def bends(self) -> Floats:
        """Times between which the distribution is close to a polynomial."""

    def at(self, time: Floats) -> tuple[Floats, Floats]:
        """P(T > time), and its integral from 0, which is E min(T, time)."""

    def outlasted_by(self, share: Floats) -> Floats:
        """The time at which `share` of the callers are still waiting."""

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """`count` independent values of T."""


@dataclass(frozen=True)
class Exponentials:
    """One exponential distribution (Erlang A), or a mix of several."""

    means: tuple[float, ...]
    weights: tuple[float, ...]

    @property
    def mean(self) -> float:
        return math.fsum(mean * weight for mean, weight in zip(self.means, self.weights, strict=True))

    @cached_property
    def bends(self) -> Floats:
        return np.unique(np.outer(self.means, [1, 3, 7, 14, 24, 38]))

    def at(self, time: Floats) -> tuple[Floats, Floats]:
        waiting, waited = np.zeros(time.shape), np.zeros(time.shape)
        for mean, weight in zip(self.means, self.weights, strict=True):
            exponent = time * (-1 / mean)
            waiting += weight * np.exp(exponent)
            waited -= weight * mean * np.expm1(exponent)
        return waiting, waited

    def outlasted_by(self, share: Floats) -> Floats:
        if len(self.means) == 1:
            return -self.means[0] * np.log(share)
        # The logarithm of the survival function is convex, so Newton's method climbs to the root from 0.
        means, weights = np.array(self.means), np.array(self.weights)
        time = np.zeros_like(share)
        for _ in range(8 + 2 * len(means)):
            parts = weights * np.exp(-time[:, None] / means)
            waiting = parts.sum(axis=1)
            time = time + np.log(waiting / share) * waiting / (parts / means).sum(axis=1)
        return np.maximum(time, 0)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        means = self.means[0] if len(self.means) == 1 else random.choice(self.means, count, p=self.weights)
        return random.standard_exponential(count) * means


@dataclass(frozen=True)
class Deterministic:
    mean: float

    @property
    def bends(self) -> Floats:
        return np.array([self.mean])

    def at(self, time: Floats) -> tuple[Floats, Floats]:
        return (time < self.mean).astype(float), np.minimum(time, self.mean)

    def outlasted_by(self, share: Floats) -> Floats:
        return np.full_like(share, self.mean)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return np.full(count, self.mean)


@dataclass(frozen=True)
class Lognormal:
    mean: float
    sigma: float  # of the logarithm

    @cached_property
    def bends(self) -> Floats:
        return self._at_score(np.arange(-7, 8 + self.sigma, min(2, 1.5 / self.sigma)))

    def at(self, time: Floats) -> tuple[Floats, Floats]:
        score = np.log(np.maximum(time, 1e-200) / self.mean) / self.sigma + self.sigma / 2
        waiting = special.ndtr(-score)
        return waiting, time * waiting + self.mean * special.ndtr(score - self.sigma)

    def outlasted_by(self, share: Floats) -> Floats:
        return self._at_score(-special.ndtri(share))

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return self._at_score(random.standard_normal(count))

    def _at_score(self, score: Floats) -> Floats:
        return self.mean * np.exp(self.sigma * (score - self.sigma / 2))


@dataclass(frozen=True)
class Gamma:
    mean: float
    shape: float

    @cached_property
    def bends(self) -> Floats:
        quantiles = self.outlasted_by(special.ndtr(np.arange(-7.0, 9, 2)))
        # Near 0 the distribution is a power of time, which is smooth only on a geometric ladder.
        ladder = self.mean / self.shape * 5.0 ** np.arange(-math.ceil(14 / (1 + self.shape)), 2)
        return np.union1d(ladder[ladder > quantiles[-1]], quantiles[quantiles > ladder[-2]])

    def at(self, time: Floats) -> tuple[Floats, Floats]:
        scaled = time * (self.shape / self.mean)
        # One incomplete gamma function gives the other, and it is most of the cost of a table.
        upper = special.gammainc(self.shape + 1, scaled)
        term = np.exp(log_poisson(np.asarray(self.shape), np.maximum(scaled, 1e-300)))
        waiting = np.where(time > 0, np.maximum(1 - upper - term, 0), 1)
        return waiting, time * waiting + self.mean * upper

    def outlasted_by(self, share: Floats) -> Floats:
        return np.asarray(special.gammainccinv(self.shape, share) * (self.mean / self.shape))

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.gamma(self.shape, self.mean / self.shape, count)


def relative_handle_time(cv: float | None) -> Distribution:
    """A handle time divided by its mean: exponential, or lognormal if it has a coefficient of variation `cv`."""
    if cv is None:
        return Exponentials((1.0,), (1.0,))
    sigma = math.sqrt(math.log1p(cv**2))
    return Lognormal(1.0, sigma) if sigma else Deterministic(1.0)


def distribution_of(patience: Patience) -> Distribution:
    if patience.means and patience.weights:
        total = math.fsum(patience.weights)
        return Exponentials(patience.means, tuple(weight / total for weight in patience.weights))
    assert patience.mean is not None
    if patience.distribution == "exponential":
        return Exponentials((patience.mean,), (1.0,))
    if patience.sd is None:
        return Deterministic(patience.mean)
    variation = (patience.sd / patience.mean) ** 2
    if patience.distribution == "gamma":
        return Gamma(patience.mean, 1 / variation)
    return Lognormal(patience.mean, math.sqrt(math.log1p(variation)))
