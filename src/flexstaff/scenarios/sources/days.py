"""The days that are planned: their dates, which rows of a table belong to each, and changes of the clocks."""

import datetime as dt
import zoneinfo
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.forecasting import DayForecast
from flexstaff.tables import IntervalTable, seconds_of
from flexstaff.units import DAY, HOUR, WEEKDAY_NAMES, date_of_day, day_number, time_of_day
from flexstaff.wording import listed

Days = list[DayForecast | None]  # None is a day on which the centre is closed

_LONGEST_HOLE = 2 * HOUR  # a longer time without rows is closed time
_MOST_NAMED = 12  # dates in a message


def dates_from(first: dt.date, count: int) -> list[dt.date]:
    return [first + dt.timedelta(days=number) for number in range(count)]


def date_at(seconds: int) -> dt.date:
    """The date of a moment, given in seconds since 1970."""
    return date_of_day(day_number(seconds))


def named_dates(dates: Iterable[dt.date]) -> str:
    return listed([f"{WEEKDAY_NAMES[date.weekday()][:3]} {date}" for date in dates], _MOST_NAMED)


def point_forecast(date: dt.date | None, starts: Ints, interval: float, mean: Floats) -> DayForecast:
    """A forecast that has no spread yet: `sd` is NaN, and `factors` has no column."""
    return DayForecast(date, starts, interval, mean, np.full(len(mean), np.nan), np.empty((len(mean), 0)))


def rows_by_day(table: IntervalTable) -> dict[dt.date, Ints]:
    """The positions of each day's rows, by the date on which the centre opens.

    Opening hours that run past midnight are one day. Where they last longer than a day, they are cut at midnight.
    """
    seconds, interval = seconds_of(table), int(table.interval or 0)
    numbers = day_number(seconds)
    stretches = np.split(np.arange(len(seconds)), np.flatnonzero(np.diff(seconds) > interval + _LONGEST_HOLE) + 1)
    for rows in stretches if interval < DAY else ():
        if np.ptp(seconds[rows]) < DAY:
            numbers[rows] = numbers[rows[0]]
    by_day = {date_at(number * DAY): np.flatnonzero(numbers == number) for number in np.unique(numbers).tolist()}
    if len(stretches) > 1 and time_of_day(seconds[0]) == 0:
        # An export by calendar date begins with the end of the night before, which is no day of its own.
        night = stretches[1]
        if numbers[0] == numbers[night[-1]] < day_number(seconds[night[-1]]):
            by_day[date_at(seconds[0])] = night
    return by_day


def with_clock_change(day: DayForecast, zone: str | None) -> DayForecast:
    """The day without the hour that the clocks skip in this time zone, or with the hour that they repeat twice."""
    if zone is None or day.date is None or HOUR % day.interval:
        return day
    opens = dt.datetime.combine(day.date, dt.time(), zoneinfo.ZoneInfo(zone)) + dt.timedelta(seconds=int(day.starts[0]))
    moments = [opens + dt.timedelta(seconds=position * day.interval) for position in range(len(day.starts))]
    # A time that is skipped or repeated has two offsets from UTC: that before the change, and that after it.
    gained = np.array([_offset(moment) - _offset(moment.replace(fold=1)) for moment in moments])
    changed, positions = np.flatnonzero(gained), np.arange(len(moments))
    if len(changed) * day.interval != HOUR or len(changed) == len(positions):
        return day
    is_back = gained[changed[0]] > 0
    kept = np.insert(positions, changed[-1] + 1, changed) if is_back else np.delete(positions, changed)
    note = f"The clocks go {'back' if is_back else 'forward'} on {day.date}, so that day is an hour "
    return replace(
        day,
        starts=day.starts[kept],
        mean=day.mean[kept],
        sd=day.sd[kept],
        factors=day.factors[kept],
        handle_time=None if day.handle_time is None else day.handle_time[kept],
        notes=(*day.notes, note + ("longer." if is_back else "shorter.")),
    )


def clocks_may_change(date: dt.date | None, zone: str | None) -> bool:
    """Whether the clocks of a time zone change on this date or the next. Without a date they may."""
    if zone is None or date is None:
        return zone is not None
    midnight = dt.datetime.combine(date, dt.time(), zoneinfo.ZoneInfo(zone))
    return _offset(midnight) != _offset(midnight + dt.timedelta(days=2))


def _offset(moment: dt.datetime) -> float:
    return (moment.utcoffset() or dt.timedelta()).total_seconds()


def repeated(day: DayForecast, dates: list[dt.date], zone: str | None, what: str) -> Days:
    """One day's forecast on each of the dates, with a note that begins with `what`."""
    notes = (*day.notes, f"{what}, so each of the {len(dates)} days is taken to be like it.")
    return [with_clock_change(replace(day, date=date, notes=notes), zone) for date in dates]
