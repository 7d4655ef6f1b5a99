"""From the rows of an interval table to one row an interval: repeats, the interval's length, and sums."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.tables.layout.records import AGENTS, COUNTS, Records
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.clocks import Clock
from flexstaff.tables.values.cells import Column
from flexstaff.tables.wording import moment, option
from flexstaff.units import DAY, HOUR, day_number, format_duration, time_of_day
from flexstaff.wording import counted


@dataclass(frozen=True)
class Series:
    """Values by interval, in true order."""

    instants: Ints
    values: dict[str, Floats]
    clock: Clock
    step: int | None
    dated: bool

    @property
    def walls(self) -> Ints:
        return self.clock.wall(self.instants)


def one_row_each(
    records: Records, instants: Ints, values: dict[str, Floats], reading: Reading
) -> tuple[Ints, dict[str, Floats], Ints]:
    """The distinct instants in order, their values, and the first record of each."""
    keys = pd.DataFrame({"instant": instants, "queue": records.queues})
    repeats = reading.options.repeats
    extra = keys.duplicated(keep="last" if repeats == "last" else "first").to_numpy()
    if extra.any() and repeats is None:
        raise _repeated(records, instants, int(extra.argmax()), reading)
    if repeats != "sum":
        reading.leave_out("copies of other rows", extra.sum())
    kept = np.arange(len(instants)) if repeats == "sum" else np.flatnonzero(~extra)
    distinct, first, group = np.unique(instants[kept], return_index=True, return_inverse=True)
    if len(distinct) == len(kept):
        return distinct, {role: column[kept[first]] for role, column in values.items()}, kept[first]
    if spread := [role for role in values if role not in (*COUNTS, "handle_time")]:
        raise reading.error(f'rows cannot be added up, because "{spread[0]}" has no sum. Give one row a time.')
    sizes = np.bincount(group)
    if repeats != "sum" and (short := sizes < sizes.max()).any():
        reading.note(f"some queue has no row in {counted(short.sum(), 'interval')}, and adds no calls there.")
    return distinct, _summed({role: column[kept] for role, column in values.items()}, group), kept[first]


def _repeated(records: Records, instants: Ints, index: int, reading: Reading) -> InputError:
    time = records.columns["time"]
    first = ((instants == instants[index]) & (records.queues == records.queues[index])).argmax()
    written = records.written[index]
    place = (
        f"{'date' if records.daily else 'time'} {moment(written, records.dated).removesuffix(' 00:00' * records.daily)}"
    )
    problem = f"the {place} is repeated, in {time.row(first)} and {time.row(index)}."
    queues = f"If they are different queues, name those with {option('queue_column', 'NAME')}."
    if not records.dated:
        other = f"If they are different days, name the dates with {option('date_column', 'NAME')}."
        if 1 < index == len(np.unique(instants)) <= len(instants) / 2:  # the whole day comes again
            return reading.ask(f"{problem} {other} {queues}", "date_column", ())
    elif records.daily:
        other = f"If they are times of day, name those with {option('time_column', 'NAME')}. {queues}"
    elif time_of_day(written) < 4 * HOUR and reading.options.timezone is None:
        other = f"If the clocks went back that night, give {option('timezone', 'ZONE')}."
    else:
        other = queues
    return reading.ask(
        f"{problem} {other} If they are parts of one count, add them up with {option('repeats', 'sum')}. "
        f"If they are copies, keep one with {option('repeats', 'first', 'last')}.",
        "repeats",
        ("sum", "first", "last"),
    )


def _summed(values: dict[str, Floats], group: Ints) -> dict[str, Floats]:
    """Counts are added, and a missing one leaves the sum missing. Handle times are weighted by calls."""
    sums = {role: np.bincount(group, column).astype(float) for role, column in values.items() if role in COUNTS}
    if "handle_time" in values:
        seconds = values["handle_time"]
        weights = np.where(np.isnan(seconds), 0, np.nan_to_num(values["calls"]))
        total = np.bincount(group, weights)
        sums["handle_time"] = np.bincount(group, weights * np.nan_to_num(seconds)) / np.where(total, total, np.nan)
    return sums


def own_step(records: Records, instants: Ints, walls: Ints, first: Ints, reading: Reading) -> int | None:
    """The length of the file's intervals: as it states it, or as the spacing of its rows shows."""
    time = records.columns["time"]
    gaps = np.diff(instants)
    step = _stated_step(records, reading)
    if records.daily or (step in (None, DAY) and len(gaps) and records.dated and not time_of_day(walls).any()):
        _check_days(walls, time.heading, reading)
        return DAY
    if step is None:
        near = gaps[(np.diff(walls // DAY) == 0) | (gaps <= 6 * HOUR)]
        if not len(near):
            return None
        sizes, counts = np.unique(near, return_counts=True)
        step = int(sizes[counts.argmax()])
        if step >= HOUR and sizes[0] % 900 == 0 and 3 * counts[0] >= counts.max():
            step = int(sizes[0])  # a quiet queue whose export leaves out the intervals without calls
        if reading.options.missing != "zero":
            _refuse_two_lengths(walls, gaps, step, time.take(first), reading)
        elif (grain := int(np.gcd.reduce(gaps))) % 300 == 0:
            step = grain  # most rows may be left out, so the commonest gap says little
    off_grid = (gaps % step != 0) & (np.diff(walls) % step != 0) | (gaps < step)
    if DAY % step or off_grid.any() or len(np.unique(walls % step)) > 1:
        index = off_grid.argmax() + 1 if off_grid.any() else (walls % step != walls[0] % step).argmax()
        raise reading.error(
            f"{time.quote(first[index])} does not fit intervals of {format_duration(step)}. "
            "Give every interval one length that divides the day; "
            f"if each row is a call, give {option('layout', 'log')}."
        )
    return step


def _check_days(walls: Ints, heading: str, reading: Reading) -> None:
    """Refuse daily totals where they are of no use, and the totals of weeks or months anywhere."""
    days = day_number(walls)
    gaps, dates = np.diff(days), pd.DatetimeIndex(days.astype("datetime64[D]"))
    apart = gaps.min() if len(gaps) else 0
    if apart >= 28 and (len(gaps) > 1 or dates.is_month_start.all() or dates.is_month_end.all()):
        raise reading.error("its rows are a month or more apart. Export it by interval, or at least by day.")
    if apart >= 7 and "week" in heading.casefold():
        raise reading.error("it has one row a week. Export it by interval, or at least by day.")
    if not reading.allows_days:
        raise reading.error("it has one row a day. Export it by interval, such as by half hour.")
    if apart >= 7:
        reading.note("its rows are a week or more apart, and each is taken as the calls of one day, not of a week.")


def stated_lengths(records: Records) -> tuple[Floats, float]:
    """How long each row says that it lasts, and the usual length. NaN where that is not said."""
    lengths = np.where(records.lengths > 0, records.lengths, np.nan)
    if np.isnan(lengths).all():
        return lengths, np.nan
    # An interval that ends at 09:29 or 09:29:59 runs up to 09:30.
    minutes = np.ceil(lengths / 60)
    minutes += (minutes % 5 == 4) & (lengths > 240) & (lengths % 60 == 0)
    usual = float(pd.Series(minutes).mode().max())
    # Across a change of the clocks, the end is written an hour off.
    shifted = np.isin((minutes - usual) % 1440, (60, 1380)) & (time_of_day(records.written) < 4 * HOUR) & records.dated
    return np.where(shifted, usual, minutes) * 60, usual * 60


def _stated_step(records: Records, reading: Reading) -> int | None:
    lengths, usual = stated_lengths(records)
    if (differs := np.abs(lengths - usual) > 0).any():
        index = differs.argmax()
        raise reading.error(
            f"the interval of {records.columns['time'].quote(index)} lasts "
            f"{format_duration(lengths[index])}, "
            f"and others {format_duration(usual)}. Give every interval the same length."
        )
    return None if np.isnan(usual) else int(usual)


def _refuse_two_lengths(walls: Ints, gaps: Ints, step: int, time: Column, reading: Reading) -> None:
    """A long run of rows twice as far apart is a longer interval, not a row missing every other time."""
    starts = np.flatnonzero(np.diff(gaps, prepend=-1))
    runs = np.diff(starts, append=len(gaps))
    days = walls // DAY
    whole_day = np.isin(starts, np.flatnonzero(np.diff(days, prepend=days[0] - 1)))
    whole_day &= np.isin(starts + runs, np.flatnonzero(np.diff(days, append=days[-1] + 1)))
    longer = ((runs >= 8) | (whole_day & (runs >= 3))) & (gaps[starts] > step) & (gaps[starts] <= 2 * HOUR)
    if longer.any():
        index = starts[longer.argmax()]
        raise reading.error(
            f"from {time.row(index)} the rows are {format_duration(gaps[index])} apart, and elsewhere "
            f"{format_duration(step)}. Export the whole period with one interval. "
            f"If the export leaves out intervals without calls, give {option('missing', 'zero')}."
        )


def _check_multiple(step: int, interval: int, reading: Reading) -> None:
    if interval % step or DAY % interval:
        usable = [size for size in range(step, max(2 * HOUR, 4 * step) + 1, step) if DAY % size == 0]
        usable = [size for size in usable if size == step or size % 900 == 0 or HOUR % size == 0][:8]
        verb = "split into" if interval < step else "added up to"
        raise reading.ask(
            f"its intervals of {format_duration(step)} cannot be {verb} {format_duration(interval)}. "
            f"Use {option('interval', 'LENGTH')} with one of {', '.join(map(format_duration, usable))}.",
            "interval",
            map(format_duration, usable),
        )


def coarsened(series: Series, interval: int, reading: Reading) -> Series:
    """The series summed to a longer interval. One that the rows only partly cover is dropped."""
    step = series.step
    assert step is not None
    _check_multiple(step, interval, reading)
    walls = series.walls
    phase = int(walls[0] % step)
    slots, slot_walls = series.clock.timeline(np.unique(walls // DAY), step, phase, reading)
    into = (slot_walls - phase) % interval
    # The hour that comes twice gives its own intervals, unless they are longer than it.
    keys = slots - into if HOUR % interval == 0 else slot_walls - into
    _, first, slot_group, needed = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    present, group = np.unique(slot_group[np.searchsorted(slots, series.instants)], return_inverse=True)
    known = np.array([np.bincount(group, ~np.isnan(v)) for r, v in series.values.items() if r in COUNTS])
    whole = known == needed[present]
    partial = ~whole.any(axis=0) & known.any(axis=0)
    sums = _summed(series.values, group)
    for role, complete in zip([role for role in series.values if role in COUNTS], whole, strict=True):
        sums[role][~complete] = np.nan
        if role in AGENTS:
            sums[role] /= needed[present]
            reading.note(f"the agents in each interval of {format_duration(interval)} are the mean of its rows.")
    starts = slots[first[present]]
    if partial.all():
        raise reading.error(
            f"its rows cover no whole interval of {format_duration(interval)}. "
            f"Use {option('interval', format_duration(step))}."
        )
    if partial.any():
        calls = np.nansum(series.values["calls"][partial[group]]) if "calls" in series.values else None
        reading.leave_out(
            f"they only partly cover an interval of {format_duration(interval)}", partial[group].sum(), calls
        )
        example = moment(series.clock.wall(starts[partial])[0], series.dated)
        reading.note(
            f"dropped {counted(partial.sum(), 'interval')} of {format_duration(interval)} that the data only "
            f"partly covers, the first at {example}."
        )
    values = {role: column[~partial] for role, column in sums.items()}
    return replace(series, instants=starts[~partial], values=values, step=interval)
