"""The rows that hold data, with their times: titles, totals and other queues are left behind."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError
from flexstaff.tables import names
from flexstaff.tables.files.grids import HEAD_ROWS
from flexstaff.tables.layout.legs import number_calls
from flexstaff.tables.layout.overlap import without_overlap
from flexstaff.tables.layout.queues import choose_rows
from flexstaff.tables.layout.table import Table
from flexstaff.tables.reading import Reading
from flexstaff.tables.systems.system import positions
from flexstaff.tables.values.calendar import MONTH_NAMES
from flexstaff.tables.values.cells import Column, fill_down, is_blank, row_above, row_names
from flexstaff.tables.values.numbers import read_numbers, rough_counts
from flexstaff.tables.values.spellings import kind_of
from flexstaff.tables.values.stamps import Stamps, read_stamps
from flexstaff.units import DAY, HOUR, parse_duration, time_of_day
from flexstaff.wording import counted

_AM_OR_PM = re.compile(r"\d\s*[ap]\.?m?\.?\s*$", re.I)
AGENTS = ("staff", "required")  # these add up over queues, but not over time
COUNTS = ("calls", "forecast", "actual", *AGENTS, "in_time", "hung_up", "waited")  # the roles that can be added up


@dataclass(frozen=True)
class Records:
    written: Ints  # the time as written, in seconds since 1970, or since midnight where there are no dates
    offsets: Floats  # seconds east of UTC, NaN where not written
    lengths: Floats  # of the interval in seconds, NaN where not written
    queues: Ints  # rows of different queues may share a time
    columns: dict[str, Column]  # by role; always has "time"
    dated: bool
    marks_ends: bool  # the times are the ends of the intervals
    daily: bool  # each row is a whole day
    call_numbers: Ints | None  # in a log with legs, the rows of one call share a number
    sample_rows: Ints  # the rows that the table's samples are of

    def take(self, which: Bools) -> "Records":
        if which.all():
            return self
        return replace(
            self,
            written=self.written[which],
            offsets=self.offsets[which],
            lengths=self.lengths[which],
            queues=self.queues[which],
            call_numbers=None if self.call_numbers is None else self.call_numbers[which],
            columns={role: column.take(which) for role, column in self.columns.items()},
        )


def read_records(table: Table, roles: dict[str, int], reading: Reading) -> Records:
    # The word "Total" stands in the first column, whatever that holds.
    lead = next(position for position, kind in enumerate(table.kinds) if kind != "blank")
    columns = _load(table, {**roles, "lead": lead}, reading)
    if not len(columns["lead"].cells):
        raise reading.error("it has no rows of data. Export it again.")
    marks_ends, rows = "time" not in columns, columns["lead"].rows
    if marks_ends:
        columns["time"] = columns.pop("end")
    _join_date_parts(columns, "time" if roles.get("date") == roles.get("time") else "date")
    _share_am_or_pm(columns)
    end_is_bare = "end" in roles and "time" in roles and not table.has_heading(roles["end"])
    times = _read_times(columns, table.headings, end_is_bare, reading)
    written, lengths = times.written, times.lengths
    has_legs = table.system is not None or reading.options.repeats != "sum"
    calls = number_calls(columns, written, reading) if has_legs else None
    keep, queues = choose_rows(times.timed, columns, reading, calls)
    if reading.files and not times.dated:
        raise reading.error("its times have no dates, so its files cannot be put in order. Export them with dates.")
    if "minute" in columns:
        written = written + _minutes(columns["minute"], keep, reading)
    if reading.files:
        keep = without_overlap(keep, written - np.nan_to_num(times.offsets).astype(np.int64), rows, columns, reading)
    if reading.options.missing == "zero" and "calls" in columns and np.isnan(lengths).all():
        lengths = np.full(len(lengths), _finer_step(times.written[times.timed], times.written[keep]))
    if not times.dated and np.ptp(written[keep]) > DAY:
        raise reading.error(f'column "{columns["time"].heading}" runs over several days, but has no dates. Add them.')
    daily = reading.allows_days and _are_days(times, keep, lengths, "minute" in columns)
    sampled = rows[: len(table.samples[lead])]
    records = Records(written, times.offsets, lengths, queues, columns, times.dated, marks_ends, daily, calls, sampled)
    return records.take(keep)


@dataclass(frozen=True)
class _Times:
    """When each row of a table is, as in `Records`, and which rows say that at all."""

    timed: Bools
    written: Ints
    offsets: Floats
    lengths: Floats
    at_midnight: Bools
    dated: bool
    only_dates: bool


def _read_times(columns: dict[str, Column], headings: list[str], end_is_bare: bool, reading: Reading) -> _Times:
    stamps = read_stamps(columns["time"], reading)
    day, clock, unread = _day_and_clock(stamps, columns, reading)
    dated = not np.isnan(day).all()
    only_dates = bool(reading.allows_days and dated and np.isnan(clock).all())
    if only_dates:
        day, clock = stamps.day, np.zeros(len(day))
    timed = ~np.isnan(clock) & ~unread & ~(np.isnan(day) & dated)
    _refuse_other_order(~timed, columns, headings, reading)
    _check_skipped(~timed, columns, reading)
    broken = np.isin(columns["time"].rows, reading.broken.rows)
    if not only_dates:
        timed &= ~_daily_totals(timed & np.isnan(stamps.clock), timed, day, clock, columns, reading)
    reading.leave_out(
        "totals, titles and other rows without a time", (columns.pop("lead").cells[~timed & ~broken] != "").sum()
    )
    offsets = stamps.offset
    if "utc_offset" in columns:
        offsets = columns.pop("utc_offset").each(_offset, np.float64)
    elif any(names.heading(columns[role].heading).utc for role in ("time", "date") if role in columns):
        offsets = np.nan_to_num(offsets)
    lengths = _lengths(stamps, clock, columns, reading)
    if end_is_bare:
        # A spreadsheet has made 13:30 of the end in "1:00, -, 1:30PM", and left the start as it was.
        early = lengths > DAY / 2
        clock, lengths = np.where(early, time_of_day(clock + DAY / 2), clock), lengths - early * DAY / 2
    written = np.nan_to_num(np.nan_to_num(day) * DAY + clock).astype(np.int64)
    return _Times(timed & ~broken, written, offsets, lengths, clock == 0, dated, only_dates)


def _are_days(times: _Times, keep: Bools, lengths: Floats, has_minutes: bool) -> bool:
    """Whether each row is a whole day: it has only a date, or all are at midnight, and none says that it is shorter."""
    midnights = times.dated and times.at_midnight[keep].all() and np.ptp(times.written[keep]) > 0 and not has_minutes
    return bool(times.only_dates or midnights) and not ((lengths > 0) & (lengths <= DAY / 2)).any()


def _join_date_parts(columns: dict[str, Column], role: str) -> None:
    """Where the month, the day and perhaps the year have a column each, make one of them, with this role."""
    if "month" not in columns:
        return
    day = columns.pop("date")
    whole = day.mapped(lambda cell: cell.strip().removesuffix(".0"))
    is_day = day.where(lambda cell: cell.strip()[:1].isdigit())
    has_year = "year" in columns
    for part, spelling in (("month", lambda cell: _month_name(cell, has_year)), ("year", str.strip)):
        if part in columns:
            cells = columns.pop(part).mapped(spelling)
            whole = whole + " " + cells[row_above(cells == "")]  # for a merged cell
    columns[role] = replace(day, cells=np.where(is_day, whole, day.cells))


def _month_name(cell: str, without_year: bool) -> str:
    """A month like "3" or "2026-03" in words, so that it cannot pass for the day."""
    found = re.fullmatch(r"(?:(\d{4})[-/]?)?(0?[1-9]|1[0-2])(?:-01(?:[T ][0:.]+)?|[-/](\d{4}))?", cell.strip())
    name = f"{MONTH_NAMES[int(found[2]) - 1]} {found[1] or found[3] or ''}" if found else cell
    return (re.sub(r"[\W\d]+$", "", name) if without_year else name).strip()


def _minutes(column: Column, keep: Bools, reading: Reading) -> Ints:
    """The seconds past the hour, where the minutes have a column beside the hours."""
    seconds = np.zeros(len(keep), dtype=np.int64)
    seconds[keep] = np.nan_to_num(read_numbers(column.take(keep), reading)) * 60
    return seconds


def _load(table: Table, roles: dict[str, int], reading: Reading) -> dict[str, Column]:
    """The columns by role, as the table's system prepares them."""
    own = positions(table.headings, table.system.needs) if table.system else {}
    if table.system and "call_id" in roles:
        reading.clipped |= set(positions(table.headings, table.system.clipped).values()) - set(roles.values())
    loaded = table.load([*roles.values(), *own.values()])
    columns = dict(zip(roles, loaded, strict=False))
    if table.system is None or table.system.prepare is None or "time" not in columns:
        return columns
    return table.system.prepare(columns, dict(zip(own, loaded[len(roles) :], strict=True)), reading)


