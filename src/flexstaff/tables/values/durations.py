"""Durations in seconds, however they are written."""

import re

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, Shape, shapes
from flexstaff.tables.values.numbers import scan_numbers
from flexstaff.tables.values.spellings import kind_of
from flexstaff.tables.values.stamps import read_stamps
from flexstaff.units import DAY, HOUR, parse_duration

SECONDS_IN = {"s": 1, "min": 60, "h": HOUR, "ms": 0.001, "days": DAY}
_CLOCK = re.compile(
    r"""[\s='"]*(?:(0+)(?:\sdays?,?\s|d\s|[.:](?=00:00:00)))?(0{0,9}):(00?)(?::(00?))?(?:[.,](0{1,9}))?"""
    r"""(\s?am)?[\s"]*""",
    re.I,
)


def read_durations(column: Column, reading: Reading, is_total: bool = False) -> tuple[Floats, bool]:
    """The column in seconds, and whether its unit was stated. Each distinct cell is read once."""
    which = pd.factorize(column.cells)[0]
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(which), prepend=-1))
    seconds, stated = _seconds(column.take(firsts), reading, is_total)
    if (seconds < 0).any():
        index = firsts[(seconds < 0).argmax()]
        fault = "is not a duration" if np.isinf(seconds[which[index]]) else "is negative"
        error = reading.error(f"{column.quote(index)} {fault}. Write it like 245, 4:05 or 00:04:05, or leave it empty.")
        reading.broken.add(column.rows[seconds[which] < 0], len(which), error)
        seconds[seconds < 0] = np.nan
    return seconds[which], stated


def _seconds(column: Column, reading: Reading, is_total: bool) -> tuple[Floats, bool]:
    """A cell that is no duration gives minus infinity."""
    unit = reading.options.handle_time_unit or names.heading(column.heading).unit
    values, other = scan_numbers(column, reading)
    stated = reading.options.handle_time_unit is not None or (unit in SECONDS_IN and not other.any())
    values *= SECONDS_IN.get(unit or "s", 1)
    at = np.flatnonzero(other)
    values[at] = np.nan
    dated = np.zeros(len(values), dtype=bool)
    for shape in shapes(column.cells[at]):
        if kind_of(shape.text) in ("date", "stamp") and not _CLOCK.fullmatch(shape.text):
            dated[at[shape.index]] = True
        elif clock := _CLOCK.fullmatch(shape.text):
            values[at[shape.index]] = _from_clock(shape, clock, unit)
    if dated.any():  # a spreadsheet's duration can come as a moment early in its calendar
        seconds = read_stamps(column.take(dated), reading, exact=False).clock
        if not is_total and (values[at] >= 0).sum() == 0 and (seconds // DAY == 1).all():
            seconds = seconds - DAY  # Python puts a bare time on 1 January 1900
        values[dated] = seconds / 60 if unit == "mm:ss" and not (seconds % 60).any() else seconds
    at = at[np.isnan(values[at])]
    for index in at:
        try:
            values[index] = parse_duration(re.sub(r"(?i)^\s*pt|\(.*\)", "", column.cells[index]).replace(",", "."))
        except InputError:
            values[index] = -np.inf
    return values, stated or bool((values[at] >= 0).any())


def _from_clock(shape: Shape, clock: re.Match[str], unit: str | None) -> Floats:
    """The seconds in cells like 4:05 or 0:04:05. NaN where the minutes or the seconds are 60 or more."""
    days, first, second, third, fraction = (shape.integer(clock.span(group)) for group in range(1, 6))
    part = fraction / 10 ** len(clock[5] or "")
    if clock[6]:
        first = first % 12  # a spreadsheet shows 0:04:05 as 12:04:05 AM
    if clock[4]:
        seconds = days * DAY + first * HOUR + second * 60 + third + part
        if unit == "mm:ss" and not third.any() and first.any():
            seconds = seconds / 60  # typed as 4:05, which a spreadsheet takes for hours
    else:
        seconds = (first * 60 + second + part) * (60 if unit == "hh:mm" else 1)
    return np.where((second < 60) & (third < 60), seconds, np.nan)
