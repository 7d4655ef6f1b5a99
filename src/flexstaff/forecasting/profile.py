"""The intraday profile: each interval's share of the day's calls.

Departures from the average profile are split into waves. Broad ones (a busier morning) and fine ones (a
peak at 10:00) each learn how far they follow the weekday, the month and recent days.
"""

import itertools

import numpy as np
from scipy.fft import dct, idct

from flexstaff.arrays import Floats, Ints
from flexstaff.forecasting.effects import Calendar, shared
from flexstaff.forecasting.history import ratio
from flexstaff.forecasting.regression import Effect, combine, learn_variances, replay

# The numbers of half-waves a day at which one band ends and the next begins.
_BANDS = (0, 4, 10)
_MOST_WAVES_TO_LEARN_FROM = 32


def _effects(calendar: Calendar, noise: Floats, size: float) -> list[Effect]:
    return [
        Effect("noise", np.diag(noise), size),
        Effect("carry-over", calendar.fading(3), size / 3),
        Effect("drift", calendar.fading(60), size / 2),
        Effect("weekday", calendar.weekday, size),
        Effect("weekday drift", calendar.weekday * calendar.fading(90), size / 4),
        Effect("turn of the month", calendar.turn_of_month, size / 3),
        Effect("time of the month", calendar.monthly(3), size / 6),
        Effect("after a break", shared(calendar.after_break), size / 2),
        Effect("after a holiday", shared(calendar.after_holiday), size / 3),
    ]


def forecast_profile(calendar: Calendar, calls: Floats, coverage: Floats, known_days: Ints) -> Floats:
    """The shares of each past day and then of the day to forecast, from the days known at the time."""
    volume = calls.sum(axis=1)
    totals = calls.sum(axis=0)
    smoothed = _smooth(totals)
    used = smoothed > 0
    shares = np.zeros((len(calendar.days), len(used)))
    if not used.any():
        return shares
    average = smoothed[used] / smoothed.sum()
    # Scaled so that Poisson noise has the variance 1 / volume in every interval, and so in every wave.
    departures = (ratio(calls[:, used], volume[:, None]) - totals[used] / totals.sum()) / np.sqrt(average)
    waves = dct(departures * (volume > 0)[:, None], norm="ortho")
    poisson = 1 / np.maximum(volume * coverage, 1e-3)

    # An odd day, such as a half day, counts for less.
    energy = (waves[:, : _BANDS[-1]] ** 2).mean(axis=1)
    oddness = np.maximum(energy / (3 * np.maximum(np.median(energy), poisson)), 1) ** 2
    fixed = 1 + np.diag(np.r_[poisson * oddness, 0])

    expected = np.zeros((len(shares), len(average)))
    for first, last in itertools.pairwise([*(edge for edge in _BANDS if edge < len(average)), len(average)]):
        band = waves[:, first:last]
        power = np.mean(band**2, axis=1)
        size = np.sqrt(max(np.median(power - poisson), 0.1 * np.median(poisson)) / 2)
        effects = _effects(calendar, np.r_[oddness, 1], min(size, 0.3))
        sample = band[:, :: -(-band.shape[1] // _MOST_WAVES_TO_LEARN_FROM)]
        sizes = learn_variances(effects, fixed, sample, steps=6)
        expected[:, first:last] = replay(fixed + combine(effects, sizes), band, known_days)[0]
    shares[:, used] = np.maximum(average + idct(expected, norm="ortho") * np.sqrt(average), average / 5)
    return ratio(shares, shares.sum(axis=1, keepdims=True))


def _smooth(totals: Floats) -> Floats:
    """Pull each interval's total toward its neighbours', as far as Poisson noise explains the difference."""
    busy = np.flatnonzero(totals)
    if len(busy) < 3:
        return totals
    inside = slice(busy[0], busy[-1] + 1)
    counts = totals[inside]
    apart = np.abs(np.subtract.outer(np.arange(len(counts)), np.arange(len(counts))))
    candidates = []
    for width in (0.5, 1, 2, 4, 8):
        weights = np.exp(-apart / width) * (apart > 0)
        candidates.append(weights @ counts / weights.sum(axis=1) + 1e-9)
    near = min(candidates, key=lambda guess: float(np.sum(guess - counts * np.log(guess))))
    roughness = max(np.sum((counts - near) ** 2 - near) / np.sum(near**2), 0.02)
    smoothed = np.zeros_like(totals)
    smoothed[inside] = near * (1 + roughness * counts) / (1 + roughness * near)
    # No call where many were due is a closed interval, not bad luck.
    smoothed[inside][(counts == 0) & ((near > 5) | (near < 0.05))] = 0
    return smoothed
