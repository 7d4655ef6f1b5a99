"""Shift definitions, spelled out as every pattern of start and breaks that fits the day."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError, NoPlanError
from flexstaff.instance.workforce import Shift
from flexstaff.limits import MAX_SHIFT_PATTERNS
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import DAY, HOUR, format_clock, format_duration


@dataclass(frozen=True)
class Pattern:
    """One way to work a shift. `start` and `breaks` are positions in the day."""

    shift: Shift
    start: int
    breaks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class ShiftPatterns:
    shifts: tuple[Shift, ...]
    patterns: tuple[Pattern, ...]
    shift_index: Ints
    on_phones: Bools  # [pattern, interval]
    pay: Floats  # for one agent on each pattern
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.patterns)


def shift_patterns(shifts: Sequence[Shift], grid: Timeline, wage: float) -> ShiftPatterns:
    runs = [_allowed_runs(shift, grid) for shift in shifts]
    notes = _unusable_shifts(shifts, runs, grid)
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
    shift_index, pay = [], []
    on_phones = np.zeros((count, len(grid)), dtype=bool)
    for index, (shift, starts) in enumerate(zip(shifts, runs, strict=True)):
        paid_hours = (shift.length - sum(pause.length for pause in shift.breaks if not pause.paid)) / HOUR
        for run, (offsets, working) in itertools.product(starts, _break_layouts(shift, grid) if len(starts) else []):
            on_phones[len(patterns), run[working]] = True
            patterns.append(Pattern(shift, int(run[0]), tuple(int(run[offset]) for offset in offsets)))
            shift_index.append(index)
            pay.append(paid_hours * (wage + shift.premium))
    return ShiftPatterns(
        tuple(shifts),
        tuple(patterns),
        np.array(shift_index),
        on_phones[: len(patterns)],
        np.array(pay),
        notes,
    )


def _allowed_runs(shift: Shift, grid: Timeline) -> Ints:
    """The intervals that the shift spans, one row for each start that it may have."""
    runs = grid.runs(grid.count(shift.length, f"shift.{shift.name}.length"))
    opening = int(grid.starts[0])
    since_opening = (grid.starts[runs[:, 0]] - opening) % DAY

    def since_open(clock: int) -> int:
        """A clock time outside the day counts as before it or after it, as the clock reads."""
        within_day = (clock - opening) % DAY < len(grid) * grid.interval and (clock < DAY or grid.cyclic)
        return (clock - opening) % DAY if within_day else clock - opening

    earliest = 0 if shift.earliest is None else since_open(shift.earliest)
    latest = (
        DAY if shift.latest is None or (shift.latest == DAY and not earliest + opening) else since_open(shift.latest)
    )
    if earliest <= latest:
        waited = since_opening - earliest
        allowed = (waited >= 0) & (since_opening <= latest)
    elif shift.earliest is not None and shift.latest is not None:
        if shift.earliest > shift.latest and opening + len(grid) * grid.interval <= DAY and not grid.cyclic:
            raise InputError(
                f"shift.{shift.name}: earliest ({format_clock(shift.earliest)}) is after latest "
                f"({format_clock(shift.latest)}). Swap them."
            )
        waited = (since_opening - earliest) % DAY
        allowed = waited <= (latest - earliest) % DAY
    else:
        return runs[:0]
    if shift.every is not None and grid.interval % shift.every:
        allowed &= waited % (grid.count(shift.every, f"shift.{shift.name}.every") * grid.interval) == 0
    return runs[allowed]


def _break_layouts(shift: Shift, grid: Timeline) -> list[tuple[tuple[int, ...], Bools]]:
    """Each choice of break times: their offsets from the start, and which of the shift's intervals are worked."""
    key = f"shift.{shift.name}.breaks"
    lengths = [grid.count(pause.length, f"{key}.length") for pause in shift.breaks]
    choices = [sorted({grid.count(after, f"{key}.after") for after in pause.after}) for pause in shift.breaks]
    layouts = {}
    for offsets in itertools.product(*choices):
        working = np.ones(int(shift.length // grid.interval), dtype=bool)
        for offset, length in zip(offsets, lengths, strict=True):
            working[offset : offset + length] = False
        if np.count_nonzero(~working) == sum(lengths):
            layouts[working.tobytes()] = (offsets, working)
    if not layouts:
        raise InputError(f"{key}: they overlap whichever times are chosen. Move one.")
    return list(layouts.values())


def _unusable_shifts(shifts: Sequence[Shift], runs: Sequence[Ints], grid: Timeline) -> tuple[str, ...]:
    notes = []
    for shift in (shift for shift, starts in zip(shifts, runs, strict=True) if not len(starts)):
        problem = (
            f"shift.{shift.name}: no allowed start lets its {format_duration(shift.length)} fit the day "
            f"({grid.describe(np.ones(len(grid), bool))})"
        )
        if not any(map(len, runs)):
            raise InputError(f"{problem}. Change its length, earliest, latest or every.")
        if shift.min_agents:
            raise NoPlanError(f"{problem}, yet its min_agents is {shift.min_agents}. Change its times, or drop that.")
        notes.append(f"{problem}, so it is not used.")
    return tuple(notes)
