"""The day's volume: level, trend, weekday, carry-over and calendar effects, which add up on the log scale."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import Calendar, same, shared
from flexstaff.forecasting.calendar.lulls import Lull, find_lulls, unfinished_lull
from flexstaff.forecasting.calendar.surges import OngoingSurge, find_surges
from flexstaff.forecasting.fitting.odd_days import expected_change, is_odd, named_change, odd_effects, with_lost_calls
from flexstaff.forecasting.fitting.regression import Effect, Replay, combine, invert, learn_variances
from flexstaff.forecasting.fitting.rivals import Blend
from flexstaff.forecasting.fitting.steps import SHORTEST_STEP, find_steps, has_yearly_twin, step_covariance
from flexstaff.forecasting.history import History, weekday_of
from flexstaff.forecasting.past.cleaning import CleanDays
from flexstaff.forecasting.past.usual import FEW_CALLS, log_volumes, running_median, surprises
from flexstaff.forecasting.spread import SD_PER_MAD

# A day starts to lose weight at this many standard deviations from what the others say.
_OUTLIER = 3.0
_RECURRING_SD = 0.3
# The level has just moved if it differs by so many standard deviations from that before the latest days.
_MOVED, _LATEST_DAYS = 3, 14
# A day with this variance has no say.
_LEFT_OUT = 100.0
# A variance so large that the level of the log volume is as good as unknown.
_UNKNOWN_LEVEL = 4
# While the ordinary effects are learned, those of odd days may be this many times their typical size.
_FREEDOM = 2.5
# The first rough variance of a day is at least this sd squared, plus an allowance for a fit to few days.
_LEAST_SD, _FEW_DAYS = 0.03, 0.3


@dataclass(frozen=True)
class VolumeFit:
    calendar: Calendar
    """With what was learned of the named days."""
    replay: Replay
    baseline: Floats
    """The part of each day's log volume that is not in `replay`."""
    poisson: Floats
    """The variance that counting adds to the log of each past day."""
    outlier_variance: Floats
    """The variance added to each past day that is an outlier."""
    sizes: Floats
    """The learned variance of each effect."""
    steps: dict[int, float]
    """The days on which the log of the level jumped, and by how much."""
    young_step: float
    """The size of a jump that is too recent to be told from a passing spell, or 0."""
    lulls: list[Lull]
    in_surge: Bools
    surge: OngoingSurge | None
    blend: Blend

    def forecast(self, known_days: Ints) -> tuple[Floats, Floats]:
        """Each day's median rate and the variance of its log, as forecast from the first `known_days` days."""
        size, variance = len(self.poisson), self.replay.variance(known_days)
        variance[:size] -= self.poisson + self.outlier_variance
        # A step came unforeseen, so the room that the model leaves for it was no part of a past day's range.
        steps = np.searchsorted(self.calendar.days, list(self.steps))
        is_across = np.searchsorted(steps, np.arange(size), side="right") > np.searchsorted(steps, known_days[:size])
        variance[:size][is_across] = np.median(variance[:size])
        logs = self.blend.with_rivals(self.baseline + self.replay.mean(known_days)[:, 0], known_days)
        if self.surge:
            logs[size:] += self.surge.effect(self.calendar.days[size:])[0]
        return np.exp(logs), np.maximum(variance, 0)

    def level_variance(self, day: int) -> float:
        """What it adds to the variance of a coming day's log volume that the latest change may last, or pass."""
        lull = unfinished_lull(self.lulls, day)
        of_surge = float(self.surge.effect(np.array(day))[1]) if self.surge else 0
        return (lull.step_variance if lull else 0) + of_surge + self.young_step**2 / 4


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
        Effect("season", calendar.yearly(20), 0.02),
        Effect("time of the year", calendar.yearly(3), 0.01),
    ]


def _date_effects(calendar: Calendar) -> list[Effect]:
    return [
        Effect("turn of the month", calendar.turn_of_month, 0.04),
        Effect("time of the month", calendar.monthly(3), 0.015),
        Effect("day of the month", calendar.day_of_month, 0.01),
        Effect("after a break", shared(calendar.after_break), 0.1),
    ]


