"""Shift definitions, spelled out as every pattern of start and breaks that fits the day."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError, NoPlanError
from flexstaff.instance.workforce import Shift
from flexstaff.limits import MAX_SHIFT_PATTERNS
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import DAY, HOUR, format_clock, format_duration, time_of_day


@dataclass(frozen=True)
class Pattern:
    """One way to work a shift. `start` and `breaks` are positions in the timeline."""

    shift: Shift
    start: int
    breaks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class ShiftPatterns:
    shifts: tuple[Shift, ...]
    patterns: tuple[Pattern, ...]
    day: Ints  # on which each pattern starts
    groups: tuple[tuple[Shift, Ints], ...]  # the patterns of each shift on each day
    on_phones: Any  # sparse, [pattern, interval]
    paid_hours: Floats  # of one agent on each pattern
    pay: Floats
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.patterns)

    @property
    def reach(self) -> Bools:
        """The intervals in which some pattern is on the phones."""
        return np.asarray(self.on_phones.sum(axis=0) > 0)


def shift_patterns(shifts: Sequence[Shift], timeline: Timeline, wage: float) -> ShiftPatterns:
    runs = [_allowed_runs(shift, timeline) for shift in shifts]
    notes = _unusable_shifts(shifts, runs, timeline)
    count = sum(
        len(starts) * math.prod(len(set(pause.after)) for pause in shift.breaks)
        for shift, starts in zip(shifts, runs, strict=True)
    )
    if count > MAX_SHIFT_PATTERNS:
        raise InputError(
            f"shift: the starts and breaks make {count:,} patterns, above the limit of {MAX_SHIFT_PATTERNS:,}. "
            "Offer fewer break times, or fewer starts with every."
        )
    patterns: list[Pattern] = []
    worked, hours, groups = [], [], defaultdict(list)
    for shift, starts in zip(shifts, runs, strict=True):
        paid_hours = (shift.length - sum(pause.length for pause in shift.breaks if not pause.paid)) / HOUR
        for run, (offsets, working) in itertools.product(
            starts, _break_layouts(shift, timeline) if len(starts) else []
        ):
            groups[shift, timeline.day_numbers[run[0]]].append(len(patterns))
            patterns.append(Pattern(shift, int(run[0]), tuple(int(run[offset]) for offset in offsets)))
            worked.append(run[working])
            hours.append(paid_hours)
    columns, edges = np.concatenate(worked), np.cumsum([0, *map(len, worked)])
    return ShiftPatterns(
        shifts=tuple(shifts),
        patterns=tuple(patterns),
        day=timeline.day_numbers[[pattern.start for pattern in patterns]],
        groups=tuple((shift, np.array(members)) for (shift, _), members in groups.items()),
        on_phones=sparse.csr_array((np.ones(len(columns)), columns, edges), shape=(len(patterns), len(timeline))),
        paid_hours=np.array(hours),
        pay=np.array(hours) * [wage + pattern.shift.premium for pattern in patterns],
        notes=notes,
    )


def _allowed_runs(shift: Shift, timeline: Timeline) -> Ints:
    """The intervals that the shift spans, one row for each start that it may have."""
    runs = timeline.runs(timeline.count(shift.length, f"shift.{shift.name}.length"))
    allowed = np.concatenate(
        [_allowed_starts(shift, timeline.day(number), timeline.cyclic) for number in timeline.spans]
    )
    return runs[allowed[runs[:, 0]]]


def _allowed_starts(shift: Shift, day: Timeline, cyclic: bool) -> Bools:
    """The intervals of one day that `earliest`, `latest` and `every` let the shift start in."""
    opening = int(day.starts[0])
    since_opening = time_of_day(day.starts - opening)

    def since_open(clock: int) -> int:
        """A clock time outside the day counts as before it or after it, as the clock reads."""
        within_day = time_of_day(clock - opening) < len(day) * day.interval and (clock < DAY or cyclic)
        return time_of_day(clock - opening) if within_day else clock - opening

    earliest = 0 if shift.earliest is None else since_open(shift.earliest)
    latest = (
        DAY if shift.latest is None or (shift.latest == DAY and not earliest + opening) else since_open(shift.latest)
    )
    if earliest <= latest:
        waited = since_opening - earliest
        allowed = (waited >= 0) & (since_opening <= latest)
    elif shift.earliest is not None and shift.latest is not None:
        if shift.earliest > shift.latest and opening + len(day) * day.interval <= DAY and not cyclic:
            raise InputError(
                f"shift.{shift.name}: earliest ({format_clock(shift.earliest)}) is after latest "
                f"({format_clock(shift.latest)}). Swap them."
            )
        waited = time_of_day(since_opening - earliest)
        allowed = waited <= time_of_day(latest - earliest)
    else:
        return np.zeros(len(day), dtype=bool)
    if shift.every is not None and day.interval % shift.every:
        allowed &= waited % (day.count(shift.every, f"shift.{shift.name}.every") * day.interval) == 0
    return np.asarray(allowed)


def _break_layouts(shift: Shift, timeline: Timeline) -> list[tuple[tuple[int, ...], Bools]]:
    """Each choice of break times: their offsets from the start, and which of the shift's intervals are worked."""
    key = f"shift.{shift.name}.breaks"
    lengths = [timeline.count(pause.length, f"{key}.length") for pause in shift.breaks]
    choices = [sorted({timeline.count(after, f"{key}.after") for after in pause.after}) for pause in shift.breaks]
    layouts = {}
    for offsets in itertools.product(*choices):
        working = np.ones(int(shift.length // timeline.interval), dtype=bool)
        for offset, length in zip(offsets, lengths, strict=True):
            working[offset : offset + length] = False
        if np.count_nonzero(~working) == sum(lengths):
            layouts[working.tobytes()] = (offsets, working)
    if not layouts:
        raise InputError(f"{key}: they overlap whichever times are chosen. Move one.")
    return list(layouts.values())


def _unusable_shifts(shifts: Sequence[Shift], runs: Sequence[Ints], timeline: Timeline) -> tuple[str, ...]:
    notes = []
    for shift in (shift for shift, starts in zip(shifts, runs, strict=True) if not len(starts)):
        problem = (
            f"shift.{shift.name}: no allowed start lets its {format_duration(shift.length)} fit the day "
            f"({timeline.describe()})"
        )
        if not any(map(len, runs)):
            raise InputError(f"{problem}. Change its length, earliest, latest or every.")
        if shift.min_agents:
            raise NoPlanError(f"{problem}, yet its min_agents is {shift.min_agents}. Change its times, or drop that.")
        notes.append(f"{problem}, so it is not used.")
    return tuple(notes)
