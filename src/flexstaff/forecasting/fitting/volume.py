"""The day's volume: level, trend, weekday, carry-over and calendar effects, which add up on the log scale."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import Calendar, same, shared
from flexstaff.forecasting.calendar.lulls import Lull, find_lulls
from flexstaff.forecasting.fitting.odd_days import expected_change, is_odd, odd_effects, with_lost_calls
from flexstaff.forecasting.fitting.regression import Effect, Replay, combine, invert, learn_variances
from flexstaff.forecasting.fitting.steps import SHORTEST_STEP, find_steps, step_covariance
from flexstaff.forecasting.past.cleaning import CleanDays
from flexstaff.forecasting.past.history import weekday_of
from flexstaff.forecasting.spread import SD_PER_MAD

# A day starts to lose weight at this many standard deviations from what the others say.
_OUTLIER = 3.0
_RECURRING_SD = 0.3
# A variance so large that the level of the log volume is as good as unknown.
_UNKNOWN_LEVEL = 4
# While the ordinary effects are learned, those of odd days may be this many times their typical size.
_FREEDOM = 2.5
# The first rough variance of a day is at least this sd squared, plus an allowance for a fit to few days.
_LEAST_SD, _FEW_DAYS = 0.03, 0.3
# Days with fewer calls than about this are fitted on the scale of counts, and busier ones on that of logs.
_FEW_CALLS = 10


@dataclass(frozen=True)
class VolumeFit:
    calendar: Calendar
    """With what was learned of the named days."""
    replay: Replay
    baseline: Floats
    """The part of each day's log volume that is not in `replay`."""
    poisson: Floats
    """The variance that counting adds to the log of each past day."""
    surprise: Floats
    """Each past day's log volume, less that of its weekday and of the days around it."""
    doubt: Floats
    """The variance added to each past day that is an outlier."""
    sizes: Floats
    """The learned variance of each effect."""
    steps: dict[int, float]
    """The days on which the log of the level jumped, and by how much."""
    lulls: list[Lull]

    def forecast(self, known_days: Ints) -> tuple[Floats, Floats]:
        """Each day's median rate and the variance of its log, as forecast from the first `known_days` days."""
        variance = self.replay.variance(known_days)
        variance[: len(self.poisson)] -= self.poisson + self.doubt
        return np.exp(self.baseline + self.replay.mean(known_days)[:, 0]), np.maximum(variance, 0)


def _effects(calendar: Calendar, kind: Ints, size: int) -> list[Effect]:
    minor = kind != np.bincount(kind[:size]).argmax()
    return [
        Effect("noise", np.eye(len(kind)), 0.04),
        Effect("noise on other kinds of day", np.diag(minor * 1.0), 0.04),
        Effect("carry-over", calendar.fading(3), 0.04),
        Effect("level", calendar.fading(30), 0.04),
        Effect("lasting level", calendar.fading(800), 0.1),
        Effect("trend", calendar.trend, 0.06),
        Effect("weekday", calendar.weekday, 0.07),
        Effect("weekday drift", calendar.weekday * calendar.fading(90), 0.02),
        Effect("drift by kind of day", same(kind) * calendar.fading(30), 0.025),
        Effect("turn of the month", calendar.turn_of_month, 0.04),
        Effect("time of the month", calendar.monthly(3), 0.015),
        Effect("day of the month", calendar.day_of_month, 0.01),
        Effect("season", calendar.yearly(20), 0.02),
        Effect("time of the year", calendar.yearly(3), 0.01),
        Effect("after a break", shared(calendar.after_break), 0.1),
    ]


def fit_volume(calendar: Calendar, past: CleanDays, sizes: Floats | None = None) -> VolumeFit:
    """`calendar` covers the past days and then those to forecast. `sizes` are learned unless they are given.

    The ordinary effects and the steps are found first, with odd days left free to be very odd. The effects of
    the odd days are then learned from what is left of them, so that neither spoils the other.
    """
    size = len(past.volume)
    future = np.zeros(len(calendar.days) - size)
    weekdays = weekday_of(calendar.days)
    kind = 2 * past.kind_of(calendar.days) + calendar.week[weekdays]
    logs, poisson = _log_volumes(past, weekdays[:size])
    # A holiday may have so few calls that their count says much less than its weekday's would.
    poisson = np.maximum(poisson, calendar.on_holiday[:size] / (past.volume + _FEW_CALLS))
    by_weekday, level = _running_median(logs, weekdays[:size], ~calendar.on_holiday[:size])
    surprise = logs - by_weekday[weekdays[:size]] - level
    rough = np.maximum((SD_PER_MAD * np.median(np.abs(surprise))) ** 2, _LEAST_SD**2 + _FEW_DAYS / size**1.5 + poisson)

    calendar = with_lost_calls(calendar, surprise)
    lulls = find_lulls(calendar, level + surprise, float(np.sqrt(np.median(rough))))
    odd = is_odd(calendar, lulls)
    odd_ones = odd_effects(calendar, lulls, odd)
    baseline = np.median(logs) + expected_change(calendar, lulls, by_weekday[weekdays], size)
    values = (logs - baseline[:size])[:, None]

    effects = _effects(calendar, kind, size)
    recurring = _recurring(calendar.occasions, surprise / np.sqrt(rough))
    fixed = _UNKNOWN_LEVEL + same(kind) + np.diag(np.r_[poisson, future]) + _RECURRING_SD**2 * recurring.T @ recurring
    freedom = _spread_over(odd, odd_ones, np.array([(_FREEDOM * effect.typical) ** 2 for effect in odd_ones]))
    doubt = _doubt(surprise, 2 * rough) * ~(odd | recurring.any(axis=0))[:size]
    learn = sizes is None
    if sizes is None:
        sizes = learn_variances(effects, fixed + freedom + np.diag(np.r_[doubt, future]), values, steps=5)
    learned = combine(effects, sizes)

    def precision_with(odd_part: Floats) -> Floats:
        return invert((fixed + learned + odd_part)[:size, :size] + np.diag(doubt))

    precision = precision_with(freedom)
    # A drop within a lull is no step until the lull should have been over.
    waiting = [day for lull in lulls if not lull.over for day in lull.days]
    if steps := find_steps(calendar.days, precision, values[:, 0], ~np.isin(calendar.days[:size], waiting)):
        fixed += step_covariance(calendar.days, steps)
        precision = precision_with(freedom)
    odd_part = _spread_over(odd, odd_ones, _odd_sizes(odd_ones, odd[:size], precision, freedom, values))
    doubt = _revise_doubt(precision_with(odd_part), values[:, 0], doubt)
    fixed += odd_part + np.diag(np.r_[doubt, future])
    if learn:
        sizes = learn_variances(effects, fixed, values, start=sizes, steps=6)
        learned = combine(effects, sizes)
    return VolumeFit(calendar, Replay(fixed + learned, values), baseline, poisson, surprise, doubt, sizes, steps, lulls)


