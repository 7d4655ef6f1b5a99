"""The days of a centre that is open across midnight. Each keeps the date on which it opens."""

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.forecasting.history import History
from flexstaff.units import DAY, HOUR

_RECENT_DAYS = 56
# A time of day is closed if it has a row on at most this share of the days.
_RARELY = 0.05
# Where closed hours are filled with zeros, they have at most the first share of a mean interval's calls, and the
# hours on both sides at least the second. A centre that never closes falls silent more gradually.
_SILENT, _OPEN = 0.01, 0.1
# A shorter pause is a break within the day.
_LONGEST_BREAK = 2 * HOUR


def by_own_day(history: History, interval: float) -> History:
    """The history cut in the middle of the closed hours, if those do not hold midnight. Otherwise it is unchanged."""
    closed = _closed_hours(history, interval)
    if not len(closed) or DAY / interval != len(history.starts):
        return history
    cut, days = closed[len(closed) // 2], np.union1d(history.days, history.days - 1)
    evenings, mornings = np.searchsorted(days, history.days), np.searchsorted(days, history.days - 1)

    def recut(values: Floats | Bools) -> Floats:
        moved = np.full((len(days), values.shape[1]), np.nan)
        moved[evenings, :-cut], moved[mornings, -cut:] = values[:, cut:], values[:, :cut]
        return moved

    is_filler = np.isin(np.arange(len(history.starts)), closed) & ~(history.calls > 0)
    listed = recut(history.listed & ~is_filler) == 1
    starts = np.r_[history.starts[cut:], history.starts[:cut] + DAY]
    calls = np.where(listed, recut(history.calls), np.nan)
    return History(days, starts, listed, calls, recut(history.handle_time)).select(listed.any(axis=1))


def _closed_hours(history: History, interval: float) -> Ints:
    """The intervals of the longest time in which the centre is now closed, unless it is closed at midnight."""
    rarely_listed = history.listed[-_RECENT_DAYS:].mean(axis=0) <= _RARELY
    if len(closed := _longest_pause(rarely_listed, interval)):
        return closed
    calls, hour = np.nansum(history.calls[-_RECENT_DAYS:], axis=0), max(round(HOUR / interval), 1)
    if len(closed := _longest_pause(calls <= _SILENT * calls.mean(), interval)):
        sides = calls[: closed[0]][-hour:], calls[closed[-1] + 1 :][:hour]
        if min(side.mean() for side in sides) < _OPEN * calls.mean():
            return closed[:0]
    return closed


def _longest_pause(is_closed: Bools, interval: float) -> Ints:
    closed = np.flatnonzero(is_closed)
    longest = max(np.split(closed, np.flatnonzero(np.diff(closed) > 1) + 1), key=len)
    is_open_at_midnight = not is_closed[[0, -1]].any()
    return longest if is_open_at_midnight and len(longest) * interval > _LONGEST_BREAK else closed[:0]
