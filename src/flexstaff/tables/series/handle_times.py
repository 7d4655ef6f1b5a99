"""Handle times in seconds, from a mean, a total or their parts, in any unit."""

import re

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.layout.columns import Finder
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, shapes
from flexstaff.tables.values.numbers import read_numbers, scan_numbers
from flexstaff.tables.wording import listed, option
from flexstaff.units import DAY, HOUR, parse_duration

_SECONDS_IN = {"s": 1, "min": 60, "h": HOUR, "ms": 0.001, "days": DAY}
# A spreadsheet's duration cell can come with the first day of its calendar.
_CLOCK = re.compile(
    r"""[\s='"]*(?:0000-00-00[t ])?(?:(0+)\sdays?,?\s)?(0{0,9}):(00?)(?::(00?))?(?:[.,](0{1,9}))?"""
    r"""(\s?am)?[\s"]*""",
    re.I,
)
# Outside this range, a typical handle time more likely has another unit than the one assumed.
_PLAUSIBLE_SECONDS = (15, 2 * HOUR)


def handle_time_roles(finder: Finder, per_call: bool) -> dict[str, int]:
    """The columns that the handle time comes from. Their roles begin with "seconds"."""
    if (given := finder.given("handle_time")) is not None:
        return {"seconds": given}
    if (given := finder.given("total_handle_time")) is not None:
        return {"seconds_total": given}
    for name, role in (
        ("mean_handle_time", "seconds"),
        ("total_handle_time", "seconds_total"),
        ("handle_time", "seconds"),
    ):
        if (position := finder.only(name, "handle_time")) is not None:
            return {role: position}
    for prefix in ("mean_", "")[: 1 + per_call]:
        parts = {f"seconds_{part}": finder.first(prefix + part) for part in ("talk", "hold", "wrap")}
        if parts["seconds_talk"] is not None:
            return {role: position for role, position in parts.items() if position is not None}
    if per_call and (position := finder.only("duration", "handle_time")) is not None:
        return {"seconds": position}
    return {}


def read_handle_times(columns: dict[str, Column], calls: Floats | None, reading: Reading) -> Floats | None:
    """The mean handle time of each row, NaN where it has none. `calls` is None in a log."""
    parts = [column for role, column in columns.items() if role.startswith("seconds")]
    if not parts:
        return None
    read = [_seconds(column, reading) for column in parts]
    seconds = read[0][0]
    for more, _ in read[1:]:
        seconds = seconds + np.nan_to_num(more)
    if "seconds_talk" in columns:
        reading.note(f"the handle time is taken as {' + '.join(listed([part.heading]) for part in parts)}.")
    if "seconds_total" in columns and calls is not None:
        handled = read_numbers(columns["handled"], reading) if "handled" in columns else calls
        if "handled" not in columns:
            reading.note(
                f'"{parts[0].heading}" is divided by the calls offered, for want of the calls handled. '
                f"If a column holds those, name it with {option('handled_column', 'NAME')}."
            )
        seconds = seconds / np.where(handled > 0, handled, np.nan)
    elif calls is not None and reading.options.handle_time_column is None:
        _refuse_hidden_total(parts[0], seconds, calls, reading)
    known = seconds > 0
    if known.any() and not read[0][1]:
        typical = float(np.median(seconds[known]) if calls is not None else seconds[known].mean())
        if not _PLAUSIBLE_SECONDS[0] <= typical <= _PLAUSIBLE_SECONDS[1]:
            raise reading.ask(
                f"the unit of {parts[0].quote(known.argmax())} is unclear: a typical call would take "
                f"{typical:.4g} seconds. Give {option('handle_time_unit', 'UNIT')}: "
                "s, min, h, ms, days, mm:ss or hh:mm.",
                "handle_time_unit",
                (*_SECONDS_IN, "mm:ss", "hh:mm"),
            )
    return seconds


def _seconds(column: Column, reading: Reading) -> tuple[Floats, bool]:
    """The column in seconds, and whether its unit was stated."""
    unit = reading.options.handle_time_unit or names.heading(column.heading).unit
    values, other = scan_numbers(column, reading)
    stated = reading.options.handle_time_unit is not None or (unit in _SECONDS_IN and not other.any())
    values *= _SECONDS_IN.get(unit or "s", 1)
    at = np.flatnonzero(other)
    values[at] = np.nan
    for shape in shapes(column.cells[at]):
        if clock := _CLOCK.fullmatch(shape.text):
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
            values[at[shape.index]] = np.where((second < 60) & (third < 60), seconds, np.nan)
    at = at[np.isnan(values[at])]
    codes, distinct = pd.factorize(column.cells[at])
    for code, cell in enumerate(distinct):
        try:
            distinct[code] = parse_duration(re.sub(r"(?i)^\s*pt", "", cell).replace(",", "."))
        except InputError:
            raise reading.error(
                f"{column.quote(at[(codes == code).argmax()])} is not a duration. "
                "Write it like 245, 4:05 or 00:04:05, or leave it empty."
            ) from None
    values[at] = distinct.astype(float)[codes]
    if (values < 0).any():
        raise reading.error(f"{column.quote((values < 0).argmax())} is negative. Correct or empty the cell.")
    return values, stated or len(at) > 0


def _refuse_hidden_total(column: Column, seconds: Floats, calls: Floats, reading: Reading) -> None:
    """Some systems head a total just "Handle Time". It gives itself away by growing with the calls."""
    known = (seconds > 0) & (calls > 0)
    if names.heading(column.heading).rank("handle_time") is None or not known.any():
        return
    seconds, per_call = seconds[known], seconds[known] / calls[known]
    follows_calls = len(seconds) >= 4 and np.log(per_call).std() < 0.5 * np.log(seconds).std()
    too_long = np.median(seconds) > HOUR and np.median(per_call) < HOUR
    if np.median(per_call) >= 30 and (follows_calls or too_long):
        raise reading.error(
            f"{column.quote(known.argmax())} could be the total of the interval or the mean of a call. Say "
            f"which with {option('total_handle_time_column', listed([column.heading]))} or "
            f"{option('handle_time_column', listed([column.heading]))}."
        )
