"""Which columns say when, by their headings or by their cells."""

import re

import numpy as np

from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.values.cells import Column, as_cells
from flexstaff.tables.values.numbers import decimal_marks
from flexstaff.tables.values.spellings import TIME_KINDS, Kind, kind_of
from flexstaff.tables.values.stamps import Stamps, read_stamps
from flexstaff.units import time_of_day


def time_roles(finder: ColumnFinder) -> dict[str, int]:
    """The columns that say when: `time` or `end`, and whichever others complete it."""
    table, date = finder.table, finder.given("date")
    time, end = _start_and_end(finder, date)
    when = end if time is None else time
    if when is None:
        when = time = _column_of_days(finder, date)
    roles = {
        "time": time,
        "end": end,
        "half": _am_or_pm(finder, when),
        **_date_roles(finder, date, when),
        "minute": finder.first("minute") if table.kinds[when] == "number" else None,
        "utc_offset": finder.first("utc_offset"),
        "length": next((p for p in finder.named("length") if p != when and not _varies(finder, p)), None),
    }
    found = {role: position for role, position in roles.items() if position is not None}
    for position, kind in enumerate(table.kinds):
        if kind == "number" and position not in found.values():
            finder.reading.decimal_marks |= decimal_marks(table.samples[position])
    return found


def _start_and_end(finder: ColumnFinder, date: int | None) -> tuple[int | None, int | None]:
    """The columns of the times of day at which the rows start and end."""
    ends = [p for p in finder.named("end") if _has_clock(finder, p)]
    time = finder.given("time")
    if time is None:
        time = _time_column(finder, date, has_end=bool(ends))
        time = time if time is None else _local_twin(finder, time)
    if time is not None and _is_end(finder, time):
        return None, time
    end = next(iter(ends), None if time is None else _rest_of_range(finder, time))
    if end is None and time is not None and _lacks_end(finder, time):
        finder.reading.note("its ranges of time lack their ends, and so any AM or PM. Check the times that are read.")
    return time, end


def _column_of_days(finder: ColumnFinder, date: int | None) -> int:
    """The dates of a table without times of day. It is refused unless its rows may be whole days."""
    found = [*date_columns(finder), *_days_of_month(finder)] if date is None else [date]
    if finder.reading.allows_days and found:
        return found[0]
    if finder.named("month") and not finder.named("date"):
        raise finder.reading.error("it has one row a month. Export it by interval, or at least by day.")
    raise finder.missing("no column of times of day", "time")


def _date_roles(finder: ColumnFinder, date: int | None, when: int) -> dict[str, int | None]:
    """`date` where the column `when` does not give it, and `year` and `month` where it is only the day of the month."""
    year, month = finder.first("year"), finder.first("month")
    if date is None and time_kind(finder, when) != "stamp":
        if _has_clock(finder, when):
            dates = [position for position in date_columns(finder) if position != when]
            # The date in UTC is not always that of the local time.
            date = min(dates, key=lambda other: _says_utc(finder, other) and not _says_utc(finder, when), default=None)
        if date is None and month is not None:
            date = next(iter(_days_of_month(finder)), None)
    if date is not None and month is not None and time_kind(finder, date) not in ("date", "stamp"):
        return {"year": year, "month": month, "date": date}
    return {"date": None if date == when else date}


def _days_of_month(finder: ColumnFinder) -> list[int]:
    numbers = [position for position in finder.named("date") if finder.table.kinds[position] == "number"]
    return [p for p in numbers if not names.key(finder.table.headings[p]).startswith("week") and finder.named("month")]


def date_columns(finder: ColumnFinder) -> list[int]:
    """The columns of dates, best first."""
    dated = dict.fromkeys((*finder.named("date"), *finder.named("time"), *_unnamed_times(finder)))
    return [position for position in dated if time_kind(finder, position) in ("date", "stamp")]


def time_kind(finder: ColumnFinder, position: int) -> Kind:
    """The column's kind, with bare numbers taken as the dates or times that they can stand for."""
    kind = finder.table.kinds[position]
    if kind == "date" and any(kind_of(cell) == "stamp" for cell in finder.table.samples[position]):
        return "stamp"
    if kind not in ("number", "stamp"):
        return kind
    stamps = _sample_stamps(finder, position)
    if stamps.unread.mean() > 0.3:
        return kind
    return "clock" if np.isnan(stamps.day).all() else "date" if np.isnan(stamps.clock).all() else "stamp"


def _is_end(finder: ColumnFinder, time: int) -> bool:
    """Whether the heading calls the times ends, or they are all that is left of a range like 8:00, -, 8:30AM."""
    table = finder.table
    if re.search(r"\bend(?:ing)?\b", names.words(table.headings[time])):
        return True
    if time == 0 or table.has_heading(time) or _rest_of_range(finder, time) is not None:
        return False
    return _holds_dashes(table.samples[time - 1])


def _lacks_end(finder: ColumnFinder, time: int) -> bool:
    table, after = finder.table, time + 1
    return after < len(table.headings) and not table.has_heading(after) and _holds_dashes(table.samples[after])


def _holds_dashes(cells: list[str]) -> bool:
    return 2 * sum(cell in ("-", "–", "to") for cell in cells) >= max(sum(map(bool, cells)), 1)


def _rest_of_range(finder: ColumnFinder, time: int) -> int | None:
    """The column without a heading that ends a range written over several cells, as 8:00, -, 8:30AM."""
    table = finder.table
    for position in range(time + 1, min(time + 3, len(table.headings))):
        if table.has_heading(position) and table.headings[position] not in ("-", table.headings[time]):
            break
        if table.kinds[position] == "clock" and (table.headed or position > time + 1):
            return position
        if table.kinds[position] != "blank" and not _holds_dashes(table.samples[position]):
            break
    return None


