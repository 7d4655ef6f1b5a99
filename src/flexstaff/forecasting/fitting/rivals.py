"""Simple forecasts by medians, and their blend with the model's by each one's errors on the centre's past days.

The model follows the latest days closely and remembers two years. These are slower to move, and remember more.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.calendar.effects import YEAR, Calendar
from flexstaff.forecasting.calendar.lulls import in_year_end
from flexstaff.forecasting.fitting.regression import Replay
from flexstaff.forecasting.fitting.steps import SHORTEST_STEP
from flexstaff.forecasting.history import History, as_dates, weekday_of
from flexstaff.forecasting.past.cleaning import column_medians
from flexstaff.forecasting.past.usual import log_volumes

# Levels are medians over a month and over a year, and a weekday's effect over so many weeks.
_MONTH_DAYS, _YEAR_DAYS, _WEEKDAY_WEEKS = 28, 365, 26
# Dirichlet's prior on the weights of the model and the three rivals, which are tried in so many steps.
_PRIOR, _STEPS = np.array([3, 1, 1.5, 1]), 8
# Past errors lose half their weight in the first number of days, and come in spells of about the second.
_HALF_LIFE, _SPELL = 365, 7


@dataclass(frozen=True)
class Rivals:
    """The arrays have a value for each date from `first`, which is NaN until there is one."""

    first: int
    by_weekday: Floats
    """The effect of each date's weekday, as known on that date."""
    month_level: Floats
    year_level: Floats
    week_around: Floats
    """The level of the week that has the date in its middle."""

    @classmethod
    def of(cls, days: Ints, logs: Floats) -> "Rivals":
        """`logs` are the log volumes of `days`, which are in order. They are NaN on days that have no say."""
        by_date = pd.Series(logs, days - days[0]).reindex(range(-(-(days[-1] - days[0] + 1) // 7) * 7))
        above_week = (by_date - by_date.rolling(7, 3).mean()).to_numpy().reshape(-1, 7)
        by_weekday = pd.DataFrame(above_week).rolling(_WEEKDAY_WEEKS, 1).median().ffill().to_numpy().ravel()
        level = by_date - by_weekday
        month, year = (level.rolling(span, 1).median().ffill().to_numpy() for span in (_MONTH_DAYS, _YEAR_DAYS))
        around = level.rolling(7, 1, center=True).median().interpolate(limit_area="inside")
        return cls(int(days[0]), by_weekday, month, year, around.to_numpy())

    def forecast(self, days: Ints, last_known: Ints) -> Floats:
        """Days by rivals: the month's level as it is, and each level moved on as it moved in earlier years."""
        years = np.round(YEAR * np.arange(1, len(self.by_weekday) // YEAR + 2)).astype(int)[:, None]

        def on(values: Floats, dates: Ints) -> Floats:
            return np.pad(values, 1, constant_values=np.nan)[np.clip(dates - self.first, -1, len(values)) + 1]

        def moved_on(level: Floats) -> Floats:
            changes = on(self.week_around, days - years) - on(level, last_known - years)
            return on(level, last_known) + column_medians(changes)

        levels = [on(self.month_level, last_known), moved_on(self.month_level), moved_on(self.year_level)]
        return np.column_stack(levels) + on(self.by_weekday, last_known - (last_known - days) % 7)[:, None]


@dataclass(frozen=True)
class Blend:
    """The rivals forecast what is left of the log volume without the model's effects of dates and of steps."""

    days: Ints
    logs: Floats
    baseline: Floats
    dates: Replay
    """The effects of dates, which come on top of the `baseline`."""
    by_step: Floats
    tested: Ints
    """The past days by whose errors the weights are chosen."""
    rivals: Rivals

    @classmethod
    def of(
        cls,
        calendar: Calendar,
        older: History,
        logs: Floats,
        baseline: Floats,
        dates: Replay,
        by_step: Floats,
        odd: Bools,
    ) -> "Blend":
        """`logs` is NaN on the past days that have no say."""
        size, weekdays = len(logs), weekday_of(calendar.days)
        by_date = baseline + dates.mean(np.full(len(baseline), size))[:, 0]
        of_weekday = pd.Series(by_date[:size]).groupby(weekdays[:size]).median()[weekdays].to_numpy()
        by_date -= of_weekday
        days, ordinary = np.r_[older.days, calendar.days[:size]], np.flatnonzero(~odd & ~np.isnan(logs))
        of_month = as_dates(days).day.to_numpy()
        # The model does not reach the older days, so they take the mean effect of their day of the month.
        usual = pd.Series(by_date[ordinary]).groupby(of_month[len(older.days) + ordinary]).mean()
        older_logs = log_volumes(np.nansum(older.calls, axis=1), older.weekdays)[0]
        older_logs -= usual.reindex(of_month[: len(older.days)], fill_value=0).to_numpy()
        left = np.r_[np.where(in_year_end(older.days), np.nan, older_logs), logs - (by_date + by_step)[:size]]
        rivals = Rivals.of(days, np.where(np.isin(days, calendar.named.days), np.nan, left))
        return cls(
            calendar.days, logs, baseline - of_weekday, dates, by_step, ordinary[ordinary >= _MONTH_DAYS], rivals
        )

    def with_rivals(self, own: Floats, known_days: Ints) -> Floats:
        """The model's `own` forecasts of the log volume, blended with the rivals' from the same days.

        Each way to weigh them counts by how likely it makes the errors known by then, which are taken to be Laplace's.
        """
        if not len(self.tested):
            return own
        size, ways = len(self.logs), _ways_to_weigh()
        # A past forecast knows of a step only once it has lasted long enough to be found.
        by_step = np.r_[self.by_step[np.maximum(known_days[:size] - SHORTEST_STEP, 0)], self.by_step[size:]]
        rivals = self.rivals.forecast(self.days, np.r_[self.days[0] - 1, self.days][known_days])
        rivals += (self.baseline + by_step)[:, None] + self.dates.mean(known_days)
        forecasts = np.c_[own, np.where(np.isnan(rivals), own[:, None], rivals)]
        recency, seen = 0.5 ** (-self.tested / _HALF_LIFE), np.searchsorted(self.tested, known_days)
        errors = recency[:, None] * np.abs(forecasts[self.tested] @ ways.T - self.logs[self.tested, None])
        loss = np.pad(errors, ((1, 0), (0, 0))).cumsum(axis=0)[seen] + 1e-12
        spells = np.r_[0, recency].cumsum()[seen] * 0.5 ** (known_days / _HALF_LIFE) / _SPELL
        chances = softmax(np.log(ways + 0.5 / _STEPS) @ (_PRIOR - 1) - spells[:, None] * np.log(loss), axis=1)
        # The rivals know nothing of the latest days, which tell most about the very next ones.
        say = 1 - 0.5 ** (size - 1 - known_days[size - 1])
        return np.asarray(own + say * ((forecasts * (chances @ ways)).sum(axis=1) - own))


@functools.cache
def _ways_to_weigh() -> Floats:
    steps = itertools.product(range(_STEPS + 1), repeat=len(_PRIOR))
    return np.array([np.divide(each, _STEPS) for each in steps if sum(each) == _STEPS])
