"""The count of calls in an interval: Poisson, with a lognormal rate."""

import numpy as np
from scipy.special import gammaincc, ndtr, softmax

from flexstaff.arrays import Floats
from flexstaff.forecasting.history import ratio

# Standard deviations from the centre. The log of a gamma variable has a long left tail.
_NODES = np.arange(-14, 7, 0.25)


def log_variance(mean: Floats, sd: Floats) -> Floats:
    """The variance of log Λ. A rate whose mean is 0 is certain."""
    return np.log1p(np.square(ratio(sd, mean)))


def count_cdf(count: Floats, mean: Floats, sd: Floats) -> Floats:
    """P(N ≤ count), for means above 0.

    This is P(Λ < G) for an independent G ~ gamma(count + 1). Summing over the narrower of the two
    keeps the integrand smooth, whatever the volume.
    """
    sigma = np.sqrt(log_variance(mean, sd))[:, None]
    centre = np.log(mean)[:, None] - sigma**2 / 2
    shape = count[:, None] + 1
    over_rate = gammaincc(shape, np.exp(centre + sigma * _NODES)) @ softmax(-(_NODES**2) / 2)
    step = _NODES / np.sqrt(shape)
    weights = softmax(shape * (step - np.expm1(step)), axis=1)
    over_gamma = (weights * ndtr((np.log(shape) + step - centre) / np.maximum(sigma, 1e-12))).sum(axis=1)
    return np.asarray(np.where((sigma**2 * shape)[:, 0] < 1, over_rate, over_gamma))


def count_range(mean: Floats, sd: Floats, level: float) -> tuple[Floats, Floats]:
    return count_quantile((1 - level) / 2, mean, sd), count_quantile((1 + level) / 2, mean, sd)


def count_quantile(share: float, mean: Floats, sd: Floats) -> Floats:
    """The least whole number that the count stays at or below with probability `share`."""
    quantile = np.zeros(len(mean))
    busy = mean > 0
    mean, sd = mean[busy], sd[busy]
    # Cantelli's inequality brackets the answer.
    spread = np.sqrt(mean + sd**2)
    low = np.maximum(np.floor(mean - spread * np.sqrt((1 - share) / share)), 0)
    high = np.ceil(mean + spread * np.sqrt(share / (1 - share)))
    for _ in range(int(np.log2((high - low).max(initial=0) + 1)) + 1):
        middle = np.floor((low + high) / 2)
        enough = count_cdf(middle, mean, sd) >= share
        low, high = np.where(enough, low, np.minimum(middle + 1, high)), np.where(enough, middle, high)
    quantile[busy] = high
    return quantile
