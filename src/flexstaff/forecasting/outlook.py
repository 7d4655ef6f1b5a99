"""What is known when a forecast is made. Nothing later gets past this module."""

import datetime as dt
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from flexstaff.arrays import Bools, Ints
from flexstaff.errors import InputError
from flexstaff.forecasting.calendar.effects import Calendar
from flexstaff.forecasting.calendar.named_days import STATED, NamedDays
from flexstaff.forecasting.history import History, weekday_of
from flexstaff.forecasting.past.opening import busy_week, closure, missed_days, opening_hours, working_week
from flexstaff.units import WEEKDAY_NAMES, date_of_day, day_of_date, format_clock
from flexstaff.wording import counted

LONGEST_LEAD = 2 * 366
# Two years and a bit, so that each season has been seen twice.
_MEMORY_DAYS = 770
# Older days tell only of what is rare, such as a holiday, and are kept for about eight years.
_LONG_MEMORY_DAYS = 2950
_FEWEST_DAYS = 3
_LONG_LEAD = 92
# Opening hours are judged by this many of the same weekday, and are worth a note above this share of the calls.
_RECENT_WEEKS = 5
_NOTABLE_SHARE = 0.02


@dataclass(frozen=True)
class Target:
    """A date to forecast."""

    date: dt.date
    hours: Bools
    """The intervals of the 24 hours that are usually open."""
    closed: bool
    notes: dict[str, str]
    """By their kind."""

    @property
    def grid(self) -> slice:
        first, last = np.flatnonzero(self.hours)[[0, -1]]
        return slice(first, last + 1)


@dataclass(frozen=True)
class Outlook:
    past: History
    """The open days that may be used."""
    older: History
    """Those before them."""
    targets: tuple[Target, ...]
    calendar: Calendar
    """Of the past days, and then the targets that are open."""
    week: Bools
    """The weekdays on which the centre opens, from Monday."""


def older_and_recent(history: History) -> tuple[History, History]:
    age = history.days[-1] - history.days
    return history.select((age >= _MEMORY_DAYS) & (age < _LONG_MEMORY_DAYS)), history.select(age < _MEMORY_DAYS)


def calendar_for(past: History, not_closed: Ints, named: NamedDays, last_known: int) -> tuple[Calendar, Bools]:
    """The calendar of the past days, and the weekdays on which the centre opens."""
    week = working_week(past.days, named.days)
    missed = missed_days(not_closed[not_closed <= last_known], week, last_known)
    return Calendar(past.days, busy_week(past, week), named, missed, np.zeros(len(named.days))), week


def outlook_for(
    history: History, not_closed: Ints, named: NamedDays, dates: list[dt.date], lead: int | None, name: str
) -> Outlook:
    """What is known `lead` days before the first of `dates`."""
    if lead is not None and (isinstance(lead, bool) or not isinstance(lead, Integral) or lead < 1):
        raise InputError(f"The lead time is {lead!r}. Give a whole number of days, 1 or more.")
    first = day_of_date(dates[0])
    cutoff = max(first - int(lead or 1), day_of_date(dt.date.min))
    past = history.select(history.days <= cutoff)
    holidays = named.days[named.is_holiday]
    if (count := len(np.setdiff1d(past.days, holidays))) < _FEWEST_DAYS:
        raise InputError(
            f"{name}: too little history to forecast {dates[0]}: {counted(count, 'ordinary open day')} "
            f"up to {date_of_day(cutoff)}. Give at least a week, better two months, or choose a later date."
        )
    older, past = older_and_recent(past)
    last = int(past.days[-1])
    if first - last > LONGEST_LEAD:
        raise InputError(
            f"{name}: the last day known is {date_of_day(last)}, over two years before {dates[0]}. "
            "Check the date, or give newer history."
        )
    last_known = last if lead is None else cutoff
    calendar, week = calendar_for(past, not_closed, named, last_known)
    ordinary = past.select(~np.isin(past.days, holidays))
    targets = []
    for date in dates:
        if not _opens_on(date, ordinary, week, name):
            targets.append(Target(date, opening_hours(ordinary, ordinary.weekdays[-1]), closed=True, notes={}))
            continue
        hours = opening_hours(ordinary, date.weekday())
        if reason := closure(day_of_date(date), named, past.days, calendar.missed):
            notes = {f"closed for {named.on(day_of_date(date))}": reason}
        else:
            notes = _calendar_notes(calendar, older.days, date, last_known) | _hours_notes(ordinary, date, hours)
        targets.append(Target(date, hours, reason is not None, notes))
    open_days = np.array([day_of_date(target.date) for target in targets if not target.closed], dtype=np.int64)
    return Outlook(past, older, tuple(targets), calendar.of(np.r_[past.days, open_days]), week)


def _opens_on(date: dt.date, ordinary: History, week: Bools, name: str) -> bool:
    """Whether the centre opens on this weekday. It is an error if the history is too short to tell."""
    if week[date.weekday()] and date.weekday() in ordinary.weekdays:
        return True
    if week[date.weekday()] or date.weekday() not in weekday_of(np.arange(ordinary.days[0], ordinary.days[-1])):
        weekday = WEEKDAY_NAMES[date.weekday()]
        raise InputError(
            f"{name}: too little history to forecast {date}: it has no ordinary {weekday} to go by. "
            f"Give history that includes a {weekday}, or choose another date."
        )
    return False


