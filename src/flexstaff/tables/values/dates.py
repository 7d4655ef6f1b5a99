"""Which of a date's numbers is the day, decided once for the whole column."""

import contextlib
import datetime as dt
import math
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.calendar import month_of, possible_weekdays
from flexstaff.tables.values.cells import Column
from flexstaff.tables.wording import option
from flexstaff.units import date_of_day, day_of_date

# The forms of a date. The first shows which number is the month; the others leave that open.
NAMED, OPEN, DOTTED = 1, 2, 3
NO_YEAR = 9999
_LEAP_YEAR = 2000  # stands in for a missing year until the order of day and month is known
_YEAR = 366


def date_code(form: int, year: Ints, first: Ints, second: Ints) -> Ints:
    """A date as one number, so that each distinct date is worked out once. 0 is no date."""
    return ((form * 10_000 + year) * 100 + first) * 100 + second


def settle_dates(codes: Ints, column: Column, reading: Reading) -> Floats:
    """Days since 1970."""
    yearless = _year_of(codes) == NO_YEAR
    if not yearless.any():
        return _days(codes, column, reading)
    if reading.options.year is None:
        problem = f"the year is missing in {column.quote(yearless.argmax())}"
        remedy = f"Give the year of the first date with {option('year', 'YEAR')}."
        if len(np.unique(codes[codes > 0])) > 1:
            raise reading.ask(f"{problem}. {remedy}", "year")
        reading.note(f"{problem}, so the table is read as one day without a date. {remedy}")
        return np.full(len(codes), np.nan)
    days = _days(codes + yearless * (_LEAP_YEAR - NO_YEAR) * 10**4, column, reading)
    days[yearless] = _from_year(reading.options.year, days[yearless], column.take(yearless), reading)
    return days


def spreadsheet_days(codes: Ints) -> Floats:
    """The whole days in times and durations that a spreadsheet shows as dates near 1900. NaN for real dates."""
    early = (_year_of(codes) >= 1899) & (_year_of(codes) <= 1904)
    which, distinct = pd.factorize(codes[early])
    days = np.fmin(
        [_day(int(code), "dmy", 1899) for code in distinct], [_day(int(code), "mdy", 1899) for code in distinct]
    )
    # Excel counts from 31 December 1899 and believes in a 29 February 1900. Old Macs count from 1904.
    last_of_1899, march, mac = (day_of_date(dt.date(*date)) for date in ((1899, 12, 31), (1900, 3, 1), (1904, 1, 1)))
    zero = np.where(days >= mac, mac, last_of_1899 - ((days >= march) | (days < last_of_1899).any()))
    whole = np.full(len(codes), np.nan)
    whole[early] = np.maximum(days - zero, 0)[which]
    return whole


def _year_of(codes: Ints) -> Ints:
    return codes // 10**4 % 10**4


def _from_year(year: int, days: Floats, column: Column, reading: Reading) -> Floats:
    """Days of the stand-in year, moved to `year` and, after each New Year in the table, to the next."""
    dates = pd.DatetimeIndex(days.astype(np.int64).astype("datetime64[D]"))
    place = dates.day_of_year.to_numpy()
    seen = pd.unique(place)
    ordered = np.sort(seen)
    gaps = np.diff(ordered, prepend=ordered[-1] - _YEAR)
    if gaps.max() <= 14:  # the whole calendar is covered, so only the order of the rows shows the years
        turns = np.cumsum(-np.round(np.diff(place, prepend=place[0]) / _YEAR))
        later = turns - turns.min()
    else:
        steps = np.diff((seen - seen[0]) % _YEAR)
        in_order = ((steps > 0) & (steps < 300)).all()  # a longer step forward is a short one back
        later = place < (seen[0] if in_order else ordered[gaps.argmax()])
    which, distinct = pd.factorize(
        date_code(NAMED, year + later.astype(np.int64), dates.month.to_numpy(), dates.day.to_numpy())
    )
    moved: Floats = np.array([_day(int(code), "mdy") for code in distinct])[which]
    if np.isnan(moved).any():
        raise reading.ask(f"{column.quote(np.isnan(moved).argmax())} needs a leap year. Check `year`.", "year")
    words = (word for word in re.findall(r"\b[^\W\d]+", column.cells[0]) if month_of(word) is None)
    stated = set().union(*map(possible_weekdays, words))
    if stated and date_of_day(int(moved[0])).weekday() not in stated:
        raise reading.ask(f"{column.quote(0)} is another day of the week in {year + later[0]}. Check `year`.", "year")
    if later.any():
        first, last = (np.datetime64(int(day), "D") for day in (moved.min(), moved.max()))
        reading.note(f"the dates have no year, and are taken to run from {first} to {last}.")
    return moved


