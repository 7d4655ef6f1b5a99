"""When the centre is open: its working week, its holidays and its hours, as the history shows them."""

import numpy as np

from flexstaff.arrays import Bools, Ints
from flexstaff.forecasting.calendar.named_days import LONGEST_HOLIDAY, STATED, NamedDays
from flexstaff.forecasting.history import History, weekday_of
from flexstaff.units import date_of_day

# A day without a call is a quiet day where its weekday has fewer calls than this, and else a closed one.
_QUIET_DAY = 8
# A weekday with less than this share of the calls of the third busiest is part of the weekend.
_WEEKEND_SHARE = 0.65
# A holiday that was never seen is taken as closed once the centre has closed on so many of its kind, and on all.
_ALWAYS_CLOSED = 2


def was_open(history: History) -> Bools:
    """For each day, whether its counts are those of an open centre. Exports often fill closed days with 0."""
    totals = np.nansum(history.calls, axis=1)
    counted = ~np.isnan(history.calls).all(axis=1)
    is_open: Bools = totals > 0
    for weekday in range(7):
        same = np.flatnonzero((history.weekdays == weekday) & counted)
        for position in np.flatnonzero(totals[same] == 0):
            before = totals[same[max(position - 12, 0) : position]]
            is_open[same[position]] = before.any() and before[before > 0].mean() < _QUIET_DAY
    return is_open


def working_week(days: Ints, holidays: Ints) -> Bools:
    """For each weekday from Monday, whether the centre now opens on it, given the days it was open."""
    span = np.arange(days[0], days[-1] + 1)
    # Weeks without any data say nothing of the working week.
    following = np.searchsorted(days, span)
    in_gap = (days[following] - days[np.maximum(following - 1, 0)] > 7) & (days[following] != span)
    span = span[~in_gap & (np.isin(span, days) | ~np.isin(span, holidays))]
    week = np.zeros(7, dtype=bool)
    for weekday in range(7):
        opened = np.isin(span[weekday_of(span) == weekday][-6:], days)
        week[weekday] = opened[-3:].any() and (opened.mean() >= 0.5 or opened[-2:].all())
    return week


def busy_week(history: History, week: Bools) -> Bools:
    """The working week without its quiet days, such as the weekend of a centre that never closes."""
    totals = np.nansum(history.calls, axis=1)
    usual = np.zeros(7)
    for weekday in np.intersect1d(np.flatnonzero(week), history.weekdays):
        usual[weekday] = np.median(totals[history.weekdays == weekday][-26:])
    return np.asarray(week & (usual >= _WEEKEND_SHARE * np.sort(usual)[-3]))


def closure(day: int, named: NamedDays, opened: Ints, missed: Ints) -> str | None:
    """Why the centre is taken as closed on a named day, as a note. None if it is taken as open."""
    was_closed = np.isin(named.days, missed)
    seen = was_closed | np.isin(named.days, opened)
    for entry in np.flatnonzero(named.days == day):
        same_name = np.flatnonzero(seen & (named.names == named.names[entry]))
        same_kind = seen & (named.kinds == named.kinds[entry])
        start = f"{date_of_day(day)} ({named.names[entry]}) is taken as closed"
        remedy = "If you will be open, list the day in `events` with a factor."
        if named.kinds[entry] == STATED:
            if named.factors[entry] == 0:
                return f"{start}, since its factor is 0."
        elif len(same_name):
            # An event of many days may well have held a day off, so its last few days must agree.
            if was_closed[same_name[-1 if named.is_brief[entry] else -LONGEST_HOLIDAY :]].all():
                return f"{start}, as it was on {date_of_day(named.days[same_name[-1]])}. {remedy}"
        elif named.is_brief[entry] and same_kind.sum() >= _ALWAYS_CLOSED and was_closed[same_kind].all():
            return f"{start}, like the {same_kind.sum()} such days in the history. {remedy}"
    return None


def missed_days(with_rows: Ints, week: Bools, last_known: int) -> Ints:
    """Working days on which the centre was closed, a few at a time: its holidays."""
    span = np.arange(with_rows[0], last_known + 1)
    missed = span[week[weekday_of(span)] & ~np.isin(span, with_rows)]
    # Before a weekday joined the working week, its absence was no holiday.
    missed = missed[np.isin(missed - 7, with_rows) | np.isin(missed - 14, with_rows) | (missed < span[0] + 7)]
    run = np.searchsorted(with_rows, missed)
    return np.asarray(missed[np.bincount(run)[run] <= LONGEST_HOLIDAY])


def opening_hours(history: History, weekday: int) -> Bools:
    """The intervals open on most of the last five such weekdays, unless the whole week has just changed."""

    def usual(day_of_week: int) -> Bools:
        return np.asarray(history.listed[history.weekdays == day_of_week][-5:].mean(axis=0) >= 0.5)

    last_week = np.flatnonzero(history.days > history.days[-1] - 7)
    changes = np.array([history.listed[row] * 1 - usual(history.weekdays[row]) for row in last_week])
    same = history.listed[history.weekdays == weekday]
    # Short days cluster around holidays, so closing earlier takes more proof than opening longer.
    added = (((changes > 0).sum(axis=0) >= 3) & same[-1]) | same[-2:].all(axis=0)
    dropped = ((changes < 0).sum(axis=0) >= 5) & ~same[-1]
    hours = (usual(weekday) | added) & ~dropped
    return np.asarray(hours if hours.any() else same[-1])
