"""What is known when a forecast is made. Nothing later gets past this module."""

import datetime as dt
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from flexstaff.arrays import Bools, Ints
from flexstaff.errors import InputError
from flexstaff.forecasting.effects import Calendar
from flexstaff.forecasting.history import History, weekday_of
from flexstaff.forecasting.opening import missed_days, opening_hours, working_week
from flexstaff.units import format_clock

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# Two years and a bit, so that each season has been seen twice.
_MEMORY_DAYS = 770
_FEWEST_DAYS = 3
_LONG_LEAD = 92
_LONGEST_LEAD = 2 * 366


@dataclass(frozen=True)
class Outlook:
    date: dt.date
    past: History
    """The open days that may be used."""
    calendar: Calendar
    """Of those days, and then `date`."""
    hours: Bools
    """The intervals of the 24 hours that will be open."""
    notes: tuple[str, ...]

    @property
    def grid(self) -> slice:
        first, last = np.flatnonzero(self.hours)[[0, -1]]
        return slice(first, last + 1)

    @property
    def starts(self) -> Ints:
        return self.past.starts[self.grid].copy()


def recent(history: History) -> History:
    return history.select(history.days > history.days[-1] - _MEMORY_DAYS)


def calendar_for(past: History, not_closed: Ints, holidays: Ints, last_known: int, day: int) -> Calendar:
    week = working_week(past.days, holidays)
    missed = missed_days(not_closed[not_closed <= last_known], week, last_known)
    return Calendar(np.r_[past.days, day], week, holidays, missed)


def outlook_for(
    history: History, not_closed: Ints, holidays: Ints, date: dt.date, lead: int | None, name: str
) -> Outlook:
    if lead is not None and (isinstance(lead, bool) or not isinstance(lead, Integral) or lead < 1):
        raise InputError(f"The lead time is {lead!r}. Give a whole number of days, 1 or more.")
    day = date.toordinal()
    cutoff = day - min(int(lead or 1), day - 1)
    past = history.select(history.days <= cutoff)
    if (count := len(np.setdiff1d(past.days, holidays))) < _FEWEST_DAYS:
        raise InputError(
            f"{name}: too little history to forecast {date}: {count} ordinary open day{'s' * (count != 1)} "
            f"up to {dt.date.fromordinal(cutoff)}. Give at least a week, better two months, "
            "or choose a later date."
        )
    past = recent(past)
    last = int(past.days[-1])
    if day - last > _LONGEST_LEAD:
        raise InputError(
            f"{name}: the last day known is {dt.date.fromordinal(last)}, over two years before {date}. "
            "Check the date, or give newer history."
        )
    calendar = calendar_for(past, not_closed, holidays, last if lead is None else cutoff, day)
    ordinary = past.select(~np.isin(past.days, holidays))
    _require_working_day(ordinary, calendar.week, date, name)

    hours = opening_hours(ordinary, date.weekday())
    notes = _calendar_notes(calendar, date, last if lead is None else cutoff)
    same = ordinary.select(ordinary.weekdays == date.weekday())
    differs = hours != same.listed[-1]
    # In a call log the first and last calls of a day wander, which is not worth a note.
    if np.nansum(same.calls[-5:, differs]) > 0.02 * np.nansum(same.calls[-5:]) or (
        np.nansum(same.calls[-1, differs]) > 0.02 * np.nansum(same.calls[-1])
    ):
        notes.append(
            f"the hours on {dt.date.fromordinal(same.days[-1])} were not those usual on a "
            f"{WEEKDAYS[date.weekday()]} (see {format_clock(past.starts[differs][0])}). "
            "The forecast keeps the usual hours."
        )
    if (uncounted := hours & np.isnan(same.calls).all(axis=0)).any():
        notes.append(
            f"no {WEEKDAYS[date.weekday()]} has a count at {format_clock(past.starts[uncounted][0])}. "
            "Such intervals follow like days, or else get no calls."
        )
    return Outlook(date, past, calendar, hours, tuple(f"{name}: {note}" for note in notes))


def _require_working_day(ordinary: History, week: Bools, date: dt.date, name: str) -> None:
    weekday = WEEKDAYS[date.weekday()]
    if week[date.weekday()] and date.weekday() in ordinary.weekdays:
        return
    if week[date.weekday()] or date.weekday() not in weekday_of(np.arange(ordinary.days[0], ordinary.days[-1])):
        raise InputError(
            f"{name}: too little history to forecast {date}: it has no ordinary {weekday} to go by. "
            f"Give history that includes a {weekday}, or choose another date."
        )
    working = ", ".join(day[:3] for day, works in zip(WEEKDAYS, week, strict=True) if works) or "none"
    raise InputError(
        f"{name}: {date} is a {weekday}, when the centre is normally closed (working days: {working}). "
        f"Choose a working day, or give history with calls on the last two {weekday}s."
    )


def _calendar_notes(calendar: Calendar, date: dt.date, last_known: int) -> list[str]:
    notes = []
    last, day = calendar.days[-2:].tolist()
    if day - last > _LONG_LEAD:
        notes.append(
            f"the last day known is {dt.date.fromordinal(last)}, {day - last} days before {date}. "
            "So far ahead the forecast is rough."
        )
    if calendar.on_holiday[-1]:
        notes.append(
            f"{date} is named as a holiday, so the forecast follows the past holidays that had calls."
            if calendar.on_holiday[:-1].any()
            else f"{date} is named as a holiday, but no past holiday had calls. The forecast is that of an "
            "ordinary day, with a wide range."
        )
    if len(assumed := np.setdiff1d(calendar.missed[calendar.missed > last], calendar.named)):
        notes.append(f"{dt.date.fromordinal(assumed[-1])} has no calls, and is taken as a holiday.")
    between = np.arange(last_known + 1, day)
    unknown = np.setdiff1d(between[calendar.week[weekday_of(between)]], calendar.named)
    if last_known == last and len(unknown) == 1 and len(calendar.missed):
        notes.append(
            f"{dt.date.fromordinal(unknown[0])} is taken as an ordinary working day. If it is a holiday, "
            "name it as one: the day after a holiday can be busier."
        )
    return notes
