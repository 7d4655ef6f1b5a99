"""The days of a roster: dates, with or without their year, or weekdays."""

import contextlib
import datetime as dt
import itertools
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.calendar import possible_weekdays, weekdays_in
from flexstaff.tables.values.cells import Column
from flexstaff.tables.values.spellings import kind_of
from flexstaff.tables.values.stamps import read_stamps
from flexstaff.units import day_of_date

_WORD = r"[^\W\d]+(?:-feira)?"


class DutyDay(NamedTuple):
    """One date, or one day of each week, or with neither, every day."""

    date: int | None = None  # days since 1970
    weekday: int | None = None  # from Monday as 0


def is_day(text: str) -> bool:
    """Whether the text is a date without a time, or weekdays like "Mon", "Mon 13" or "Mon-Fri"."""
    if kind_of(re.sub(r"[T ]00:00(?::00)?$", "", text)) == "date" or re.fullmatch(r"4\d{4}", text):
        return True
    words = _words(text)
    return bool(words) and ":" not in text and all(map(possible_weekdays, words))


def read_days(column: Column, headings: list[str], near: dt.date | None, reading: Reading) -> list[list[DutyDay]]:
    """The days that each cell names. A blank is every day. The headings may show the language."""
    dated = column.where(lambda cell: kind_of(cell) in ("date", "stamp", "number"))
    dates = np.full(len(dated), np.nan)
    if dated.any():
        dates[dated] = read_dates(column.take(dated), near, reading)
    weekdays = weekdays_in({word for cell in (*column.cells[~dated], *headings) for word in _words(cell)})
    named = {cell: _named(cell, weekdays, near) for cell in set(column.cells[~dated])} | {"": [DutyDay()]}
    if (unread := column.where(lambda cell: named.get(cell) == [])).any():
        raise reading.error(f"{column.quote(unread.argmax())} is not a day. Write it like 2026-03-16, Mon or Mon-Fri.")
    pairs = zip(column.cells, dates, strict=True)
    return [named.get(cell) or [DutyDay(None if np.isnan(date) else int(date))] for cell, date in pairs]


def _words(text: str) -> list[str]:
    return re.findall(_WORD, re.sub(r"\bto\b|(?<=\d)(?:st|nd|rd|th)\b", "", text[:100]))


def _named(cell: str, weekdays: dict[str, int], near: dt.date | None) -> list[DutyDay]:
    """The days in a text like "Mon-Wed, Fri". None of them if it has any other word."""
    if not is_day(cell) or not weekdays.keys() >= set(_words(cell)):
        return []
    numbers: list[int] = []
    for joint, word in re.findall(rf"([-–—]|\bto\b)?\s*({_WORD})", cell):
        if word in weekdays:
            first = numbers[-1] + 1 if joint and numbers else weekdays[word]
            numbers += [(first + step) % 7 for step in range((weekdays[word] - first) % 7 + 1)]
    if near and (of_month := re.search(r"\d+", cell)):  # as in "Mon 13"
        dates = (near + dt.timedelta(days=days) for days in sorted(range(-400, 400), key=lambda days: abs(days - 10)))
        fitting = (date for date in dates if (date.weekday(), date.day) == (numbers[0], int(of_month[0])))
        return [DutyDay(day_of_date(date)) for date in itertools.islice(fitting, 1)]
    return [DutyDay(weekday=number) for number in numbers]


def read_dates(column: Column, near: dt.date | None, reading: Reading) -> Floats:
    """Where the year or the order of day and month is open, the dates that come closest to `near`."""
    options, readings = reading.options, []
    years = [options.year] if options.year or near is None else [near.year, near.year - 1, near.year + 1]
    for order, year in itertools.product([options.date_order] if options.date_order else ["dmy", "mdy"], years):
        trial = replace(reading, notes=[], options=options.model_copy(update={"date_order": order, "year": year}))
        with contextlib.suppress(InputError):
            readings.append(read_stamps(column, trial))
    target = day_of_date(near) if near else 0
    stamps = (
        min(readings, key=lambda each: np.abs(each.day - target).mean()) if readings else read_stamps(column, reading)
    )
    if (unread := stamps.unread | (np.isnan(stamps.day) & ~column.where(lambda cell: kind_of(cell) == "date"))).any():
        raise reading.error(f"{column.quote(unread.argmax())} is not a date. Write it like 2026-03-16.")
    return stamps.day
