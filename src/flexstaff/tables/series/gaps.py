"""Telling closed time from missing data, by what the other days look like."""

import numpy as np

from flexstaff.arrays import Ints
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.spacing import Series
from flexstaff.tables.wording import counted, listed, moment
from flexstaff.units import DAY, HOUR, time_of_day


def like_days(days: Ints) -> Ints:
    """A number shared by days that should keep the same hours: by weekday once there are three of each."""
    weekday = (days + 3) % 7
    enough = np.bincount(weekday)[weekday] >= 3
    return weekday if enough.all() else np.where(weekday >= 5, weekday, 0)


def note_absent_days(days: Ints, reading: Reading) -> None:
    every = np.arange(days[0], days[-1] + 1)
    absent = every[~np.isin(every, days) & np.isin(every % 7, days % 7)]
    if len(absent):
        reading.note(
            f"no rows on {counted(len(absent), 'day')}, taken as closed or missing and not as zero: "
            f"{listed(absent.astype('datetime64[D]'), 3, quote='')}."
        )


def note_holes(series: Series, reading: Reading) -> None:
    """Note the intervals without a row at hours when the centre seems to be open."""
    if series.step is None:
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
    if hole.any():
        examples = [moment(wall, series.dated) for wall in slot_walls[hole][:3]]
        reading.note(
            f"no row for {counted(hole.sum(), 'interval')} within the opening hours, "
            "taken as missing and not "
            f"as zero: {', '.join(examples)}{', ...' if hole.sum() > 3 else '.'}"
        )
