"""The joint distribution of a day's arrival rates, and quasi-random samples from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
from scipy import special

from flexstaff.arrays import Floats

_CHUNK = 4096  # scenarios at a time: small enough to stay in the processor's cache
_MOST_REMEMBERED = 500_000  # numbers in a sample
_SOBOL_BITS = 30
_SCORES = np.linspace(-6.5, 6.5, 2049)  # the normal scores at which gamma quantiles are tabulated


@dataclass(frozen=True, eq=False)
class RateDistribution:
    """Calls in each interval, joined by a Gaussian copula whose correlation is `factors @ factors.T`."""

    family: Literal["lognormal", "normal", "gamma"]
    mean: Floats
    sd: Floats
    factors: Floats

    @property
    def is_certain(self) -> bool:
        return not self._cv.any()

    @cached_property
    def _cv(self) -> Floats:
        return np.divide(self.sd, self.mean, out=np.zeros_like(self.mean), where=self.mean > 0)

    def part(self, span: slice) -> "RateDistribution":
        """The distribution of some of the intervals."""
        return RateDistribution(self.family, self.mean[span], self.sd[span], self.factors[span])

    def quantile(self, level: float) -> Floats:
        """Each interval's own quantile, for a level strictly between 0 and 1."""
        if self.family == "gamma":
            return self.mean * _unit_gamma_quantile(self._cv, np.array(level))
        return self.from_scores(np.full((1, len(self.mean)), special.ndtri(level)))[0, :]

    def sample(self, count: int, seed: Sequence[int], *, balanced: bool = False) -> Iterator[Floats]:
        """`count` days from a scrambled Sobol sequence, a few thousand rows at a time.

        `balanced` spreads each interval's own values evenly over its distribution, which is what a plan depends on
        most. It bends the copula a little, so samples that judge a plan do without it.
        """
        # With one interval there is nothing to correlate, and one dimension is stratified best.
        factors = self.factors if len(self.mean) > 1 else self.factors[:, :0]
        shared = factors.shape[1]
        own_part = np.sqrt(np.maximum(1 - np.square(factors).sum(axis=1), 0))
        size = shared + len(self.mean)
        draw = _remembered_scores if count * size <= _MOST_REMEMBERED else _normal_scores
        for scores in draw(count, size, tuple(seed)):
            joint = scores[:, :shared] @ factors.T + scores[:, shared:] * own_part
            yield self.from_scores(_in_order_of(joint, scores[:, shared:]) if balanced else joint)

    def from_scores(self, scores: Floats) -> Floats:
        """Rates from standard normal scores, one column an interval."""
        if self.family == "normal":
            return np.maximum(self.mean * (1 + self._cv * scores), 0)
        if self.family == "lognormal":
            log_variance = np.log1p(self._cv**2)
            return self.mean * np.exp(np.sqrt(log_variance) * scores - log_variance / 2)
        position = (np.clip(scores, _SCORES[0], _SCORES[-2]) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        below, columns = position.astype(np.intp), np.arange(len(self.mean))
        low, high = self._gamma_table[below, columns], self._gamma_table[below + 1, columns]
        return np.asarray(self.mean * np.exp(low + (position - below) * (high - low)))

    @cached_property
    def _gamma_table(self) -> Floats:
        """Log quantiles on a grid: inverting the gamma distribution for each draw would take ten times as long."""
        spreads, column = np.unique(self._cv, return_inverse=True)
        quantiles = _unit_gamma_quantile(spreads, special.ndtr(_SCORES)[:, None])
        return np.log(np.maximum(quantiles, 1e-300))[:, column]


@dataclass(frozen=True, eq=False)
class GivenDays:
    """Whole scenarios of `calls[scenario, interval]`, in place of a distribution."""

    calls: Floats
    weights: Floats

    @property
    def mean(self) -> Floats:
        return self.weights @ self.calls

    def part(self, span: slice) -> "GivenDays":
        return GivenDays(self.calls[:, span], self.weights)

    def quantile(self, level: float) -> Floats:
        return weighted_quantile(self.calls, self.weights, level)

    def from_scores(self, scores: Floats) -> Floats:
        """Each interval's quantiles at these standard normal scores, one column an interval."""
        columns = []
        for calls, levels in zip(self.calls.T, special.ndtr(scores).T, strict=True):
            order = np.argsort(calls)
            columns.append(calls[order][np.cumsum(self.weights[order])[:-1].searchsorted(levels)])
        return np.column_stack(columns)

    @property
    def scores(self) -> Floats:
        """[scenario, interval]: the normal scores of the calls' ranks, scaled to a variance of 1."""
        scores = np.zeros_like(self.calls)
        for t, calls in enumerate(self.calls.T):
            rank = np.unique(calls, return_inverse=True)[1]
            chances = np.bincount(rank, self.weights)
            density = np.exp(-(special.ndtri(np.cumsum(chances)[:-1].clip(max=1)) ** 2) / 2)
            means = -np.diff(density, prepend=0, append=0) / chances
            scores[:, t] = means[rank] / (np.sqrt(chances @ means**2) or 1)
        return scores


def sample_together(queues: list[list[Any]], alike: tuple[float, float], count: int, seed: Sequence[int]) -> Floats:
    """Rates as [sample, queue, interval], from each queue's days. Days, and queues, are correlated by `alike`."""
    days, random = len(queues[0]), np.random.default_rng((*seed, 1))
    levels = np.vstack(list(_normal_scores(count, (days + 1) * (len(queues) + 1), tuple(seed))))
    levels = levels.reshape(count, days + 1, -1)
    for axis, shared in ((1, alike[0] if days > 1 else 1), (2, alike[1])):
        common, own = np.split(levels, [1], axis=axis)
        levels = np.sqrt(shared) * common + np.sqrt(1 - shared) * own

    def drawn(rates: RateDistribution, level: Floats) -> Floats:
        # Of several factors, the mix that moves the day's total is the day-long one.
        total, factors = rates.sd @ rates.factors, random.standard_normal((count, rates.factors.shape[1]))
        total /= np.linalg.norm(total) or 1
        factors += np.outer(level - factors @ total, total)
        own_part = np.sqrt(np.maximum(1 - np.square(rates.factors).sum(axis=1), 0))
        return rates.from_scores(factors @ rates.factors.T + own_part * random.standard_normal((count, len(own_part))))

    return np.stack([np.hstack(list(map(drawn, *each))) for each in zip(queues, levels.T, strict=True)], axis=1)


def weighted_quantile(values: Floats, weights: Floats, level: float) -> Floats:
    """Along the first axis, the least value at which the weights reach `level`."""
    order = np.argsort(values, axis=0)
    position = (np.cumsum(weights[order], axis=0) < level - 1e-12).sum(axis=0, keepdims=True)
    chosen = np.take_along_axis(order, np.minimum(position, len(values) - 1), axis=0)
    return np.asarray(np.take_along_axis(values, chosen, axis=0)[0])


def _in_order_of(joint: Floats, even: Floats) -> Floats:
    """Each column of `even`, ranked as that of `joint` is. One Sobol coordinate is evenly spread; a mix is not."""
    ranked = np.empty(joint.shape[::-1])
    np.put_along_axis(ranked, np.argsort(joint.T.copy(), axis=1), np.sort(even.T.copy(), axis=1), axis=1)
    return ranked.T.copy()


def _normal_scores(count: int, size: int, seed: tuple[int, ...]) -> Iterator[Floats]:
    from scipy.stats import qmc

    sobol = qmc.Sobol(size, bits=_SOBOL_BITS, rng=np.random.default_rng(seed))
    chunk = min(_CHUNK, 1 << (count - 1).bit_length())
    for done in range(0, count, chunk):
        # Half a step keeps every point off 0, whose normal score is infinite.
        yield special.ndtri(sobol.random(chunk)[: count - done] + 0.5 ** (_SOBOL_BITS + 1))


@lru_cache(maxsize=20)
def _remembered_scores(count: int, size: int, seed: tuple[int, ...]) -> tuple[Floats, ...]:
    """The days of a batch or a backtest draw the same points again and again."""
    return tuple(_normal_scores(count, size, seed))


def _unit_gamma_quantile(cv: Floats, level: Floats) -> Floats:
    shape = 1 / np.maximum(cv, 1e-6) ** 2
    return np.where(cv > 0, special.gammaincinv(shape, level) / shape, 1.0)
