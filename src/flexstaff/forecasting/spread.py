"""How far rates stray from their forecasts, and how far together, judged by past errors."""

import numpy as np
from scipy.optimize import nnls

from flexstaff.arrays import Floats, Ints
from flexstaff.forecasting.history import ratio
from flexstaff.units import HOUR

# What is assumed of a rate before any error is seen: the sd of the whole day, and of parts of it.
PRIOR_DAY_SD = 0.2
PRIOR_LOCAL_SD = 0.1
# Errors lose half their weight in this many days of data.
_HALF_LIFE = 60
# The prior counts as this many days, and the smooth pattern as this many against the raw covariance.
_PRIOR_DAYS = 2
_PATTERN_DAYS = 200
_Z90 = 1.6449


def recency(count: int) -> Floats:
    return np.asarray(0.5 ** (np.arange(count)[::-1] / _HALF_LIFE))


def error_covariance(
    forecast: Floats, actual: Floats, starts: Ints, weight: Floats, day_variance: float = PRIOR_DAY_SD**2
) -> Floats:
    """The covariance of the log rates about their forecast, without Poisson noise.

    `forecast` and `actual` are days by intervals, with NaN for no count; `weight` has one number a day.
    With few days the answer leans on a prior, whose whole-day part is `day_variance`.
    """
    apart = np.abs(np.subtract.outer(starts, starts)) / HOUR
    patterns = np.array([np.ones_like(apart), np.exp(-apart / 4), np.exp(-apart), apart == 0])
    prior = day_variance + PRIOR_LOCAL_SD**2 * patterns[1:].mean(axis=0)
    valid = (forecast > 0) & ~np.isnan(actual)
    weight = weight * valid.any(axis=1)
    if not weight.any():
        return np.asarray(prior)
    days = weight.sum() ** 2 / (weight**2).sum()
    forecast, actual = np.where(valid, forecast, 1), np.where(valid, actual, 1)

    moments, precision = _moments(forecast, actual, np.sqrt(weight / weight.max())[:, None] * valid)
    smooth = _fit_patterns(moments, precision, patterns, apart)
    # The raw covariance adds what the patterns miss, where Poisson noise does not drown it.
    signal = np.diag(smooth) * np.sqrt(np.diag(precision) / days)
    trust = days / (days + _PATTERN_DAYS) * np.outer(np.minimum(signal, 1), np.minimum(signal, 1)) ** 0.5
    values, vectors = np.linalg.eigh(smooth + trust * (moments - smooth))
    covariance = (vectors * np.maximum(values, 0)) @ vectors.T

    scale = _scale_to_cover(forecast, actual, valid * weight[:, None], np.diag(covariance))
    covariance *= scale ** (days / (days + 10))
    # The prior fades fast, or it would swamp a centre whose errors are a tenth of it.
    daily_calls = np.average((forecast * valid).sum(axis=1), weights=weight)
    telling_days = max(days - 1, 0) * daily_calls / (daily_calls + 1 / PRIOR_DAY_SD**2)
    lean = _PRIOR_DAYS**2 / (_PRIOR_DAYS**2 + telling_days**2)
    covariance = (1 - lean) * covariance * (1 + 2 / days) + lean * prior
    # From relative errors to logs, by scaling, which keeps the matrix a covariance.
    shrink = np.sqrt(ratio(np.log1p(np.diag(covariance)), np.diag(covariance)))
    return np.asarray(covariance * np.outer(shrink, shrink))


def _moments(forecast: Floats, actual: Floats, root_weight: Floats) -> tuple[Floats, Floats]:
    """The mean products of relative errors less Poisson's part, and how well each is known."""
    error, poisson = actual / forecast - 1, 1 / forecast
    valid = root_weight > 0
    # A first variance, from the median day, says which errors are wild and how much quiet intervals count.
    busy = valid * np.minimum(forecast, np.quantile(forecast[valid], 0.75)) ** 2
    by_day = ratio((busy * (error**2 - poisson)).sum(axis=1), busy.sum(axis=1))
    rough = max(1.3 * float(np.median(by_day[valid.any(axis=1)])), 0.02**2)
    variance = rough + poisson
    limit = 4 * np.sqrt(variance) + 2 * poisson
    error = np.clip(error, -limit, limit)
    # One wild day, such as a holiday nobody named, must not set the range of all the others.
    wildness = ratio((busy * error**2).sum(axis=1), (busy * (6 * rough + 2 * poisson)).sum(axis=1))
    error /= np.sqrt(np.maximum(wildness, 1))[:, None]

    weight = root_weight / variance
    precision = weight.T @ weight
    products = (weight * error).T @ (weight * error) - np.diag((weight**2 * poisson).sum(axis=0))
    return ratio(products, precision), precision


def _fit_patterns(moments: Floats, precision: Floats, patterns: Floats, apart: Floats) -> Floats:
    """A whole-day part, plus local parts whose size changes slowly over the day."""
    stretch = np.ones(len(moments))
    near = np.exp(-apart / 0.75)
    for _ in range(3):
        scaled = patterns.copy()
        scaled[1:] *= np.sqrt(np.outer(stretch, stretch))
        design = (scaled * np.sqrt(precision / precision.max())).reshape(len(patterns), -1).T
        sizes = nnls(design, (moments * np.sqrt(precision / precision.max())).ravel())[0]
        local = sizes[1:].sum()
        # Each interval's own variance, pooled with its neighbours' and with the day's.
        evidence = np.diag(precision) * local**2 / 2
        seen = np.maximum(ratio(np.diag(moments) - sizes[0], local), -1)
        stretch = np.clip((near @ (evidence * seen) + 2) / (near @ evidence + 2), 0.2, 25)
    scaled = patterns.copy()
    scaled[1:] *= np.sqrt(np.outer(stretch, stretch))
    return np.tensordot(sizes, scaled, axes=1)


def _scale_to_cover(forecast: Floats, actual: Floats, weight: Floats, variance: Floats) -> float:
    """The factor on the variance at which the 90% range would have held 90% of past counts.

    Errors have heavier tails than a lognormal, so their variance alone gives the wrong range.
    """
    # Small counts, and those that are nearly all Poisson noise, say little about the rate's range.
    telling = (weight > 0) & (forecast > 5) & (forecast * variance > 0.3)
    if telling.sum() < 20:
        return 1.0
    mean, count, weight = forecast[telling], actual[telling], weight[telling]
    variance = np.broadcast_to(variance, forecast.shape)[telling]
    low, high = np.log(1 / 3), np.log(3)
    for _ in range(10):
        middle = (low + high) / 2
        spread = np.log1p(np.exp(middle) * variance)
        # The count is near normal on this scale, which is a root for Poisson noise and a log for the rate's.
        distance = np.arcsinh(np.sqrt(spread * (count + 3 / 8))) - np.arcsinh(
            np.sqrt(spread * (mean * np.exp(-spread / 2) + 1 / 8))
        )
        covered = np.average(2 * np.abs(distance) <= _Z90 * np.sqrt(spread), weights=weight)
        low, high = (middle, high) if covered < 0.9 else (low, middle)
    return float(np.exp((low + high) / 2))
