"""A first fit of the days' volumes, by medians, which outliers cannot move."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.history import History

# The level is the median of so many days, so it follows a change that lasts more than half of them.
_NEAREST_DAYS = 7
# Days with fewer calls than about this are fitted on the scale of counts, and busier ones on that of logs.
FEW_CALLS = 10


def log_volumes(volume: Floats, weekdays: Ints) -> tuple[Floats, Floats]:
    """Unbiased estimates of the log of each day's rate, even from a count of 0, and its weekday's mean calls."""
    typical = (np.bincount(weekdays, volume)[weekdays] + 0.5) / np.bincount(weekdays)[weekdays]
    padded = typical + FEW_CALLS
    return np.log(typical) + padded / typical * np.log((volume + FEW_CALLS) / padded) + 0.5 / padded, typical


def running_median(logs: Floats, weekdays: Ints, ordinary: Bools) -> tuple[Floats, Floats]:
    """The median of each weekday, and that of the days nearest to each day."""
    level, by_weekday = np.zeros(len(logs)), np.zeros(7)
    usable = ordinary | ~np.isin(weekdays, weekdays[ordinary])
    width = min(_NEAREST_DAYS, int(usable.sum()))
    for _ in range(2):
        for weekday in np.unique(weekdays):
            by_weekday[weekday] = np.median((logs - level)[usable & (weekdays == weekday)])
        medians = np.median(sliding_window_view((logs - by_weekday[weekdays])[usable], width), axis=1)
        level = np.pad(medians, (width // 2, (width - 1) // 2), mode="edge")[np.maximum(np.cumsum(usable) - 1, 0)]
    return by_weekday, level


def surprises(history: History, holidays: Ints) -> Floats:
    """Each day's log volume, less that of its weekday and of the days around it."""
    if not len(history.days):
        return np.zeros(0)
    logs, _ = log_volumes(np.nansum(history.calls, axis=1), history.weekdays)
    by_weekday, level = running_median(logs, history.weekdays, ~np.isin(history.days, holidays))
    return logs - by_weekday[history.weekdays] - level