def require_working_day(date: dt.date, week: Bools, name: str) -> None:
    if not week[date.weekday()]:
        weekday = WEEKDAY_NAMES[date.weekday()]
        working = ", ".join(day[:3] for day, works in zip(WEEKDAY_NAMES, week, strict=True) if works) or "none"
        raise InputError(
            f"{name}: {date} is a {weekday}, when the centre is normally closed (working days: {working}). "
            f"Choose a working day, or give history with calls on the last two {weekday}s."
        )


def _hours_notes(ordinary: History, date: dt.date, hours: Bools) -> dict[str, str]:
    notes = {}
    weekday, starts = WEEKDAY_NAMES[date.weekday()], ordinary.starts
    same = ordinary.select(ordinary.weekdays == date.weekday())
    calls = np.nan_to_num(same.calls[-_RECENT_WEEKS:])
    differs = hours != same.listed[-1]
    # In a call log the first and last calls of a day wander, which is not worth a note.
    if any(days[:, differs].sum() > _NOTABLE_SHARE * days.sum() for days in (calls, calls[-1:])):
        notes["unusual hours"] = (
            f"the hours on {date_of_day(same.days[-1])} were not those usual on a {weekday} "
            f"(see {format_clock(starts[differs][0])}). The forecast keeps the usual hours."
        )
    within = np.maximum.accumulate(hours) & np.maximum.accumulate(hours[::-1])[::-1]
    sometimes = same.listed[-_RECENT_WEEKS:].any(axis=0) & (calls[:, ~hours].sum() > _NOTABLE_SHARE * calls.sum())
    if (shut := ~hours & (within | sometimes)).any():
        notes["closed hours"] = (
            f"most {weekday}s have no row for {_periods(starts, shut)}, so the centre is taken as closed then. "
            'If the export leaves out intervals without calls, use `missing="zero"`.'
        )
    if (uncounted := hours & np.isnan(same.calls).all(axis=0)).any():
        notes["uncounted"] = (
            f"no {weekday} has a count at {format_clock(starts[uncounted][0])}. "
            "Such intervals follow like days, or else get no calls."
        )
    return notes


def _periods(starts: Ints, chosen: Bools) -> str:
    """The chosen intervals as text, like "02:00-04:00, 12:00-13:00"."""
    edges = starts[0] + (starts[1] - starts[0]) * np.flatnonzero(np.diff(np.r_[False, chosen, False]))
    return ", ".join(f"{format_clock(start)}-{format_clock(end)}" for start, end in edges.reshape(-1, 2).tolist())


def _calendar_notes(calendar: Calendar, older: Ints, date: dt.date, last_known: int) -> dict[str, str]:
    notes = {}
    last, day, named = int(calendar.days[-1]), day_of_date(date), calendar.named
    if day - last > _LONG_LEAD:
        notes["far ahead"] = (
            f"the last day known is {date_of_day(last)}, {day - last} days before {date}. "
            "So far ahead the forecast is rough."
        )
    for entry in np.flatnonzero((named.days == day) & (named.kinds != STATED)):
        notes[f"named {named.names[entry]}"] = _named_day_note(named, int(entry), calendar, older)
    if len(assumed := np.setdiff1d(calendar.missed[calendar.missed > last], named.days)):
        notes["no calls"] = f"{date_of_day(assumed[-1])} has no calls, and is taken as a holiday."
    between = np.arange(last_known + 1, day)
    unknown = np.setdiff1d(between[calendar.week[weekday_of(between)]], named.days)
    if last_known == last and len(unknown) == 1 and len(np.setdiff1d(calendar.missed, named.days)):
        notes["unknown day"] = (
            f"{date_of_day(unknown[0])} is taken as an ordinary working day. If it is a holiday, "
            "name it as one: the day after a holiday can be busier."
        )
    return notes


def _named_day_note(named: NamedDays, entry: int, calendar: Calendar, older: Ints) -> str:
    """Say what the forecast of a named day has to go by."""
    seen = np.isin(named.days, np.r_[older, calendar.days])
    is_holiday, name = named.is_holiday[entry], named.names[entry]
    start = f"{date_of_day(named.days[entry])} is named as {'a holiday' if is_holiday else 'an event'} ({name})"
    if count := int((seen & (named.names == name)).sum()):
        return f"{start}. The forecast follows {counted(count, 'past day')} of that name."
    if not is_holiday:
        return f"{start}, which the history has not seen. The range is wide; give it a factor if you know its effect."
    if (seen & named.is_holiday).any():
        closed = int((named.is_holiday & np.isin(named.days, calendar.missed)).sum())
        return f"{start}, which the history has not seen. The forecast follows the other holidays that had calls." + (
            f" The centre closed on {closed}; if it will on this one, list it in `events` with a factor of 0."
            if closed
            else ""
        )
    return f"{start}, but no past holiday had calls. The forecast is rough, and its range is wide."
