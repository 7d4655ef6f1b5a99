"""From one row a call to counts and mean handle times."""

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.tables.kinds.log_checks import note_bunching, note_lines, note_unlike_parts, refuse_agent_states
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.records import Records
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.clocks import Clock, Placed, place, refuse_skipped
from flexstaff.tables.series.gaps import CALLS_DUE, always_silent, like_days, note_absent_days
from flexstaff.tables.series.handle_times import read_handle_times
from flexstaff.tables.series.outcomes import log_outcomes
from flexstaff.tables.series.spacing import Series
from flexstaff.tables.values.cells import row_names
from flexstaff.tables.values.numbers import read_numbers
from flexstaff.tables.wording import moment, option
from flexstaff.units import DAY, HOUR, format_duration, time_of_day
from flexstaff.wording import counted

_USUAL_INTERVAL = 1800
_LEG_MARKS = {
    "leg_number": 'with a "{}" above 1',
    "first_leg": 'without a "{}", taken to continue the call above',
    "parent 0": 'that "{}" ties to another row',
    "call_id": 'with the "{}" of an earlier row',
}


def read_log(records: Records, finder: ColumnFinder, roles: dict[str, int], interval: int | None) -> Series:
    """The calls of a log, counted by interval."""
    reading = finder.reading
    refuse_agent_states(finder, roles)
    if records.marks_ends:
        heading = records.columns["time"].heading
        reading.note(f'calls are counted by "{heading}", for want of the time at which they came.')
    seconds = read_handle_times(records.columns, None, reading)
    if seconds is None and "end" in records.columns:
        seconds, end = records.lengths, records.columns["end"].heading
        reading.note(f'the handle time is the time until "{end}", which may include waiting.')
    legs = _without_broken(records, seconds, reading)
    records, seconds = _one_row_a_call(*legs, reading)
    note_lines(records, reading)
    if reading.options.repeats is None:
        note_bunching(records.written, reading)
    if seconds is not None and finder.table.system is None:
        note_unlike_parts(records, seconds, finder, roles)
    reading.account.rows = len(records.written)
    placed = place(records, reading, per_call=True)
    refuse_skipped(placed.skipped, records, reading)
    weights = read_numbers(records.columns["calls"], reading) if "calls" in records.columns else None
    series = _count_calls(records, placed, weights, seconds, interval, reading)
    if reading.within is not None:
        series.values.update(log_outcomes(series, *legs, reading))
    return series


def _without_broken(records: Records, seconds: Floats | None, reading: Reading) -> tuple[Records, Floats | None]:
    broken, time = reading.broken.rows, records.columns["time"]
    if not len(broken):
        return records, seconds
    reading.leave_out("broken rows", len(broken))
    reading.note(
        f"left out {counted(len(broken), 'broken row')}, without a readable time or duration, or with too many cells: "
        f"{row_names(broken, time.files)}. To count such rows, correct them."
    )
    whole = ~np.isin(time.rows, broken)
    return records.take(whole), None if seconds is None else seconds[whole]


def _one_row_a_call(records: Records, seconds: Floats | None, reading: Reading) -> tuple[Records, Floats | None]:
    """Each call's first leg, with the handle time of all its legs."""
    numbers = records.call_numbers
    if numbers is None:
        return records, seconds
    legs = pd.DataFrame({"call": numbers, "start": records.written})
    is_first = np.zeros(len(numbers), dtype=bool)
    is_first[legs.groupby("call", sort=False)["start"].idxmin()] = True
    if is_first.all():
        return records, seconds
    later = int((~is_first).sum())
    reading.leave_out("later legs of calls that are counted once", later)
    role = next(role for role in _LEG_MARKS if role in records.columns)
    if reading.account.system is None:
        reading.note(
            f"{counted(later, 'row')} {_LEG_MARKS[role].format(records.columns[role].heading)}: each call is "
            f"counted once, with the time of all its rows. To count every row, give {option('repeats', 'sum')}."
        )
    if seconds is not None:
        legs = legs.assign(seconds=seconds)[seconds > 0]
        # Some logs repeat the whole call's duration on each of its rows, and any log can hold a row twice.
        totals_repeated = reading.account.system is None and legs.groupby("call")["seconds"].nunique().max() == 1
        legs = legs.drop_duplicates("call" if totals_repeated else None)
        if role in ("first_leg", "parent 0") and not totals_repeated:
            legs = _without_overlap(legs)
        sums = np.bincount(legs["call"], legs["seconds"], numbers.max() + 1)
        seconds = np.where(np.isnan(seconds) & (sums[numbers] == 0), np.nan, sums[numbers])[is_first]
    return records.take(is_first), seconds


