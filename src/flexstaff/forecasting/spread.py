"""How far rates stray from their forecasts, and how far together, judged by past errors."""

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri

from flexstaff.arrays import Floats, Ints
from flexstaff.forecasting.history import ratio
from flexstaff.units import HOUR

# What is assumed of a rate before any error is seen: the sd of the whole day, and of parts of it.
PRIOR_DAY_SD = 0.2
PRIOR_LOCAL_SD = 0.1
# Errors lose half their weight in this many days of data.
_HALF_LIFE = 60
# Errors within a day come in long and short spells, which fade over so many hours.
_LONG_SPELL_HOURS, _SHORT_SPELL_HOURS = 4, 1

# Each of these is the number of past days at which an estimate gets half of its full weight.
_DAYS_TO_OUTWEIGH_PRIOR = 2
_DAYS_TO_TRUST_COVERAGE = 10
_DAYS_TO_TRUST_RAW_COVARIANCE = 200
# A variance from n days is raised by this over n, because it is itself uncertain.
_FEW_DAYS_ALLOWANCE = 2

# In the first rough variance, intervals busier than this quantile count alike, so that the peak does not decide.
_BUSY_QUANTILE = 0.75
# Squared errors are skewed: their mean is about this many times that of the median day.
_MEAN_OVER_MEDIAN = 1.3
_LEAST_ROUGH_SD = 0.02
# One interval's error is cut back to so many standard deviations, plus so many calls for the tail of small counts.
_WILD_INTERVAL_SDS, _WILD_INTERVAL_CALLS = 4, 2

# An interval's own variance is pooled over so many hours, and with this much evidence for the day's mean.
_POOLING_HOURS, _POOLING_EVIDENCE = 0.75, 2
# It stays within these multiples of the day's mean, and settles in so many rounds.
_LOCAL_SCALE_LIMITS = (0.2, 25)
_LOCAL_SCALE_ROUNDS = 3

# The range that is checked against past counts, and the most by which that may scale the variance either way.
_COVERAGE = 0.9
_MOST_SCALING = 3
_HALVINGS = 10
# A count tells of the rate's range if so many calls were due, and the rate adds this share of Poisson's variance.
_TELLING_CALLS, _TELLING_VARIANCE = 5, 0.3
_FEWEST_TELLING_COUNTS = 20
# Anscombe's offset, with which the root of a Poisson count has a steady variance, and the offset of its mean.
ANSCOMBE, _ANSCOMBE_MEAN = 3 / 8, 1 / 8
# The sd of a normal variable, as a multiple of its median absolute deviation.
SD_PER_MAD = 1.48


def recency(count: int) -> Floats:
    """A weight for each of `count` days in order, which is 1 on the last."""
    return np.asarray(0.5 ** (np.arange(count)[::-1] / _HALF_LIFE))


def error_covariance(
    forecast: Floats, actual: Floats, starts: Ints, weight: Floats, day_variance: float = PRIOR_DAY_SD**2
) -> Floats:
    """The covariance of the log rates about their forecast, without Poisson noise.

    `forecast` and `actual` are days by intervals, with NaN for no count; `weight` has one number a day.
    With few days the answer leans on a prior, whose whole-day part is `day_variance`.
    """
    apart = np.abs(np.subtract.outer(starts, starts)) / HOUR
    spells = np.exp(-apart / _LONG_SPELL_HOURS), np.exp(-apart / _SHORT_SPELL_HOURS)
    patterns = np.array([np.ones_like(apart), *spells, apart == 0])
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
    clarity = np.sqrt(np.minimum(signal, 1))
    trust = days / (days + _DAYS_TO_TRUST_RAW_COVARIANCE) * np.outer(clarity, clarity)
    values, vectors = np.linalg.eigh(smooth + trust * (moments - smooth))
    covariance = (vectors * np.maximum(values, 0)) @ vectors.T

    scale = _scale_to_cover(forecast, actual, valid * weight[:, None], np.diag(covariance))
    covariance *= scale ** (days / (days + _DAYS_TO_TRUST_COVERAGE))
    # The prior fades fast, or it would swamp a centre whose errors are a tenth of it.
    daily_calls = np.average((forecast * valid).sum(axis=1), weights=weight)
    telling_days = max(days - 1, 0) * daily_calls / (daily_calls + 1 / PRIOR_DAY_SD**2)
    prior_share = _DAYS_TO_OUTWEIGH_PRIOR**2 / (_DAYS_TO_OUTWEIGH_PRIOR**2 + telling_days**2)
    covariance = (1 - prior_share) * covariance * (1 + _FEW_DAYS_ALLOWANCE / days) + prior_share * prior
    # From relative errors to logs, by scaling, which keeps the matrix a covariance.
    shrink = np.sqrt(ratio(np.log1p(np.diag(covariance)), np.diag(covariance)))
    return np.asarray(covariance * np.outer(shrink, shrink))


