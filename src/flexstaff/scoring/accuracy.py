"""Measures of a point forecast's error (Ding & Koole 2022, section 3), and intervals for means over days."""

import math

import numpy as np
from scipy import fft, special

from flexstaff.arrays import Floats


def share(part: float, whole: float) -> float:
    """`part` as a share of `whole`, or NaN if the whole is not above 0."""
    return float(part / whole) if whole > 0 else math.nan


def wape(forecast: Floats, actual: Floats, weight: float = 0.5) -> float:
    """The paper's wWAPE: a call too many counts 2w, and one too few 2(1 − w). At w = ½ it is the WAPE."""
    over, under = np.maximum(forecast - actual, 0).sum(), np.maximum(actual - forecast, 0).sum()
    return share(2 * (weight * over + (1 - weight) * under), actual.sum())


def mape(forecast: Floats, actual: Floats) -> float:
    """The mean error as a share of the calls, over the intervals that had any."""
    busy = actual > 0
    return share((np.abs(forecast - actual)[busy] / actual[busy]).sum(), int(busy.sum()))


def bias(forecast: Floats, actual: Floats) -> float:
    """The sum of the errors as a share of the calls. It is positive where the forecast is too high."""
    return share((forecast - actual).sum(), actual.sum())


def poisson_floor(rates: Floats) -> float:
    """The expected WAPE of one who knows the rates. E|N − λ| = 2λ·P(N = ⌊λ⌋) exactly (Crow 1958)."""
    mode = np.floor(rates)
    chance = np.exp(special.xlogy(mode, rates) - rates - special.gammaln(mode + 1))
    return share(2 * (rates * chance).sum(), rates.sum())


def serial_margin(values: Floats) -> float:
    """Half the width of a 95% interval for the mean of consecutive days, NaN for a single day.

    Good and bad days come in runs, so the variance is read off the series' slowest cosine waves only. The number
    of waves, which is also Student's degrees of freedom, grows as the days to the power ⅔.
    """
    count = len(values)
    if count < 2:
        return math.nan
    waves = min(max(round(0.4 * count ** (2 / 3)), 3), count - 1)
    variance = np.mean(fft.dct(values, norm="ortho")[1 : waves + 1] ** 2)
    return float(special.stdtrit(waves, 0.975) * math.sqrt(variance / count))


def ratio_interval(parts: Floats, wholes: Floats) -> tuple[float, float, float]:
    """Σ parts / Σ wholes over consecutive days, and the ends of its 95% interval."""
    ratio = share(parts.sum(), wholes.sum())
    if math.isnan(ratio):
        return ratio, ratio, ratio
    margin = serial_margin(parts - ratio * wholes) / float(wholes.mean())
    return ratio, ratio - margin, ratio + margin
