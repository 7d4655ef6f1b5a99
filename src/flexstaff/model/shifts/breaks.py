"""Where a shift's breaks can go."""

import itertools
import math
from dataclasses import dataclass

from flexstaff.errors import InputError
from flexstaff.instance.workforce import Shift
from flexstaff.model.shifts.counts import Placing
from flexstaff.scenarios.timeline import Timeline


@dataclass(frozen=True)
class BreakSet:
    """Breaks that could run into each other, and so are placed together. Most breaks are a set of their own."""

    key: str
    lengths: dict[int, int]  # in intervals, by the break's place in the shift's list
    offsets: dict[int, list[int]]  # the intervals from the shift's start at which each may start

    @property
    def size(self) -> int:
        """The most placings that it can have."""
        return math.prod(map(len, self.offsets.values()))

    def placings(self) -> dict[tuple[int, ...], Placing]:
        """Each way to take these breaks, by the intervals of the shift that it takes off the phones."""
        found: dict[tuple[int, ...], Placing] = {}
        for chosen in itertools.product(*self.offsets.values()):
            placing = dict(zip(self.offsets, chosen, strict=True))
            away = {at + step for number, at in placing.items() for step in range(self.lengths[number])}
            if len(away) == sum(self.lengths.values()):
                found.setdefault(tuple(sorted(away)), placing)
        if not found:
            raise InputError(f"{self.key}: they overlap whichever times are chosen. Move one.")
        return found


def break_sets(shift: Shift, timeline: Timeline) -> list[BreakSet]:
    key = f"shift.{shift.name}.breaks"
    lengths = [timeline.count(pause.length, f"{key}.length") for pause in shift.breaks]
    offsets = [sorted({timeline.count(after, f"{key}.after") for after in pause.after}) for pause in shift.breaks]
    sets: list[list[int]] = []
    latest_end = 0
    for number in sorted(range(len(lengths)), key=lambda number: offsets[number][0]):
        if offsets[number][0] >= latest_end:
            sets.append([])
        sets[-1].append(number)
        latest_end = max(latest_end, offsets[number][-1] + lengths[number])
    return [BreakSet(key, {n: lengths[n] for n in own}, {n: offsets[n] for n in own}) for own in sets]