def _moments(forecast: Floats, actual: Floats, root_weight: Floats) -> tuple[Floats, Floats]:
    """The raw covariance of the relative errors without Poisson noise, and the precision of each of its entries."""
    error, poisson = actual / forecast - 1, 1 / forecast
    valid = root_weight > 0
    # A first variance, from the median day, says which errors are wild and how much quiet intervals count.
    busy = valid * np.minimum(forecast, np.quantile(forecast[valid], _BUSY_QUANTILE)) ** 2
    by_day = ratio((busy * (error**2 - poisson)).sum(axis=1), busy.sum(axis=1))
    rough = max(_MEAN_OVER_MEDIAN * float(np.median(by_day[valid.any(axis=1)])), _LEAST_ROUGH_SD**2)
    variance = rough + poisson
    limit = _WILD_INTERVAL_SDS * np.sqrt(variance) + _WILD_INTERVAL_CALLS * poisson
    error = np.clip(error, -limit, limit)

    weight = root_weight / variance
    precision = weight.T @ weight
    products = (weight * error).T @ (weight * error) - np.diag((weight**2 * poisson).sum(axis=0))
    return ratio(products, precision), precision


def _fit_patterns(moments: Floats, precision: Floats, patterns: Floats, apart: Floats) -> Floats:
    """A smooth covariance near `moments`: a whole-day part, plus local parts whose size changes over the day."""
    local_scale = np.ones(len(moments))
    near = np.exp(-apart / _POOLING_HOURS)
    for _ in range(_LOCAL_SCALE_ROUNDS):
        scaled = patterns.copy()
        scaled[1:] *= np.sqrt(np.outer(local_scale, local_scale))
        design = (scaled * np.sqrt(precision / precision.max())).reshape(len(patterns), -1).T
        sizes = nnls(design, (moments * np.sqrt(precision / precision.max())).ravel())[0]
        local = sizes[1:].sum()
        # Each interval's own variance, pooled with its neighbours' and with the day's.
        evidence = np.diag(precision) * local**2 / 2
        seen = np.maximum(ratio(np.diag(moments) - sizes[0], local), -1)
        pooled = (near @ (evidence * seen) + _POOLING_EVIDENCE) / (near @ evidence + _POOLING_EVIDENCE)
        local_scale = np.clip(pooled, *_LOCAL_SCALE_LIMITS)
    scaled = patterns.copy()
    scaled[1:] *= np.sqrt(np.outer(local_scale, local_scale))
    return np.tensordot(sizes, scaled, axes=1)


def _scale_to_cover(forecast: Floats, actual: Floats, weight: Floats, variance: Floats) -> float:
    """The factor on the variance at which the 90% range would have held 90% of past counts.

    Errors have heavier tails than a lognormal, so their variance alone gives the wrong range.
    """
    # Small counts, and those that are nearly all Poisson noise, say little about the rate's range.
    telling = (weight > 0) & (forecast > _TELLING_CALLS) & (forecast * variance > _TELLING_VARIANCE)
    if telling.sum() < _FEWEST_TELLING_COUNTS:
        return 1.0
    mean, count, weight = forecast[telling], actual[telling], weight[telling]
    variance = np.broadcast_to(variance, forecast.shape)[telling]
    low, high = -np.log(_MOST_SCALING), np.log(_MOST_SCALING)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        spread = np.log1p(np.exp(middle) * variance)
        # The count is near normal on this scale, which is a root for Poisson noise and a log for the rate's.
        distance = np.arcsinh(np.sqrt(spread * (count + ANSCOMBE))) - np.arcsinh(
            np.sqrt(spread * (mean * np.exp(-spread / 2) + _ANSCOMBE_MEAN))
        )
        covered = np.average(2 * np.abs(distance) <= ndtri((1 + _COVERAGE) / 2) * np.sqrt(spread), weights=weight)
        low, high = (middle, high) if covered < _COVERAGE else (low, middle)
    return float(np.exp((low + high) / 2))
