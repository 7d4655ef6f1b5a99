"""A column of dates, times or both, as numbers."""

import re
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.tables import names
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.calendar import month_of
from flexstaff.tables.values.cells import Column, Shape, is_blank, shapes
from flexstaff.tables.values.dates import DOTTED, NAMED, NO_YEAR, OPEN, date_code, settle_dates, spreadsheet_days
from flexstaff.tables.values.spellings import Fields, time_form
from flexstaff.units import DAY, HOUR, time_of_day

_BARE_NUMBER = re.compile(r"""[\s='"]*(0{1,14}(?:([.,])(0+))?(?:e[-+]?00?)?)[\s"]*""", re.I)
_SAMPLE = 2000  # rows, which is several days of intervals
_SERIAL_OF_1970 = 25569
SERIALS = (25569, 73050)  # the spreadsheet's day numbers from 1970 to 2099


@dataclass(frozen=True)
class Stamps:
    """Each part is NaN where the cell does not give it."""

    day: Floats  # days since 1970
    clock: Floats  # seconds after midnight; a spreadsheet's time may be a day or more
    length: Floats  # seconds, of a range
    offset: Floats  # seconds east of UTC
    unread: Bools  # neither blank nor a time


def read_stamps(column: Column, reading: Reading, *, exact: bool = True) -> Stamps:
    """Unless `exact`, the day only shows whether there is a date, so its order is never in doubt."""
    size = len(column.cells)
    day, clock, length, offset = (np.full(size, np.nan) for _ in range(4))
    codes = np.zeros(size, dtype=np.int64)
    unread = np.zeros(size, dtype=bool)
    small: list[tuple[Ints, Floats, int]] = []
    digits_of_dates = _digits_of_dates(column)
    for shape in shapes(column.cells):
        at = shape.index
        bare = _BARE_NUMBER.fullmatch(shape.text)
        if bare and len(bare[1]) in digits_of_dates and not bare[1].strip("0"):
            codes[at] = _run_together(shape.integer(bare.span(1)), len(bare[1]))
            unread[at] = codes[at] == 0
        elif bare and bare[1] not in ("0" * 12, "0" * 14):
            values, decimals = shape.number(bare.span(1), bare.start(2)), len(bare[3] or "")
            if len(re.split(r"[.,]", bare[1])[0]) in (5, 9, 10, 13):
                day[at], clock[at], offset[at] = _from_count(values, decimals)
                unread[at] = np.isnan(day[at])
            else:
                small.append((at, values, decimals))
        elif form := time_form(shape.text):
            start, end = form
            if start.has_date:
                codes[at] = _date_codes(shape, start)
            if "hour" in start.texts:
                clock[at], length[at] = _clock_and_length(shape, start, end)
                unread[at] = np.isnan(clock[at])
            if {"zone", "sign"} & start.texts.keys():
                offset[at] = _offset(shape, start)
        else:
            unread[at] = not is_blank(shape.text)
    if small:
        indexes, parts, digits = zip(*small, strict=True)
        at = np.concatenate(indexes)
        clock[at] = _clock_from_numbers(np.concatenate(parts), max(digits), column.heading)
        unread[at] = np.isnan(clock[at])
    if codes.any():
        whole_days = spreadsheet_days(codes)
        of_sheet = ~np.isnan(whole_days)
        clock[of_sheet], codes[of_sheet] = np.nan_to_num(clock[of_sheet]) + whole_days[of_sheet] * DAY, 0
    if codes.any():
        day = np.where(codes > 0, settle_dates(codes, column, reading) if exact else 0, day)
    day[unread] = np.nan
    return Stamps(day, clock, length, offset, unread)


def _date_codes(shape: Shape, fields: Fields) -> Ints:
    year = shape.integer(fields.span("year")) + NO_YEAR * ("year" not in fields.texts)
    if fields.span("year")[1] == fields.span("month")[0] > 0:
        return _run_together(shape.integer((fields.span("year")[0], fields.span("day")[1])), 8)
    if "first" in fields.texts:
        first, second = shape.integer(fields.span("first")), shape.integer(fields.span("second"))
        return date_code(DOTTED if fields.texts["mark"] == "." else OPEN, year, first, second)
    month = shape.integer(fields.span("month")) + (month_of(fields.texts.get("month_name", "")) or 0)
    return date_code(NAMED, year, month, shape.integer(fields.span("day")))


def _digits_of_dates(column: Column) -> tuple[int, ...]:
    """How many digits a date without separators can have here. A spreadsheet drops its leading zero."""
    if names.heading(column.heading).rank("date") is None:
        return (8,)  # six digits are a time of day, and seven a telephone number
    short = {cell.strip() for cell in column.cells[:_SAMPLE] if re.fullmatch(r"\s*[0-9]{5,6}\s*", cell)}
    # Five digits are a spreadsheet's day number, unless different dates all end alike, as with a year.
    end_in_year = len(short) > 1 and len({cell[-2:] for cell in short}) == 1
    return (5, 6, 7, 8) if end_in_year or any(len(cell) == 6 for cell in short) else (6, 7, 8)