def _days(codes: Ints, column: Column, reading: Reading) -> Floats:
    which, distinct = pd.factorize(codes)
    forms = distinct // 10**8
    days = {order: np.array([_day(int(code), order) for code in distinct]) for order in ("dmy", "mdy", "ymd")}

    def example(mask: Bools) -> str:
        return column.quote(mask[which].argmax())

    invalid = {order: np.isnan(values) & (forms > 0) for order, values in days.items()}
    never = invalid["dmy"] & invalid["mdy"] & (invalid["ymd"] | (reading.options.date_order != "ymd"))
    if never.any() and (reading.is_log or reading.options.date_order is None):
        error = reading.error(f"{example(never)} is not a date. Correct the cell.")
        reading.broken.add(column.rows[never[which]], len(codes), error)
        if (never | (forms == 0)).all():
            raise error
        return _days(codes * ~never[which], column, reading)
    order = reading.options.date_order or _order_of(days, invalid, forms, example, reading)
    if invalid[order].any():
        raise reading.error(
            f"{example(invalid[order])} is not a date in the order {order}. "
            f"Correct the cell, or change {option('date_order', order)}."
        )
    if _half_converted(distinct, days[order]):
        raise reading.error(
            f"a spreadsheet seems to have swapped day and month in dates like {example(forms == NAMED)}, "
            "and left "
            f"others as text, like {example(forms >= OPEN)}. Use the export as it was before it was opened."
        )
    settled: Floats = days[order][which]
    return settled


def _order_of(
    days: dict[str, Floats], invalid: dict[str, Bools], forms: Ints, example: Callable[[Bools], str], reading: Reading
) -> str:
    """The order of day, month and year that the dates show. `days` and `invalid` are their reading in each order."""
    possible = [order for order in ("dmy", "mdy") if not invalid[order].any()]
    if not possible:
        raise reading.error(
            f"the dates mix two orders: {example(invalid['mdy'])} has the day first, and "
            f"{example(invalid['dmy'])} the month. Write them all one way, like 2026-03-16."
        )
    order = possible[0]
    differ = (days["dmy"] != days["mdy"]) & (forms > 0)
    if len(possible) == 2 and differ.any() and reading.adjacent_days:
        order = min(possible, key=lambda each: _span(days[each]))
        reading.date_is_ambiguous = _span(days["dmy"]) == _span(days["mdy"])
    elif len(possible) == 2 and differ.any():
        if (forms[differ] != DOTTED).any():
            raise reading.ask(
                f"day and month cannot be told apart in dates like {example(differ)}. "
                f"Say which comes first with {option('date_order', 'dmy', 'mdy')}.",
                "date_order",
                ("dmy", "mdy"),
            )
        reading.note(
            f"dates with points, like {example(differ)}, are read day first. "
            f"If the month comes first, give {option('date_order', 'mdy')}."
        )
    if not invalid["ymd"].any() and _span(days[order]) > 300 + 10 * _span(days["ymd"]):
        raise reading.ask(
            f"the year could be first or last in dates like {example(forms >= OPEN)}. "
            f"Give the order with {option('date_order', 'ymd', order)}.",
            "date_order",
            ("ymd", order),
        )
    return order


def _day(code: int, order: str, first_year: int = 1901) -> float:
    form, year, month, day = code // 10**8, code // 10**4 % 10**4, code // 100 % 100, code % 100
    if form >= OPEN and order == "dmy":
        month, day = day, month
    elif form >= OPEN and order == "ymd":
        year, month, day = month, day, year
    if year < 100:
        year += 2000 if year < 70 else 1900
    with contextlib.suppress(ValueError):
        if first_year <= year < 2200:
            return day_of_date(dt.date(year, month, day))
    return math.nan


def _span(days: Floats) -> float:
    return float(np.nanmax(days) - np.nanmin(days))


def _half_converted(codes: Ints, days: Floats) -> bool:
    """A spreadsheet set to the other order makes wrong dates of days 1 to 12 and leaves the rest as text."""
    named, as_text = codes // 10**8 == NAMED, codes // 10**8 >= OPEN
    if not named.any() or not as_text.any() or (codes[named] % 100 > 12).any():
        return False
    swapped = np.array([_day(int(code) + 10**8, "dmy") for code in codes[named]])
    return 2 * _span(np.concatenate([swapped, days[as_text]])) < _span(days)