def _without_overlap(legs: pd.DataFrame) -> pd.DataFrame:
    """Each leg with only the seconds that no earlier one covers, since a queue's leg lasts while its agent's does."""
    legs = legs.sort_values(["call", "start"])
    ends = legs["start"] + legs["seconds"]
    covered = ends.groupby(legs["call"]).cummax().groupby(legs["call"]).shift()
    return legs.assign(seconds=(ends - np.fmax(legs["start"], covered)).clip(lower=0))


def _count_calls(
    records: Records,
    placed: Placed,
    weights: Floats | None,
    seconds: Floats | None,
    interval: int | None,
    reading: Reading,
) -> Series:
    if interval is None:
        interval = _USUAL_INTERVAL
        reading.note(f"each row is a call, counted by half hour. Change that with {option('interval', 'LENGTH')}.")
    if DAY % interval:
        raise reading.error(
            f"an interval of {format_duration(interval)} does not divide the day. "
            f"Use {option('interval', '15min', '30min', '1h')}."
        )
    instants, clock = placed.instants, placed.clock
    weights = np.ones(len(instants)) if weights is None else np.nan_to_num(weights)
    weights = weights * _once(records, instants, seconds, reading)
    walls = clock.wall(instants)
    if HOUR % interval:  # the hour that comes twice falls inside a longer interval
        instants, clock = walls, Clock()
    days = np.sort(pd.unique(walls // DAY))
    slots, slot_walls = clock.timeline(days, interval, 0, reading)
    slot = _slot_of(instants, slots, interval)
    calls = np.bincount(slot, weights, len(slots)).astype(np.float64)
    values = {"calls": calls}
    if seconds is not None:
        handled = seconds > 0
        total = np.bincount(slot, np.where(handled, seconds * weights, 0), len(slots))
        count = np.bincount(slot, handled * weights, len(slots))
        values["handle_time"] = total / np.where(count > 0, count, np.nan)
        if zeros := int((seconds == 0).sum()):
            reading.note(f"{counted(zeros, 'call')} with a duration of zero: counted, but not in the handle time.")
    keep = _open_slots(slot_walls, calls, interval, records.dated, reading)
    keep[: slot.min()] = keep[slot.max() + 1 :] = False
    for edge, sign, word in ((slot.min(), 1, "starts"), (slot.max(), -1, "ends")):
        boundary = slots[edge] + (interval if sign < 0 else 0)
        near = np.sort(sign * (instants[np.abs(slot - edge) <= 1] - boundary))
        if keep.sum() > 1 and _is_cut(near, interval):
            keep[edge] = False
            reading.leave_out(f"the interval in which the log {word}", (slot == edge).sum(), calls[edge])
            reading.note(
                f"dropped the interval at {moment(slot_walls[edge], records.dated)}, "
                "which the log only partly "
                f"covers: it {word} at {moment(walls.min() if sign > 0 else walls.max(), records.dated)}."
            )
    if placed.unsure.any() and HOUR % interval == 0:
        hours = np.unique(walls[placed.unsure] // HOUR)
        for column in values.values():
            column[np.isin(slot_walls // HOUR, hours)] = np.nan
        reading.note(
            f"the hour from {moment(hours[0] * HOUR, True)} came twice, "
            "and the order of the rows does not show "
            "which calls came when. Its intervals are left empty."
        )
    if records.dated:
        note_absent_days(days, reading)
    return Series(slots[keep], {role: v[keep] for role, v in values.items()}, clock, interval, records.dated)


def _slot_of(instants: Ints, slots: Ints, interval: int) -> Ints:
    """As a search of `slots`, but once for each distinct interval: unsorted logs are slow to search."""
    grain = int(np.gcd.reduce(np.append(slots, interval)))
    codes, distinct = pd.factorize(instants // grain)
    return np.maximum(np.searchsorted(slots, distinct * grain, side="right") - 1, 0)[codes]


def _once(records: Records, instants: Ints, seconds: Floats | None, reading: Reading) -> Bools:
    """Which rows count. Two calls can look alike by chance, so repeats stay unless the user objects."""
    every = np.ones(len(instants), dtype=bool)
    repeats, ids = reading.options.repeats, records.columns.get("call_id", records.columns.get("row_id"))
    if repeats == "sum" or (seconds is None and ids is None and repeats is None):
        return every
    key = instants * 1_000_003 + records.queues * 7_919_000_000_000_037
    if seconds is not None:
        key = key + (np.nan_to_num(seconds) * 1000).astype(np.int64) * 1_000_000_000_000_037
    ordered = np.sort(key)
    alike = np.flatnonzero(pd.Series(key).isin(ordered[1:][ordered[1:] == ordered[:-1]]))
    rows = pd.DataFrame({"key": key[alike], "id": "" if ids is None else ids.cells[alike]})
    extra = alike[rows.duplicated().to_numpy()]
    if len(extra) and repeats is None:
        reading.note(
            f"{counted(len(extra), 'row')} repeating the time and {'duration' if ids is None else 'id'} of "
            f"another, the first in {records.columns['time'].row(extra[0])}: counted as separate calls. "
            f"To count them once, give {option('repeats', 'first')}."
        )
    elif len(extra):
        every[extra] = False
        reading.leave_out("copies of other rows", len(extra))
    return every


def _open_slots(walls: Ints, calls: Floats, interval: int, dated: bool, reading: Reading) -> Bools:
    """A day is open from its first call to its last, and at least for the usual hours of days like it."""
    if not dated:
        return np.ones(len(walls), dtype=bool)
    days, day = np.unique(walls // DAY, return_inverse=True)
    slot, per_day = time_of_day(walls) // interval, DAY // interval
    counts = np.zeros((len(days), per_day))
    np.add.at(counts, (day, slot), calls)
    first, last = (counts > 0).argmax(axis=1), per_day - 1 - (counts[:, ::-1] > 0).argmax(axis=1)
    usual = np.zeros_like(counts)
    kinds = like_days(days)
    for kind in np.unique(kinds):
        alike = kinds == kind
        first[alike] = np.minimum(first[alike], np.quantile(first[alike], 0.2, method="lower"))
        last[alike] = np.maximum(last[alike], np.quantile(last[alike], 0.8, method="higher"))
        usual[alike] = np.median(counts[alike], axis=0)
    is_open: Bools = (slot >= first[day]) & (slot <= last[day]) & ~always_silent(counts, interval)[slot]
    silent = is_open & (calls == 0) & (usual[day, slot] >= 2 * CALLS_DUE)
    silent &= (np.cumsum(calls) > 0) & (np.cumsum(calls[::-1])[::-1] > 0)
    if silent.any():
        reading.note(
            f"no calls in {counted(silent.sum(), 'interval')} that other days have busy, the first at "
            f"{moment(walls[silent][0], True)}. They count as zero; check that the log is complete."
        )
    return is_open


def _is_cut(distances: Ints, interval: int) -> bool:
    """Whether the calls nearest an end of the log, at these distances from its boundary, stop too short."""
    if len(distances) < 3:
        return False
    silence, span = distances[0], max(distances[-1] - distances[0], 1)
    due = silence * (len(distances) - 1) / span
    return bool(due > CALLS_DUE and silence > max(interval / 20, 1.5 * np.diff(distances).max()))