def _share_am_or_pm(columns: dict[str, Column]) -> None:
    """Where AM or PM has a cell of its own, or stands on a range's end alone, join it to the time."""
    time, half = columns["time"], columns.pop("half", None)
    if half is not None:
        role = "end" if "end" in columns else "time"
        marked = half.where(lambda cell: names.key(cell) in ("am", "pm"))
        columns[role] = replace(columns[role], cells=columns[role].cells + np.where(marked, " " + half.cells, ""))
    if "end" not in columns or not any(map(_AM_OR_PM.search, columns["end"].cells[:HEAD_ROWS])):
        return
    end = columns["end"]
    lacking = ~time.where(lambda cell: bool(_AM_OR_PM.search(cell)) or kind_of(cell) not in ("clock", "stamp"))
    lacking[lacking] = end.take(lacking).where(lambda cell: bool(_AM_OR_PM.search(cell)))
    cells = time.cells.copy()
    cells[lacking] = [
        f"{start.strip(' -–')} - {stop}" for start, stop in zip(cells[lacking], end.cells[lacking], strict=True)
    ]
    columns["time"] = replace(time, cells=cells)


def _day_and_clock(stamps: Stamps, columns: dict[str, Column], reading: Reading) -> tuple[Floats, Floats, Bools]:
    day, clock, unread = stamps.day, stamps.clock, stamps.unread
    has_day, has_clock = ~np.isnan(day), ~np.isnan(clock)
    if (has_day & has_clock).any():
        # Spreadsheets and databases leave out the time at midnight.
        clock = np.where(has_day & ~has_clock, 0, clock)
    if "date" in columns:
        dates = read_stamps(columns["date"], reading)
        day, unread = dates.day, unread | dates.unread
    elif (has_day & has_clock).any():
        return day, clock, unread
    day = fill_down(day)  # a date that is written once holds for the rows below it
    if (clock >= DAY).any():
        # A spreadsheet's times count on past midnight. Where the dates move on with them, a day must not count twice.
        days_on = np.floor(clock / DAY)
        moves_on = ((np.diff(days_on) > 0) & (np.diff(day) > 0)).any()
        clock = clock - DAY * (days_on if moves_on else np.nanmin(days_on) * (np.nanmax(clock) > DAY))
    return day, clock, unread


