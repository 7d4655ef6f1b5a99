"""Each past day as a volume times a profile, with gaps filled and spikes and outages cut back."""

from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.history import History, ratio, weekday_of
from flexstaff.forecasting.spread import ANSCOMBE, SD_PER_MAD

# Weekdays whose profiles differ by more than this, beyond chance, are different kinds of day.
_UNLIKE = 0.25
# They are compared over so many weeks, and chance is allowed this multiple of what Poisson noise would give.
_PROFILE_WEEKS = 26
_CHANCE_MARGIN = 1.3
# An interval this many standard deviations from its usual share is a spike or an outage.
_OUTLIER = 3.5
# It takes so many days to know the usual, and so many calls due for an interval to tell how busy its day was.
_FEWEST_DAYS = 5
_TELLING_CALLS = 3
# No more than this share of a day, or of the days at one time, is cut.
_MOST_CUT = 1 / 3


@dataclass(frozen=True)
class CleanDays:
    weekday_kinds: Ints
    """From Monday. Weekdays of a kind have a like profile, such as Monday to Friday against Saturday."""
    calls: Floats
    """Days by intervals, with every gap filled in from the rest of its day."""
    coverage: Floats
    """The share of each day's calls that was counted and not filled in."""

    @property
    def volume(self) -> Floats:
        return np.asarray(self.calls.sum(axis=1))

    def kind_of(self, days: Ints) -> Ints:
        return self.weekday_kinds[weekday_of(days)]


def clean(history: History, special: Bools) -> CleanDays:
    """A `special` day, such as a holiday or its eve, may be short or oddly shaped, so none of it is cut."""
    weekday_kinds = _kinds_of_weekday(history)
    kind = weekday_kinds[history.weekdays]
    calls, coverage = np.zeros_like(history.calls), np.ones(len(kind))
    for label in np.unique(kind):
        rows = kind == label
        counts = history.calls[rows]
        whole = np.where(history.listed[rows], counts, 0)
        for _ in range(2):
            volume, profile = volume_and_profile(counts)
            counts = _cut_outliers(history.calls[rows], np.outer(volume, profile), history.weekdays[rows])
        counts = np.where(special[rows, None], whole, counts)
        volume, profile = volume_and_profile(counts)
        calls[rows] = np.where(np.isnan(counts), np.outer(volume, profile), counts)
        coverage[rows] = ~np.isnan(counts) @ profile
    return CleanDays(weekday_kinds, calls, np.maximum(coverage, 1e-3))


def volume_and_profile(calls: Floats) -> tuple[Floats, Floats]:
    """The Poisson fit of volume × profile to the counted intervals. The profile sums to 1."""
    counted = (~np.isnan(calls)).astype(float)
    by_day, by_interval = np.nansum(calls, axis=1), np.nansum(calls, axis=0)
    volume = by_day
    for _ in range(10):
        profile = ratio(by_interval, volume @ counted)
        profile = ratio(profile, profile.sum())
        volume = ratio(by_day, counted @ profile)
    return volume, profile


def _kinds_of_weekday(history: History) -> Ints:
    """For each weekday, the busiest weekday whose profile is like its own."""
    profiles, totals = np.zeros((7, len(history.starts))), np.zeros(7)
    for weekday in np.unique(history.weekdays):
        calls = history.calls[history.weekdays == weekday][-_PROFILE_WEEKS:]
        profiles[weekday], totals[weekday] = volume_and_profile(calls)[1], np.nansum(calls)
    kinds = np.arange(7)
    leaders: list[int] = []
    for weekday in np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]:
        for leader in leaders:
            one, other = profiles[weekday], profiles[leader]
            pooled = np.average([one, other], axis=0, weights=totals[[weekday, leader]])
            chance = np.count_nonzero(pooled) * (1 / totals[weekday] + 1 / totals[leader])
            if ratio((one - other) ** 2, pooled).sum() - _CHANCE_MARGIN * chance < _UNLIKE**2:
                kinds[weekday] = leader
                break
        else:
            leaders.append(weekday)
    return kinds


def column_medians(values: Floats) -> Floats:
    """The median of each column, skipping NaN. It is 0 for an empty column."""
    ordered = np.sort(values, axis=0)
    count, columns = (~np.isnan(values)).sum(axis=0), np.arange(values.shape[1])
    return np.asarray(np.nan_to_num(ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2)


def _cut_outliers(calls: Floats, expected: Floats, weekdays: Ints) -> Floats:
    """Replace spikes and outages by NaN. On the square-root scale, Poisson noise has sd 1/2 at any volume."""
    if len(calls) < _FEWEST_DAYS:
        return calls
    root = np.sqrt(calls + ANSCOMBE)
    # A spike inflates its own day's volume, which the median interval of that day undoes.
    excess = np.where(expected > _TELLING_CALLS, root / np.sqrt(expected + ANSCOMBE) - 1, np.nan)
    residual = root - np.sqrt(expected * (1 + column_medians(excess.T)[:, None]) ** 2 + ANSCOMBE)
    residual -= column_medians(residual)
    overall = column_medians(np.abs(residual).reshape(-1, 1))
    sd = np.maximum(SD_PER_MAD * np.maximum(column_medians(np.abs(residual)), overall), 0.5)
    far = np.abs(residual) > _OUTLIER * sd
    # What happens again, a week apart or three days running, is a pattern.
    side = np.where(far, np.sign(residual), 0)
    loose_side = np.where(np.abs(residual) > _OUTLIER / 2 * sd, np.sign(residual), 0)
    for weekday in np.unique(weekdays):
        rows = np.flatnonzero(weekdays == weekday)
        far[rows[1:]] &= side[rows[1:]] != loose_side[rows[:-1]]
        far[rows[:-1]] &= side[rows[:-1]] != loose_side[rows[1:]]
    far[2:] &= (side[2:] != loose_side[1:-1]) | (side[2:] != loose_side[:-2])
    # A day that is odd throughout has no usual part to go by, and an interval needs some count left.
    far[far.sum(axis=1) > (expected > 1).sum(axis=1) * _MOST_CUT] = False
    far[:, far.sum(axis=0) > (~np.isnan(calls)).sum(axis=0) * _MOST_CUT] = False
    return np.where(far, np.nan, calls)
