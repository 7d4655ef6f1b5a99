"""An interval table's records as one series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.tables import names
from flexstaff.tables.layout.records import COUNTS, Records
from flexstaff.tables.reading import A_MONDAY, Reading
from flexstaff.tables.series.clocks import in_day_order, place, refuse_skipped
from flexstaff.tables.series.gaps import ZERO_REMEDY, with_zeros
from flexstaff.tables.series.handle_times import read_handle_times
from flexstaff.tables.series.outcomes import outcomes_of
from flexstaff.tables.series.spacing import Series, one_row_each, own_step, stated_lengths
from flexstaff.tables.values.cells import Column, is_blank
from flexstaff.tables.values.numbers import read_numbers, rough_counts
from flexstaff.tables.wording import moment, option
from flexstaff.units import DAY, HOUR, day_number, time_of_day
from flexstaff.wording import counted

_CARRIED_OVER = 0.01  # the share of answered calls that may have come before the table starts


def read_series(records: Records, reading: Reading) -> Series:
    """The values at the file's own interval."""
    counts = [role for role in records.columns if role in COUNTS]
    if reading.weekly:
        records = _as_week(records, counts[0])
    closed = records.columns[counts[0]].where(names.is_closed)
    reading.leave_out("marked as closed", closed.sum())
    closed_times, records = records.written[closed], records.take(~closed)
    if not len(records.written):
        raise reading.error("every row is marked as closed.")
    _refuse_half_day_clock(records, reading)
    records = _without_stubs(records, reading)
    values = _values(records, counts, reading)
    placed = place(records, reading, per_call=False)
    if placed.skipped.any():
        # Some systems write the same rows every day, with nothing in the hour that did not happen.
        refuse_skipped(placed.skipped & (values[counts[0]] > 0), records, reading)
        records = records.take(~placed.skipped)
        values = {role: column[~placed.skipped] for role, column in values.items()}
    instants, values, first = one_row_each(records, placed.instants[~placed.skipped], values, reading)
    if np.isnan(values[counts[0]]).all():
        raise reading.error(f'column "{records.columns[counts[0]].heading}" has no values. Export it again.')
    step = own_step(records, instants, placed.clock.wall(instants), first, reading)
    reading.account.rows = len(records.written)
    if "staffed_time" in records.columns and "staff" not in records.columns:
        values["staff"] /= step or HOUR
    if records.marks_ends:
        heading = records.columns["time"].heading
        if step is None:
            raise reading.error(f'"{heading}" gives only the end of one interval. Add a column with its start.')
        reading.note(f'"{heading}" gives the ends of the intervals; the times shown are their starts.')
        instants = instants - step + (DAY if not records.dated and instants[0] < step else 0)
    series = Series(instants, values, placed.clock, step, records.dated)
    for role in counts:
        if (blank := np.isnan(values[role])).any() and role != "staff":
            index = first[blank.argmax()]
            when = moment(series.walls[blank.argmax()], series.dated)
            reading.note(
                f"no value in {counted(blank.sum(), 'interval')}, taken as missing and not as zero; "
                f"the first is {when} ({records.columns[role].place(index)}).{ZERO_REMEDY}"
            )
    return with_zeros(series, closed_times, reading) if reading.options.missing == "zero" else series


def _as_week(records: Records, role: str) -> Records:
    """The open hours of each weekday. Blanks at either end are closed time, and a blank weekday keeps one row of 0."""
    column, clock, day = records.columns[role], time_of_day(records.written), day_number(records.written)
    if (np.diff(pd.unique(night := in_day_order(clock))) > 0).all():
        clock = night  # the rows run on past midnight, into the next weekday
    blank = column.where(lambda cell: (is_blank(cell) and "#" not in cell) or names.is_closed(cell))
    filled = pd.Series(np.where(blank, np.nan, clock)).groupby(day)
    first, last = (filled.transform(end).to_numpy() for end in ("min", "max"))
    stands_in = np.isnan(first) & (clock == clock.min())
    written = A_MONDAY * DAY + ((day - A_MONDAY) * DAY + clock) % (7 * DAY)
    columns = records.columns | {role: replace(column, cells=np.where(stands_in, "0", column.cells))}
    return replace(records, written=written, columns=columns).take(stands_in | ((first <= clock) & (clock <= last)))


def _without_stubs(records: Records, reading: Reading) -> Records:
    """Leave out a day's first or last row where it says that it is shorter than the others."""
    lengths, usual = stated_lengths(records)
    ends = records.written + lengths
    stub = (lengths < usual) & ~(np.isin(ends, records.written) & np.isin(records.written, ends))
    if not stub.any() or stub.mean() > 1 / 3:
        return records
    reading.note(
        f"dropped {counted(stub.sum(), 'interval')} that the data only partly covers, "
        f"the first being {records.columns['time'].quote(stub.argmax())}."
    )
    reading.leave_out("intervals that the data only partly covers", stub.sum())
    return records.take(~stub)


def _values(records: Records, counts: list[str], reading: Reading) -> dict[str, Floats]:
    columns = records.columns
    if reading.allows_shares:
        bare = columns["calls"].mapped(lambda cell: cell.rstrip("% "))
        columns = columns | {"calls": replace(columns["calls"], cells=bare)}
    values = {role: read_numbers(columns[role], reading) for role in counts}
    if reading.options.missing == "zero":
        for role in set(counts) - {"staff"}:
            values[role][np.isnan(values[role]) & ~columns[role].where(lambda cell: "#" in cell)] = 0  # not a #REF!
    for role, sign in (("outbound", -1), ("abandoned", 1)):
        if role in columns:
            values["calls"] = np.maximum(
                values["calls"] + sign * np.nan_to_num(read_numbers(columns[role], reading)), 0
            )
    if "answered" in columns:
        _check_offered(values["calls"], columns["calls"], columns["answered"], reading)
    seconds = read_handle_times(columns, values.get("calls"), reading)
    if seconds is not None:
        values["handle_time"] = np.where(seconds > 0, seconds, np.nan)
    for role, column in columns.items():
        if role in ("sd", "cv", "weight") or role.startswith("factor_"):
            values[role] = read_numbers(column, reading, percent=role != "sd", signed=role.startswith("factor_"))
    return values if reading.within is None else outcomes_of(columns, values, reading)


def _check_offered(offered: Floats, column: Column, answered: Column, reading: Reading) -> None:
    """A call can be answered an interval after it came, but over the whole table no more are answered than came."""
    taken = rough_counts(answered, reading)
    known = ~np.isnan(offered + taken)
    came, took = offered[known].sum(), taken[known].sum()
    if took > came * (1 + _CARRIED_OVER):
        reading.note(
            f'"{column.heading}" adds up to {came:,.0f}, fewer than the {took:,.0f} in "{answered.heading}". Either it '
            "counts only some of the calls offered, or the other includes outbound or transferred calls. "
            f"If it is the wrong column, name the right one with {option('calls_column', 'NAME')}."
        )


def _refuse_half_day_clock(records: Records, reading: Reading) -> None:
    """12:30 and then 1:00 is an afternoon that lacks its PM, not a night."""
    hours = time_of_day(records.written) // HOUR
    same_day = np.diff(records.written // DAY) == 0
    falls = (hours[:-1] == 12) & (hours[1:] == 1) & same_day
    if falls.any() and hours.min() >= 1 and hours.max() <= 12 and (np.diff(records.written) > 0).mean() > 0.5:
        raise reading.error(
            f"{records.columns['time'].quote(falls.argmax() + 1)} follows noon but has no AM or PM. "
            "Add those, or use the 24-hour clock."
        )