def _finer_step(every: Ints, chosen: Ints) -> float:
    """The interval that the rows of all queues show, where a quiet queue's own are too few to show it. Else NaN."""
    step, own = (int(np.gcd.reduce(times - times[0])) for times in (every, chosen))
    return step if step % 300 == 0 and 0 < step < (own or DAY) else np.nan


def _refuse_other_order(skipped: Bools, columns: dict[str, Column], headings: list[str], reading: Reading) -> None:
    """Reports that are stacked in one file must have their columns in the same places."""
    at = np.flatnonzero(skipped)
    at = at[columns["time"].take(at).where(columns["time"].is_heading)]
    for column in (column.take(at) for column in columns.values()):
        for index, cell in enumerate(column.cells):
            if column.heading in headings and cell.strip() in set(headings) - {column.heading}:
                raise reading.error(
                    f"the columns change part of the way down: {column.quote(index)} is another column's heading. "
                    "Give all the reports the same columns, in the same order."
                )


def _check_skipped(skipped: Bools, columns: dict[str, Column], reading: Reading) -> None:
    """A row without a time is a total, a heading or a footer. Anything else would be lost data."""
    time = columns["time"]
    if skipped.all():
        raise _not_a_time(columns, int(time.where(is_blank).argmin()), reading)
    if not skipped.any():
        return
    at = np.flatnonzero(skipped)
    labels = [columns[role].take(at) for role in ("time", "date", "lead", "queue") if role in columns]
    explained = np.zeros(len(at), dtype=bool)
    for label in labels:
        is_queue = "queue" in columns and label.heading == columns["queue"].heading
        explained |= label.where(names.is_only_total if is_queue else names.is_total)
        explained |= label.where(label.is_heading)
    own = labels[0]
    blank = own.where(is_blank)
    like_time = own.where(lambda cell: re.search(r"\d[:/.h-]\s?\d|^\s*\d+\s*$", cell) is not None)
    like_time &= ~own.where(lambda cell: re.match(r"\W*[^\W\d]{4}", cell) is not None)
    last = np.flatnonzero(~skipped)[-1]
    counts = next((columns[role] for role in COUNTS if role in columns), None)
    if counts is None:
        durations = [column.take(at) for role, column in columns.items() if role.startswith("seconds")]
        empty = blank & np.all([column.where(is_blank) for column in (*labels, *durations)], axis=0)
        unexplained = ~explained & ~empty
        lost = unexplained & ~blank & (like_time | (at < last))
    else:
        values = rough_counts(counts, reading)
        explained |= np.isnan(values[at]) | (blank & _are_sums(values, skipped))
        unexplained = ~explained
        lost = unexplained & (like_time | blank | (at < last))
    if lost.any():
        reading.broken.add(own.rows[lost], len(skipped), _not_a_time(columns, int(at[lost.argmax()]), reading))
    if len(rows := np.unique(own.rows[unexplained & ~lost])):
        reading.note(f"left out {counted(len(rows), 'row')} without a time ({row_names(rows, own.files)}).")


