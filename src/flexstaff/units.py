"""Durations, clock times and shares as people write them. Inside the program, time is in seconds."""

import datetime as dt
import math
import re
from typing import Any, TypeVar, cast

from flexstaff.errors import InputError

HOUR = 3600
DAY = 24 * HOUR
WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_DAY_ZERO = dt.date(1970, 1, 1)  # from which days, and seconds on the wall clock, are counted

Seconds = TypeVar("Seconds")  # a number, or an array of numbers

_SECONDS_IN = {
    **dict.fromkeys(("ms",), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)"
_PART = re.compile(rf"({_NUMBER})\s*([a-z]+)\s*")
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h](\d\d))?(?::(\d\d))?\s*(?:([ap])\.?m\.?)?")


def parse_duration(value: object) -> float:
    """Seconds in "20s", "4 min", "8h30min", "00:04:00" or a timedelta. A bare number is refused."""
    if isinstance(value, dt.timedelta) and value >= dt.timedelta(0):
        return value.total_seconds()
    text = str(value).strip().lower()
    if match := re.fullmatch(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)", text):
        return int(match[1]) * HOUR + int(match[2]) * 60 + float(match[3])
    if match := re.fullmatch(r"(\d+):(\d\d)", text):
        first, second = int(match[1]), int(match[2])
        raise InputError(f'"{text}" could be hours or minutes. Write "{first}h{second}min" or "{first}min{second}s".')
    if re.fullmatch(_NUMBER, text):
        raise InputError(f'{text} has no unit. Write "{text}s", "{text}min" or "{text}h".')
    parts = _PART.findall(text)
    if parts and not _PART.sub("", text) and all(unit in _SECONDS_IN for _, unit in parts):
        seconds = sum(float(number) * _SECONDS_IN[unit] for number, unit in parts)
        if math.isfinite(seconds):
            return round(seconds, 9)
    raise InputError(f'"{value}" is not a duration. Write it like "20s", "4min", "8h30min" or "00:04:00".')


def format_duration(seconds: float) -> str:
    """The short spelling that `parse_duration` reads back."""
    hours, rest = divmod(seconds, HOUR)
    minutes, rest = divmod(rest, 60)
    parts = ((hours, "h"), (minutes, "min"), (round(rest, 9), "s"))
    return "".join(f"{size:.9f}".rstrip("0").rstrip(".") + unit for size, unit in parts if size) or "0s"


def parse_clock(value: object) -> int:
    """Seconds after midnight in "09:00", "9:00", "9:30 pm" or a time. "24:00" is the end of the day."""
    text = str(value).strip().lower()
    match = _CLOCK.fullmatch(text)
    if match and (match[2] or match[4]) and not isinstance(value, float):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        valid = minute < 60 and second < 60 and (not match[4] or 1 <= hour <= 12)
        if match[4]:
            hour = hour % 12 + (12 if match[4] == "p" else 0)
        seconds = hour * HOUR + minute * 60 + second
        if valid and seconds <= DAY:
            return seconds
    raise InputError(f'"{value}" is not a time of day. Write it like "09:00" or "17:30".')


def format_clock(seconds: float) -> str:
    """ "07:00", with seconds only where there are any. Wraps at midnight."""
    minutes, second = divmod(round(seconds) % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def parse_share(value: object) -> float:
    """The fraction in 0.8, "0.8" or "80%"."""
    text = str(value).strip()
    try:
        share = round(float(text[:-1]) / 100, 15) if text.endswith("%") else float(text)
    except ValueError:
        share = math.nan
    if 1 < share <= 100 and not text.endswith("%"):
        raise InputError(f'{text} is more than 1. Write {share / 100:g} or "{text}%".')
    if not 0 <= share <= 1:
        raise InputError(f'"{value}" is not a share from 0 to 1. Write it like 0.8 or "80%".')
    return share


def parse_date(value: object) -> dt.date:
    """The date in "2026-03-02", a date or a timestamp."""
    if isinstance(value, dt.date):
        return dt.date(value.year, value.month, value.day)
    try:
        return dt.datetime.strptime(re.sub(r"[/.]", "-", str(value).strip()), "%Y-%m-%d").date()
    except ValueError:
        raise InputError(f'"{value}" is not a date. Write the year first, like 2026-03-02.') from None


def time_of_day(seconds: Seconds) -> Seconds:
    """The seconds since the last midnight, for a moment on the wall clock or an array of them."""
    return cast(Seconds, cast(Any, seconds) % DAY)


def day_number(seconds: Seconds) -> Seconds:
    """The days since 1 January 1970, for a moment on the wall clock or an array of them."""
    return cast(Seconds, cast(Any, seconds) // DAY)


def day_of_date(date: dt.date) -> int:
    """A date's `day_number`."""
    return date.toordinal() - _DAY_ZERO.toordinal()


def date_of_day(number: int) -> dt.date:
    """The date that has this `day_number`."""
    return _DAY_ZERO + dt.timedelta(days=int(number))


def parse_weekday(value: object) -> int:
    """The number of "Monday", "mon" or "Mo.", counted from 0."""
    start = str(value).strip(" .").capitalize()
    if len(numbers := [number for number, name in enumerate(WEEKDAY_NAMES) if name.startswith(start)]) != 1:
        raise InputError(f'"{value}" is not a weekday. Write each like "Sat".')
    return numbers[0]
