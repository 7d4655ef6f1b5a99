"""Telling closed time from missing data, by what the other days look like."""

from dataclasses import replace

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.spacing import Series
from flexstaff.tables.wording import moment, option
from flexstaff.units import DAY, HOUR, day_number, time_of_day
from flexstaff.wording import counted, listed

# A silence in which this many calls were due is no accident: its chance is about 1 in 10,000.
CALLS_DUE = 9
ZERO_REMEDY = f" If they had no calls, give {option('missing', 'zero')}."


def like_days(days: Ints) -> Ints:
    """A number shared by days that should keep the same hours: by weekday once there are three of each."""
    weekday = (days + 3) % 7
    enough = np.bincount(weekday)[weekday] >= 3
    return weekday if enough.all() else _weekend_apart(days)


def _weekend_apart(days: Ints) -> Ints:
    """0 from Monday to Friday, 5 on Saturday and 6 on Sunday."""
    weekday = (days + 3) % 7
    return np.where(weekday >= 5, weekday, 0)


def always_silent(counts: Floats, interval: int) -> Bools:
    """Hours on end without a call on any day, such as the daytime of a night line. `counts` is days x intervals."""
    total = counts.sum(axis=0)
    run = np.cumsum(total > 0)
    length = np.bincount(run, total == 0)[run]
    typical = np.median(total[total > 0]) if total.any() else 0
    silent: Bools = (total == 0) & (length * interval >= 4 * HOUR) & (length * typical >= 5 * CALLS_DUE)
    return silent


def with_zeros(series: Series, closed: Ints, reading: Reading) -> Series:
    """The series with a row of no calls for each interval that lacks one within the opening hours.

    `closed` holds the times that the table marks as closed. A day without any row stays without, unless the rows
    are daily totals and other weeks have that weekday.
    """
    if series.step is None:
        return series
    walls, days = series.walls, np.unique(day_number(series.walls))
    if series.step == DAY:
        days = np.union1d(days, _absent(days))
    slots, slot_walls = series.clock.timeline(days, series.step, int(walls[0] % series.step), reading)
    present = np.isin(slots, series.instants)
    is_open = (slots >= series.instants[0]) & (slots <= series.instants[-1])
    if series.dated and series.step < DAY:
        is_open = _opening_hours(series, slot_walls, is_open)
    keep = present | (is_open & ~np.isin(slot_walls, closed))
    if added := (keep & ~present).sum():
        reading.note(f"no row for {counted(added, 'interval')} within the opening hours, taken as zero.")
    values = {}
    for role, column in series.values.items():
        unknown = role == "handle_time" or (role == "staff" and "calls" in series.values)
        values[role] = np.full(keep.sum(), np.nan if unknown else 0.0)
        values[role][present[keep]] = column
    return replace(series, instants=slots[keep], values=values)


def _opening_hours(series: Series, slot_walls: Ints, within_rows: Bools) -> Bools:
    """Which intervals lie between the earliest and the latest row of similar days.

    Monday to Friday count as similar, and the table's first and last day as whole, unless too many calls were due in
    the silence for it to be chance.
    """
    assert series.step is not None
    days, day = np.unique(day_number(slot_walls), return_inverse=True)
    slot = time_of_day(slot_walls) // series.step
    at = np.searchsorted(days, day_number(series.walls)), time_of_day(series.walls) // series.step
    counts, has_row = np.zeros((len(days), DAY // series.step)), np.zeros((len(days), DAY // series.step), dtype=bool)
    counts[at], has_row[at] = np.nan_to_num(next(iter(series.values.values()))), True
    usual, is_open = np.zeros_like(counts), np.zeros_like(has_row)
    kinds, groups = like_days(days), _weekend_apart(days)
    for kind in np.unique(kinds):
        alike = kinds == kind
        pooled = groups == groups[alike][0]
        usual[alike] = counts[pooled].mean(axis=0)
        own, wider = (np.flatnonzero(has_row[rows].any(axis=0)) for rows in (alike, pooled))
        due = counts[pooled].mean(axis=0) * alike.sum()
        first = wider[0] if due[: own[0]].sum() < CALLS_DUE else own[0]
        last = wider[-1] if due[own[-1] + 1 :].sum() < CALLS_DUE else own[-1]
        is_open[alike, first : last + 1] = True
    is_open &= ~always_silent(counts, series.step)
    result: Bools = is_open[day, slot]
    for beyond in (np.cumsum(within_rows) == 0, np.cumsum(within_rows[::-1])[::-1] == 0):
        if usual[day, slot][beyond & result].sum() >= CALLS_DUE:
            result &= ~beyond
    return result


def _absent(days: Ints) -> Ints:
    """The days without rows, on weekdays that have rows in other weeks."""
    every = np.arange(days[0], days[-1] + 1)
    return every[~np.isin(every, days) & np.isin(every % 7, days % 7)]


def note_absent_days(days: Ints, reading: Reading) -> None:
    if len(absent := _absent(days)):
        reading.note(
            f"no rows on {counted(len(absent), 'day')}, taken as closed or missing and not as zero: "
            f"{listed(absent.astype('datetime64[D]'), 3)}."
        )


def note_holes(series: Series, reading: Reading) -> None:
    """Note the intervals without a row at hours when the centre seems to be open."""
    if series.step is None or reading.weekly:
        return
    step, walls = series.step, series.walls
    days = np.unique(walls // DAY)
    if step == DAY:
        note_absent_days(days, reading)
        return
    slots, slot_walls = series.clock.timeline(days, step, int(walls[0] % step), reading)
    present = np.isin(slots, series.instants)
    inside = (slots > series.instants[0]) & (slots < series.instants[-1])
    if not series.dated or len(days) == 1:
        hole = ~present & inside
    else:
        kind = like_days(days)[np.searchsorted(days, slot_walls // DAY)]
        cell = kind * (DAY // step) + time_of_day(slot_walls) // step
        open_days, all_days = np.bincount(cell, present)[cell], np.bincount(cell)[cell]
        after = np.clip(np.searchsorted(series.instants, slots), 1, len(walls) - 1)
        brief = series.instants[after] - series.instants[after - 1] <= 2 * HOUR + step
        ever_open = np.isin(time_of_day(slot_walls), time_of_day(walls))
        hole = ~present & inside & ((2 * open_days >= np.maximum(all_days - 1, 1)) | (brief & ever_open))
        note_absent_days(days, reading)
    if hole.any() and reading.options.missing != "zero":
        examples = [moment(wall, series.dated) for wall in slot_walls[hole][:3]]
        reading.note(
            f"no row for {counted(hole.sum(), 'interval')} within the opening hours, "
            "taken as missing and not "
            f"as zero: {', '.join(examples)}{', ...' if hole.sum() > 3 else '.'}{ZERO_REMEDY}"
        )