def _run_together(number: Ints, digits: int) -> Ints:
    """The codes of dates like 20260316, 03162026 or 031626. No month is 19 or 20, so those begin a year."""
    if digits <= 6:
        return date_code(OPEN, number % 100, number // 10**4, number // 100 % 100)
    year_last = date_code(OPEN, number % 10**4, number // 10**6, number // 10**4 % 100)
    year_first = date_code(NAMED, number // 10**4, number // 100 % 100, number % 100)
    return np.where(np.isin(number // 100 % 100, (19, 20)), year_last, year_first * (digits == 8))


def _seconds(shape: Shape, fields: Fields) -> Floats:
    hour, minute, second, fraction = (
        shape.integer(fields.span(name)) for name in ("hour", "minute", "sec", "fraction")
    )
    valid = (minute < 60) & (second <= 60)
    if half := fields.texts.get("half"):
        valid &= (hour <= 12) | (half == "p")
        hour = np.where(hour <= 12, hour % 12 + 12 * (half == "p"), hour)
    # A spreadsheet's 10:59:59.999 is 11:00.
    rounds_up = fraction >= 0.995 * 10 ** len(fields.texts.get("fraction", ""))
    seconds = hour * HOUR + minute * 60 + second + rounds_up
    # Only a bare time of day may run past midnight, as a spreadsheet's 24:30:00 does. A lone 25:00 is a slip.
    reaches_midnight = (hour == 23).any() or (seconds == DAY).any()
    latest = DAY if fields.has_date else np.inf if "sec" in fields.texts else DAY * (1.5 if reaches_midnight else 1)
    return np.where(valid & (seconds <= latest), seconds, np.nan)


def _clock_and_length(shape: Shape, start: Fields, end: Fields | None) -> tuple[Floats, Floats | float]:
    seconds = _seconds(shape, start)
    return _range(seconds, _seconds(shape, end), start, end) if end else (seconds, np.nan)


def _range(starts: Floats, ends: Floats, start: Fields, end: Fields) -> tuple[Floats, Floats]:
    if ("half" in start.texts) == ("half" in end.texts):
        return starts, time_of_day(ends - starts)
    lengths = (ends - starts) % (DAY / 2)  # "11:30-12:00 PM" starts before noon
    return (starts if "half" in start.texts else time_of_day(ends - lengths)), lengths


def _offset(shape: Shape, fields: Fields) -> Ints:
    size = shape.integer(fields.span("zone_hour")) * HOUR + shape.integer(fields.span("zone_minute")) * 60
    if "sign" in fields.texts:
        return size if fields.texts["sign"] == "+" else -size
    return size + names.ZONE_HOURS[fields.texts["zone"]] * HOUR


def _from_count(values: Floats, decimals: int) -> tuple[Floats, Floats, Floats]:
    """Day, clock and offset from a spreadsheet's day number, or from Unix seconds or milliseconds."""
    serial = values < 1e5
    seconds = np.where(values < 1e11, values, values / 1000) // 1
    seconds = np.where(serial, _day_fraction(values - _SERIAL_OF_1970, decimals), seconds)
    seconds[(seconds < 0) | (seconds > (SERIALS[1] - _SERIAL_OF_1970) * DAY)] = np.nan
    day = np.floor(seconds / DAY)
    return day, np.where(serial & (decimals == 0), np.nan, seconds - day * DAY), np.where(serial, np.nan, 0)


def _day_fraction(days: Floats, decimals: int) -> Floats:
    """Seconds. Where the digits were cut short (0.4583), the whole minute that they stand for."""
    seconds = days * DAY
    minutes = np.round(seconds / 60) * 60
    return np.where(np.abs(seconds - minutes) <= DAY * 10.0**-decimals, minutes, np.round(seconds))


def _clock_from_numbers(values: Floats, decimals: int, heading: str) -> Floats:
    """Times of day written as bare numbers. Only the whole column shows which way is meant."""
    in_hours = names.hints_at("hour", heading) and values.max() <= 24
    hundredths = np.round(values * 100)
    if decimals == 0 and not in_hours:
        # 930 is 09:30, but 1, 2, 3 count rows or periods.
        plausible = values.max() >= 100 and not (values % 5).any()
        hundredths = values if plausible else np.full(len(values), np.nan)
    elif values.max() < 2 and decimals > 2:
        return _day_fraction(values, decimals)
    elif in_hours and not (hundredths % 25).any():
        return values * HOUR
    elif decimals > 2 or (hundredths % 100 == 50).any() > (hundredths % 100 == 40).any():
        # 9.5 is half past nine, not 09:50.
        return np.where((values <= 24) & (hundredths % 25 == 0), values * HOUR, np.nan)
    hour, minute = np.divmod(hundredths, 100)
    return np.where((minute < 60) & (hundredths <= 2400), hour * HOUR + minute * 60, np.nan)
