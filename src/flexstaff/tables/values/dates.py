"""Which of a date's numbers is the day, decided once for the whole column."""

import contextlib
import datetime as dt
import math

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column
from flexstaff.tables.wording import option

# The forms of a date: 1 names its parts; these two leave the order open.
OPEN, DOTTED = 2, 3
_FIRST_DAY = dt.date(1970, 1, 1)


def date_code(form: int, year: Ints, first: Ints, second: Ints) -> Ints:
    """A date as one number, so that each distinct date is worked out once. 0 is no date."""
    return ((form * 10_000 + year) * 100 + first) * 100 + second


def settle_dates(codes: Ints, column: Column, reading: Reading) -> Floats:
    """Days since 1970."""
    which, distinct = pd.factorize(codes)
    forms = distinct // 10**8
    days = {order: np.array([_day(int(code), order) for code in distinct]) for order in ("dmy", "mdy", "ymd")}

    def example(mask: Bools) -> str:
        return column.quote(mask[which].argmax())

    invalid = {order: np.isnan(values) & (forms > 0) for order, values in days.items()}
    order: str | None = reading.options.date_order
    if order is None:
        possible = [order for order in ("dmy", "mdy") if not invalid[order].any()]
        never = invalid["dmy"] & invalid["mdy"]
        if not possible and not never.any():
            raise reading.error(
                f"the dates mix two orders: {example(invalid['mdy'])} has the day first, and "
                f"{example(invalid['dmy'])} the month. Write them all one way, like 2026-03-16."
            )
        if not possible:
            raise reading.error(f"{example(never)} is not a date. Correct the cell.")
        order = possible[0]
        differ = (days["dmy"] != days["mdy"]) & (forms > 0)
        if len(possible) == 2 and differ.any() and reading.adjacent_days:
            order = min(possible, key=lambda each: _span(days[each]))
            reading.date_in_doubt = _span(days["dmy"]) == _span(days["mdy"])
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
    if invalid[order].any():
        raise reading.error(
            f"{example(invalid[order])} is not a date in the order {order}. "
            f"Correct the cell, or change {option('date_order', order)}."
        )
    if _half_converted(distinct, days[order]):
        raise reading.error(
            f"a spreadsheet seems to have swapped day and month in dates like {example(forms == 1)}, "
            "and left "
            f"others as text, like {example(forms >= OPEN)}. Use the export as it was before it was opened."
        )
    settled: Floats = days[order][which]
    return settled


def _day(code: int, order: str) -> float:
    form, year, month, day = code // 10**8, code // 10**4 % 10**4, code // 100 % 100, code % 100
    if form >= OPEN and order == "dmy":
        month, day = day, month
    elif form >= OPEN and order == "ymd":
        year, month, day = month, day, year
    if year < 100:
        year += 2000 if year < 70 else 1900
    with contextlib.suppress(ValueError):
        if 1900 < year < 2200:
            return (dt.date(year, month, day) - _FIRST_DAY).days
    return math.nan


def _span(days: Floats) -> float:
    return float(np.nanmax(days) - np.nanmin(days))


def _half_converted(codes: Ints, days: Floats) -> bool:
    """A spreadsheet set to the other order makes wrong dates of days 1 to 12 and leaves the rest as text."""
    named, as_text = codes // 10**8 == 1, codes // 10**8 >= OPEN
    if not named.any() or not as_text.any() or (codes[named] % 100 > 12).any():
        return False
    swapped = np.array([_day(int(code) + 10**8, "dmy") for code in codes[named]])
    return 2 * _span(np.concatenate([swapped, days[as_text]])) < _span(days)