def fit_volume(calendar: Calendar, past: CleanDays, older: History, sizes: Floats | None = None) -> VolumeFit:
    """`calendar` covers the past days and then those to forecast. `sizes` are learned unless they are given.

    The ordinary effects and the steps are found first, with odd days left free to be very odd. The effects of
    the odd days are then learned from what is left of them, so that neither spoils the other.
    """
    size = len(past.volume)
    future = np.zeros(len(calendar.days) - size)
    weekdays = weekday_of(calendar.days)
    kind = 2 * past.kind_of(calendar.days) + calendar.week[weekdays]
    logs, typical = log_volumes(past.volume, weekdays[:size])
    # Filling in part of a day adds error of its own.
    poisson = 1 / (typical * past.coverage) + (0.1 * (1 - past.coverage)) ** 2
    # A holiday may have so few calls that their count says much less than its weekday's would.
    poisson = np.maximum(poisson, calendar.on_holiday[:size] / (past.volume + FEW_CALLS))
    by_weekday, level = running_median(logs, weekdays[:size], ~calendar.on_holiday[:size])
    surprise = logs - by_weekday[weekdays[:size]] - level
    rough = np.maximum((SD_PER_MAD * np.median(np.abs(surprise))) ** 2, _LEAST_SD**2 + _FEW_DAYS / size**1.5 + poisson)

    noise = float(np.median(rough))
    calendar = with_lost_calls(calendar, surprise)
    lulls = find_lulls(calendar, level + surprise, noise**0.5)
    odd = is_odd(calendar, lulls)
    older_days, older_errors = _older_named_days(calendar, older, by_weekday[weekdays[:size]].min() - by_weekday)
    odd_ones = odd_effects(calendar.of(np.r_[older_days, calendar.days[odd]]), lulls)
    baseline = np.median(logs) + expected_change(calendar, lulls, by_weekday[weekdays], size)
    values = (logs - baseline[:size])[:, None]

    of_dates = _date_effects(calendar)
    effects = _effects(calendar, kind, size) + of_dates
    recurring = _recurring(calendar.occasions, surprise / np.sqrt(rough))
    recurs = np.asarray(recurring[:, :size].any(axis=0))
    in_surge, surge = find_surges(calendar, level + surprise, rough, odd[:size], recurs)
    left_out = _LEFT_OUT * in_surge
    occasions = _RECURRING_SD**2 * recurring.T @ recurring
    fixed = _UNKNOWN_LEVEL + same(kind) + np.diag(np.r_[poisson + left_out, future]) + occasions
    recent = slice(len(older_days), None)
    freedom = _spread_over(odd, sum((_FREEDOM * each.typical) ** 2 * each.pattern[recent, recent] for each in odd_ones))
    outlying = _outlier_variance(surprise, 2 * rough + _RECURRING_SD**2 * recurs) * ~odd[:size]
    learn = sizes is None
    if sizes is None:
        # A move in the latest days must not widen the variances by which it is tested for a step.
        has_moved = abs(level[-1] - level[-min(_LATEST_DAYS + SHORTEST_STEP, size)]) > _MOVED * noise**0.5
        earlier = values[: size - has_moved * min(_LATEST_DAYS, size // 4)]
        sizes = learn_variances(effects, fixed + freedom + np.diag(np.r_[outlying, future]), earlier, steps=5)
    learned = combine(effects, sizes)
    precision = invert((fixed + learned + freedom)[:size, :size] + np.diag(outlying))
    # A drop within a lull is no step until the lull should have been over.
    waiting = [day for lull in lulls if not lull.over for day in lull.days]
    steps, young_step = find_steps(calendar.days, precision, values[:, 0], ~np.isin(calendar.days[:size], waiting))
    of_steps = step_covariance(calendar.days, steps)
    if steps:
        fixed += of_steps
        precision = invert((fixed + learned + freedom)[:size, :size] + np.diag(outlying))
    odd_mean, between_odd = _learn_odd_days(odd_ones, older_errors, noise, odd, precision, freedom, values)
    baseline[odd] += odd_mean
    values, odd_part = (logs - baseline[:size])[:, None], _spread_over(odd, between_odd)
    outlying = _revise_outliers((fixed + learned + odd_part)[:size, :size], values[:, 0], outlying)
    fixed += odd_part + np.diag(np.r_[outlying, future])
    if learn:
        sizes = learn_variances(effects, fixed, values, start=sizes, steps=6)
        learned = combine(effects, sizes)
    replay = Replay.of(fixed + learned, values)
    if surge:  # the season may explain part of it
        last = np.flatnonzero(calendar.days == surge.last)
        latest = max(replay.errors(last, last)[0].item(), 0)
        surge = replace(surge, latest=latest, step=max(surge.step + latest - surge.latest, 0))
    by_date = replay.part(combine(effects[-len(of_dates) :], sizes[-len(of_dates) :]) + occasions + odd_part)
    by_step = replay.part(of_steps).mean(np.full(len(baseline), size))[:, 0] if steps else np.zeros(len(baseline))
    if any(has_yearly_twin(day, steps) for day in steps):  # older years would count that season a second time
        older = older.select(older.days > older.days.max(initial=0))
    blend = Blend.of(calendar, older, np.where(in_surge, np.nan, logs), baseline, by_date, by_step, odd[:size])
    outlying += left_out
    return VolumeFit(
        calendar, replay, baseline, poisson, outlying, sizes, steps, young_step, lulls, in_surge, surge, blend
    )


def _older_named_days(calendar: Calendar, older: History, to_weekend: Floats) -> tuple[Ints, Floats]:
    """The holidays and short events among the older days, and how far each was from what is expected of its kind."""
    brief = calendar.named.days[calendar.named.is_brief]
    chosen = np.isin(older.days, brief)
    expected = named_change(calendar.of(older.days[chosen]), to_weekend[older.weekdays[chosen]])
    return older.days[chosen], surprises(older, brief)[chosen] - expected


def _spread_over(odd: Bools, between_odd: Floats | float) -> Floats:
    """The covariance between all days that comes from one between the odd days."""
    covariance = np.zeros((len(odd), len(odd)))
    covariance[np.ix_(odd, odd)] = between_odd
    return covariance


def _learn_odd_days(
    effects: list[Effect], older: Floats, noise: float, odd: Bools, precision: Floats, freedom: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """The mean and covariance of the odd days' effects, given the `older` days' errors, which come first in `effects`.

    The sizes are learned from those and from the odd days' errors, when each is forecast from all the ordinary days.
    """
    if not effects:
        return np.zeros(odd.sum()), np.zeros((odd.sum(), odd.sum()))
    rows, count = np.flatnonzero(odd[: len(values)]), len(older)
    known, errors = noise * np.eye(count), older[:, None]
    if len(rows):
        covariance = invert(precision[np.ix_(rows, rows)])
        known = block_diag(known, covariance - freedom[np.ix_(rows, rows)])
        errors = np.vstack([errors, covariance @ (precision[rows] @ values)])
    typical = np.array([effect.typical**2 for effect in effects])
    joint = combine(effects, learn_variances(effects, known, errors) if len(errors) else typical)
    gain = np.linalg.solve(joint[:count, :count] + known[:count, :count], joint[:count, count:]).T
    return gain @ older, joint[count:, count:] - gain @ joint[:count, count:]


def _recurring(occasions: Bools, surprise: Floats) -> Floats:
    """The occasions, such as a billing date, that stood out the same way nearly every time.

    Each gets an effect of its own. Otherwise a lone large effect would pass for a string of outliers.
    """
    seen = occasions[:, : len(surprise)].astype(float)
    alike = np.maximum(seen @ (surprise > 2), seen @ (surprise < -2))
    return np.asarray(occasions[(alike >= 3) & (alike >= 2 / 3 * seen.sum(axis=1))], dtype=float)


def _revise_outliers(covariance: Floats, values: Floats, outlying: Floats) -> Floats:
    """Judge each day by what all the others say of it, twice, since outliers hide each other."""
    for _ in range(2):
        precision = invert(covariance + np.diag(outlying))
        left_out = 1 / np.diag(precision)
        outlying = _outlier_variance(precision @ values * left_out, np.maximum(left_out - outlying, 1e-8))
    return outlying


def _outlier_variance(error: Floats, variance: Floats) -> Floats:
    """Variance to add to an outlying day, so that the further out it lies the less it counts."""
    return np.clip(variance * ((error**2 / variance / _OUTLIER**2) ** 2 - 1), 0, 1e3)