def _am_or_pm(finder: ColumnFinder, time: int) -> int | None:
    """The column that holds nothing but the AM or PM of the times before it."""
    for position in range(time + 1, min(time + 4, len(finder.table.headings))):
        cells = set(map(names.key, finder.table.samples[position])) - {"", names.key(finder.table.headings[position])}
        if cells and cells <= {"am", "pm"}:
            return position
    return None


def _time_column(finder: ColumnFinder, date: int | None, has_end: bool) -> int | None:
    named = [p for p in finder.named("time") if p != date and _has_clock(finder, p)]
    # A date column counts too, unless its times are only the midnight that a database adds.
    named += [p for p in finder.named("date") if _has_clock(finder, p) and _clock_varies(finder, p)]
    return _best_named_time(finder, named) if named or has_end else _time_by_cells(finder, date)


def _local_twin(finder: ColumnFinder, time: int) -> int:
    """For a column in UTC, the one that gives the same moments in local time, unless the user names a zone."""
    table, options = finder.table, finder.reading.options
    if options.timezone or options.file_timezone or not _is_utc(finder, time):
        return time
    has_date = any(not _is_utc(finder, position) for position in date_columns(finder))
    utc = _sample_stamps(finder, time).clock
    for position, kind in enumerate(table.kinds):
        may_be = kind == "stamp" or (kind == "clock" and has_date)
        if may_be and not (_is_end(finder, position) or position in finder.named("end") or _is_utc(finder, position)):
            local = _sample_stamps(finder, position).clock
            offsets = np.unique(time_of_day(local // 60 * 60 - utc // 60 * 60)) if len(local) == len(utc) else [1]
            if len(offsets) <= 2 and all(ahead % 900 == 0 for ahead in offsets):  # two, where the clocks change
                return position
    return time


def _says_utc(finder: ColumnFinder, position: int) -> bool:
    return names.heading(finder.table.headings[position]).utc


def _is_utc(finder: ColumnFinder, position: int) -> bool:
    return _says_utc(finder, position) or bool((_sample_stamps(finder, position).offset == 0).all())


def _best_named_time(finder: ColumnFinder, named: list[int]) -> int | None:
    # A column that never changes holds the interval's length, or the time of the export.
    named = [position for position in named if _varies(finder, position)] or named
    has_date = any(time_kind(finder, position) == "date" for position in finder.named("date"))
    stamps = [p for p in named if _clock_varies(finder, p) and time_kind(finder, p) == "stamp" and not has_date]
    return next(iter(stamps or named), None)


def _time_by_cells(finder: ColumnFinder, date: int | None) -> int | None:
    """The one column whose cells are times, where no heading says which."""
    guesses = [p for p in _unnamed_times(finder) if p != date and _has_clock(finder, p)]
    if _has_daily_totals(finder):
        guesses = [p for p in guesses if time_kind(finder, p) == "stamp"]  # beside those, 0:40 is a duration
    guesses = [position for position in guesses if _clock_varies(finder, position)] or guesses
    guesses = [position for position in guesses if time_kind(finder, position) == "stamp"] or guesses
    if len(guesses) > 1 and guesses[1:] != [_rest_of_range(finder, guesses[0])]:
        raise finder.missing("several columns that could be the time", "time")
    return next(iter(guesses or [p for p in finder.named("date") if _has_clock(finder, p)]), None)


def _has_daily_totals(finder: ColumnFinder) -> bool:
    may_have = finder.reading.allows_days and bool(finder.named("calls"))
    return may_have and any(_never_repeats(finder, position) for position in date_columns(finder))


def _varies(finder: ColumnFinder, position: int) -> bool:
    return len({cell for cell in finder.table.samples[position] if kind_of(cell) not in ("text", "blank")}) > 1


def _never_repeats(finder: ColumnFinder, position: int) -> bool:
    dates = finder.table.samples[position]
    return time_kind(finder, position) == "date" and len(set(dates)) == len(dates) > 1 and all(dates[:-1])


def _clock_varies(finder: ColumnFinder, position: int) -> bool:
    clock = _sample_stamps(finder, position).clock
    return len(np.unique(clock[~np.isnan(clock)])) > 1


def _has_clock(finder: ColumnFinder, position: int) -> bool:
    # "From" and "To" can hold telephone numbers, which look like Unix times.
    is_phone = finder.table.kinds[position] == "number" and names.key(finder.table.headings[position]) in ("from", "to")
    return not is_phone and time_kind(finder, position) in ("clock", "stamp")


def _unnamed_times(finder: ColumnFinder) -> list[int]:
    table = finder.table
    # These headings can stand over times too: a transposed table's corner, a log's "Received".
    open_names = {*finder.named("scenario"), *finder.named("calls")}
    if finder.named("calls"):
        open_names |= {p for p in finder.named("duration") if names.hints_at("time_or_duration", table.headings[p])}
    return [
        position
        for position, text in enumerate(table.headings)
        if (not names.heading(text).known or position in open_names)
        and (
            table.kinds[position] in TIME_KINDS
            or (position == 0 and text == "column 1" and time_kind(finder, 0) == "stamp")
        )
    ]


def _sample_stamps(finder: ColumnFinder, position: int) -> Stamps:
    cells = [cell for cell in finder.table.samples[position] if kind_of(cell) not in ("text", "blank")]
    column = Column(finder.table.headings[position], as_cells(cells), np.arange(len(cells)))
    return read_stamps(column, finder.reading, exact=False)
