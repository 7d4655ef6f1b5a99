"""The intraday profile: each interval's share of the day's calls.

Departures from the average profile are split into waves. Broad ones (a busier morning) and fine ones (a
peak at 10:00) each learn how far they follow the weekday, the month and recent days.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import Calendar, shared
from flexstaff.forecasting.fitting.regression import Effect, Replay, combine, learn_variances
from flexstaff.forecasting.history import ratio

# The numbers of half-waves a day at which one band ends and the next begins.
_BANDS = (0, 4, 10)
_MOST_WAVES_TO_LEARN_FROM = 32
# No interval is forecast below this part of its mean share.
_LEAST_SHARE = 0.2
# A day whose broad waves have more than this multiple of the usual power is odd, and counts for less.
_ODD_POWER = 3
# The typical size of a band's effects is at most this sd, and its power at least this share of Poisson's.
_LARGEST_SIZE, _LEAST_POWER = 0.3, 0.1
# The average profile is smoothed over the best of these numbers of intervals, leaving at least this variance.
_SMOOTHING_WIDTHS = (0.5, 1, 2, 4, 8)
_LEAST_ROUGHNESS = 0.02
# An interval that never had a call is closed if its neighbours had more than the first, or fewer than the second.
_MANY_DUE, _NONE_DUE = 5, 0.05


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


@dataclass(frozen=True)
class ProfileFit:
    used: Bools
    """The intervals that get calls."""
    average: Floats
    """The mean share of each of those."""
    bands: list[Replay]

    def shares(self, known_days: Ints) -> Floats:
        """Each interval's share of each day of the calendar, as forecast from the first `known_days` days."""
        shares = np.tile(self.used * 1.0, (len(known_days), 1))
        if self.bands:
            waves = np.hstack([band.mean(known_days) for band in self.bands])
            departures = idct(waves, norm="ortho") * np.sqrt(self.average)
            shares[:, self.used] = np.maximum(self.average + departures, _LEAST_SHARE * self.average)
        return ratio(shares, shares.sum(axis=1, keepdims=True))


def fit_profile(calendar: Calendar, calls: Floats, coverage: Floats) -> ProfileFit:
    """`calendar` covers the days of `calls`, and then those to forecast."""
    future = len(calendar.days) - len(calls)
    volume = calls.sum(axis=1)
    totals = calls.sum(axis=0)
    smoothed = _smooth(totals)
    used = smoothed > 0
    if used.sum() < 2:
        return ProfileFit(used, smoothed[used], [])
    average = smoothed[used] / smoothed.sum()
    # Scaled so that Poisson noise has the variance 1 / volume in every interval, and so in every wave.
    departures = (ratio(calls[:, used], volume[:, None]) - totals[used] / totals.sum()) / np.sqrt(average)
    waves = dct(departures * (volume > 0)[:, None], norm="ortho")
    poisson = 1 / np.maximum(volume * coverage, 1e-3)

    # An odd day, such as a half day, counts for less.
    energy = (waves[:, : _BANDS[-1]] ** 2).mean(axis=1)
    oddness = np.maximum(energy / (_ODD_POWER * np.maximum(np.median(energy), poisson)), 1) ** 2
    fixed = 1 + np.diag(np.r_[poisson * oddness, np.zeros(future)])

    bands = []
    for first, last in itertools.pairwise([*(edge for edge in _BANDS if edge < len(average)), len(average)]):
        band = waves[:, first:last]
        power = np.mean(band**2, axis=1)
        size = np.sqrt(max(np.median(power - poisson), _LEAST_POWER * np.median(poisson)) / 2)
        effects = _effects(calendar, np.r_[oddness, np.ones(future)], min(size, _LARGEST_SIZE))
        sample = band[:, :: -(-band.shape[1] // _MOST_WAVES_TO_LEARN_FROM)]
        sizes = learn_variances(effects, fixed, sample, steps=6)
        bands.append(Replay.of(fixed + combine(effects, sizes), band))
    return ProfileFit(used, average, bands)


def _smooth(totals: Floats) -> Floats:
    """Pull each interval's total toward its neighbours', as far as Poisson noise explains the difference."""
    busy = np.flatnonzero(totals)
    if len(busy) < 3:
        return totals
    inside = slice(busy[0], busy[-1] + 1)
    counts = totals[inside]
    apart = np.abs(np.subtract.outer(np.arange(len(counts)), np.arange(len(counts))))
    candidates = []
    for width in _SMOOTHING_WIDTHS:
        weights = np.exp(-apart / width) * (apart > 0)
        candidates.append(weights @ counts / weights.sum(axis=1) + 1e-9)
    near = min(candidates, key=lambda guess: float(np.sum(guess - counts * np.log(guess))))
    roughness = max(np.sum((counts - near) ** 2 - near) / np.sum(near**2), _LEAST_ROUGHNESS)
    smoothed = np.zeros_like(totals)
    smoothed[inside] = near * (1 + roughness * counts) / (1 + roughness * near)
    # No call where many were due is a closed interval, not bad luck.
    smoothed[inside][(counts == 0) & ((near > _MANY_DUE) | (near < _NONE_DUE))] = 0
    return smoothed