def _spread_over(odd: Bools, effects: list[Effect], sizes: Floats) -> Floats:
    """The covariance between all days that comes from effects between the odd ones."""
    covariance = np.zeros((len(odd), len(odd)))
    if effects:
        covariance[np.ix_(odd, odd)] = combine(effects, sizes)
    return covariance


def _odd_sizes(effects: list[Effect], odd: Bools, precision: Floats, freedom: Floats, values: Floats) -> Floats:
    """Learn the effects from the odd days' errors, when each is forecast from all the ordinary days."""
    rows = np.flatnonzero(odd)
    if not len(rows) or not effects:
        return np.array([effect.typical**2 for effect in effects])
    covariance = invert(precision[np.ix_(rows, rows)])
    errors = covariance @ (precision[rows] @ values)
    return learn_variances(effects, covariance - freedom[np.ix_(rows, rows)], errors)


def _log_volumes(past: CleanDays, weekdays: Ints) -> tuple[Floats, Floats]:
    """Unbiased estimates of the log of each day's rate, even from a count of 0, and their variances."""
    typical = (np.bincount(weekdays, past.volume)[weekdays] + 0.5) / np.bincount(weekdays)[weekdays]
    padded = typical + _FEW_CALLS
    logs = np.log(typical) + padded / typical * np.log((past.volume + _FEW_CALLS) / padded) + 0.5 / padded
    # Filling in part of a day adds error of its own.
    return logs, 1 / (typical * past.coverage) + (0.1 * (1 - past.coverage)) ** 2


def _recurring(occasions: Bools, surprise: Floats) -> Floats:
    """The occasions, such as a billing date, that stood out the same way nearly every time.

    Each gets an effect of its own. Otherwise a lone large effect would pass for a string of outliers.
    """
    seen = occasions[:, : len(surprise)].astype(float)
    alike = np.maximum(seen @ (surprise > 2), seen @ (surprise < -2))
    return np.asarray(occasions[(alike >= 3) & (alike >= 2 / 3 * seen.sum(axis=1))], dtype=float)


def _running_median(logs: Floats, weekdays: Ints, ordinary: Bools) -> tuple[Floats, Floats]:
    """A first fit that outliers cannot move: the median of each weekday, and that of the days nearest to each day."""
    level, by_weekday = np.zeros(len(logs)), np.zeros(7)
    usable = ordinary | ~np.isin(weekdays, weekdays[ordinary])
    width = min(2 * SHORTEST_STEP - 1, int(usable.sum()))
    for _ in range(2):
        for weekday in np.unique(weekdays):
            by_weekday[weekday] = np.median((logs - level)[usable & (weekdays == weekday)])
        medians = np.median(sliding_window_view((logs - by_weekday[weekdays])[usable], width), axis=1)
        level = np.pad(medians, (width // 2, (width - 1) // 2), mode="edge")[np.maximum(np.cumsum(usable) - 1, 0)]
    return by_weekday, level


def _revise_doubt(precision: Floats, values: Floats, doubt: Floats) -> Floats:
    """Judge each day by what all the others say of it, twice, since outliers hide each other."""
    left_out = 1 / np.diag(precision)
    revised = _doubt(precision @ values * left_out, np.maximum(left_out - doubt, 1e-8))
    # Few days change, so Woodbury's identity saves inverting again.
    changed = np.flatnonzero(revised != doubt)
    change, columns = (revised - doubt)[changed], precision[:, changed]
    system = np.eye(len(changed)) + change[:, None] * columns[changed]
    precision = precision - columns @ np.linalg.solve(system, change[:, None] * columns.T)
    left_out = 1 / np.diag(precision)
    return _doubt(precision @ values * left_out, np.maximum(left_out - revised, 1e-8))


def _doubt(error: Floats, variance: Floats) -> Floats:
    """Variance to add to an outlying day, so that the further out it lies the less it counts."""
    return np.clip(variance * ((error**2 / variance / _OUTLIER**2) ** 2 - 1), 0, 1e3)