def _daily_totals(
    bare_date: Bools, timed: Bools, day: Floats, clock: Floats, columns: dict[str, Column], reading: Reading
) -> Bools:
    """A bare date among full times is midnight, unless it heads or totals a day that has no night rows."""
    counts = next((columns[role] for role in COUNTS if role in columns), None)
    if counts is None or not bare_date.any():
        return np.zeros(len(timed), dtype=bool)
    values = rough_counts(counts, reading)
    rows = pd.DataFrame({"value": values, "clock": clock})[timed & ~bare_date]
    days = rows.groupby(day[timed & ~bare_date]).agg({"value": "sum", "clock": "min"}).reindex(day)
    totals = np.isnan(values) | np.isclose(values, days["value"], rtol=1e-3)
    return np.asarray(bare_date & totals & (days["clock"] > 3 * HOUR), dtype=bool)


def _are_sums(values: Floats, skipped: Bools) -> Bools:
    """For each skipped row, whether its value is the sum of the rows above, below, or of all."""
    running = np.cumsum(np.where(skipped, 0, np.nan_to_num(values)))
    blocks = np.diff(running[skipped], prepend=0, append=running[-1])
    sums = (blocks[:-1], blocks[1:], running[-1])
    above, below, whole = (np.isclose(values[skipped], total, rtol=1e-3) for total in sums)
    return np.asarray(above | below | whole, dtype=bool)


def _not_a_time(columns: dict[str, Column], index: int, reading: Reading) -> InputError:
    time = columns["time"]
    for role in ("date", "time"):
        if role in columns and read_stamps(columns[role].take(np.array([index])), reading, exact=False).unread[0]:
            example = "2026-03-16" if role == "date" else "09:30 or 2026-03-16 09:30"
            return reading.error(f"{columns[role].quote(index)} is not a {role}. Write it like {example}.")
    return reading.error(
        f'{time.row(index)} lacks its date or time (column "{time.heading}"). Fill it in, or delete the row.'
    )


def _offset(cell: str) -> float:
    parts = re.fullmatch(r"\s*'?([-+])(\d\d):?(\d\d)\s*", cell)
    return int(f"{parts[1]}1") * (int(parts[2]) * HOUR + int(parts[3]) * 60) if parts else np.nan


def _lengths(stamps: Stamps, clock: Floats, columns: dict[str, Column], reading: Reading) -> Floats:
    if "end" in columns:
        ends = read_stamps(columns["end"], reading, exact=False)
        return time_of_day(np.where(np.isnan(ends.clock) & ~np.isnan(ends.day), 0, ends.clock) - clock)
    return columns["length"].each(_length, np.float64) if "length" in columns else stamps.length


def _length(cell: str) -> float:
    try:
        return parse_duration(cell)
    except InputError:
        return np.nan  # the spacing of the rows shows it
