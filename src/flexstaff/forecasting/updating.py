"""The day's distribution, given the calls seen so far."""

import dataclasses

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.forecasting.counts import log_variance
from flexstaff.forecasting.distribution import DayForecast
from flexstaff.units import format_clock

# Standard deviations beyond which the calls so far more likely show a fault than a busy or quiet day.
_SURPRISE = 5


def update(forecast: DayForecast, observed: Floats) -> DayForecast:
    """Apply Bayes' rule to the whole day. `observed` has one count an interval, NaN where not yet seen.

    The result is the lognormal law nearest the posterior (variational Bayes). The counts stay Poisson,
    so zeros and tiny volumes need no special care.
    """
    counts = np.asarray(observed, dtype=float)
    variance = log_variance(forecast.mean, forecast.sd)
    seen = ~np.isnan(counts) & (variance > 0)
    notes = (*forecast.notes, *_surprises(forecast, counts, variance))
    if not seen.any():
        return dataclasses.replace(forecast, notes=notes)

    # log(Λ / mean) = -variance / 2 + shared @ (standard normal factors) + noise with variance `own`.
    shared = forecast.factors * np.sqrt(variance)[:, None]
    own = np.maximum(variance - (shared**2).sum(axis=1), 0)
    counts = np.where(seen, counts, 0)
    exposure = np.where(seen, forecast.mean, 0)
    # Starting at the counts, Newton's method comes down on the answer without overflow.
    expected = np.where(seen, np.maximum(counts, exposure), 0)
    shift = np.log(np.divide(expected, exposure, out=np.ones(len(seen)), where=seen))
    for _ in range(500):
        kept = 1 / (1 + expected * own)
        factor_covariance = np.linalg.inv(np.eye(shared.shape[1]) + (shared.T * expected * kept) @ shared)
        loadings = kept[:, None] * shared @ np.linalg.cholesky(factor_covariance)
        left = (loadings**2).sum(axis=1) + own * kept
        evidence = counts - expected + expected * (shift - (left - variance) / 2)
        common = shared @ (factor_covariance @ (shared.T @ (evidence * kept)))
        step = (common + own * evidence) * kept + (left - variance) / 2 - shift
        # A wide rate and its variance chase each other unless the step is damped.
        shift += np.clip(step / (1 + left[seen].max() / 2), -1, 1)
        expected = exposure * np.exp(shift)
        if np.abs(step).max() < 1e-9:
            break

    mean = forecast.mean * np.exp(shift)
    sigma = np.sqrt(left)[:, None]
    factors = np.divide(loadings, sigma, out=np.zeros_like(loadings), where=sigma > 0)
    factors /= np.maximum(np.linalg.norm(factors, axis=1, keepdims=True) + 1e-15, 1)
    return dataclasses.replace(forecast, mean=mean, sd=mean * np.sqrt(np.expm1(left)), factors=factors, notes=notes)


def _surprises(forecast: DayForecast, counts: Floats, variance: Floats) -> list[str]:
    notes = []
    if (unexpected := (counts > 0) & (forecast.mean == 0)).any():
        notes.append(
            f"Calls came at {format_clock(forecast.starts[unexpected][0])}, where the forecast has none. "
            "Such intervals do not change the rest of the day."
        )
    seen = ~np.isnan(counts) & (forecast.mean > 0)
    if seen.any() and not variance.any():
        notes.append("The forecast is certain, so the calls so far do not change it. Give it a cv or an sd.")
        return notes
    mean, count = forecast.mean[seen], counts[seen]
    distance = np.log((count + 0.5) / (mean + 0.5)) / np.sqrt(variance[seen] + 1 / (np.maximum(mean, count) + 0.5))
    odd = (np.abs(distance) > _SURPRISE) & (np.abs(count - mean) > _SURPRISE * np.sqrt(mean + 1))
    if odd.any():
        notes.append(
            f"At {format_clock(forecast.starts[seen][odd][0])}, {count[odd][0]:,.0f} calls came where "
            f"{mean[odd][0]:,.0f} were forecast. If that is an outage or an unfinished interval, leave it "
            "out: it moves the rest of the day."
        )
    return notes
