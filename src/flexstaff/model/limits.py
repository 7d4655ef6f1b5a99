"""The limits on a layer of a contract. Each is written here once, and everything that corrects a plan builds on it.

A limit gives a ceiling on each interval's use, or rows that tie the intervals of a day together, or both.
docs/development.md says how to add one.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.contract import Layer
from flexstaff.instance.fields import format_window
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import DAY, HOUR, format_duration, time_of_day


@dataclass(frozen=True, eq=False)
class Ceiling:
    """use[t] ≤ agents[t] + per_staff · scheduled[t] + per_reserved · reserved."""

    name: str
    agents: Floats | float = 0.0
    per_staff: float = 0.0
    per_reserved: float = 0.0


@dataclass(frozen=True, eq=False)
class Rows:
    """lower ≤ the sum of `terms` ≤ upper. Each term is a matrix on the variables of its name, such as "use"."""

    name: str
    terms: Mapping[Any, Any]
    lower: float
    upper: float
    per_required: float = 0.0  # row t's bounds move by this much with the agents required in interval t
    per_staff: float = 0.0  # and by this much with those scheduled


@dataclass(frozen=True)
class Limit:
    """One limit of one layer. `path` is the layer's key in the instance, for messages."""

    key: ClassVar[str]
    links_intervals: ClassVar[bool] = False
    layer: Layer
    path: str

    @property
    def value(self) -> Any:
        return getattr(self.layer, self.key)

    def ceiling(self, day: Timeline) -> Ceiling | None:
        return None

    def rows(self, day: Timeline) -> Rows | None:
        return None

    def covers(self, day: Timeline) -> Bools | None:
        """[pattern, interval], if an agent can be taken only for whole patterns of intervals."""
        return None

    def check(self, timeline: Timeline) -> Iterator[str]:
        """Refuse a limit that cannot be applied, and yield a note for each way in which it may surprise."""
        yield from ()

    def loosened(self, timeline: Timeline) -> Iterator[tuple[str, Any]]:
        """Each small step that a buyer could ask for: the step in words, and the limit's new value."""
        yield from ()

    def show(self, value: Any) -> str:
        """A value of this limit, as the instance would spell it."""
        return f"{value:g}"


class AgentLimit(Limit):
    key = "max_agents"

    def ceiling(self, day: Timeline) -> Ceiling:
        return Ceiling("agent_limit", self.value)

    def loosened(self, timeline: Timeline) -> Iterator[tuple[str, Any]]:
        yield "one more agent", self.value + 1


class ShareLimit(Limit):
    key = "max_share"

    def ceiling(self, day: Timeline) -> Ceiling:
        return Ceiling("share_limit", per_staff=self.value)

    def loosened(self, timeline: Timeline) -> Iterator[tuple[str, Any]]:
        if self.value < 1:
            yield "one more percent", min(round(self.value + 0.01, 12), 1.0)


class ReserveLimit(Limit):
    key = "retainer"

    def ceiling(self, day: Timeline) -> Ceiling:
        return Ceiling("reserve_limit", per_reserved=1.0)


class WindowLimit(Limit):
    key = "window"

    def ceiling(self, day: Timeline) -> Ceiling:
        return Ceiling("window_limit", np.where(day.inside(self.value), np.inf, 0.0))

    def check(self, timeline: Timeline) -> Iterator[str]:
        if not (inside := timeline.inside(self.value)).any():
            yield f"{self.path}: no interval lies inside its window ({self.show(self.value)}), so it is not used."
        elif any((end - timeline.starts[0]) % timeline.interval for end in self.value):
            yield f"{self.path}: its window is used in whole intervals, so {timeline.describe(inside)}."

    def loosened(self, timeline: Timeline) -> Iterator[tuple[str, Any]]:
        (opens, closes), step = self.value, max(HOUR, timeline.interval)
        longer = "an hour" if step == HOUR else "an interval"
        if 0 < time_of_day(closes - opens) <= DAY - step:
            yield f"opens {longer} earlier", (time_of_day(opens - step), closes)
            yield f"closes {longer} later", (opens, time_of_day(closes + step))

    def show(self, value: Any) -> str:
        return format_window(value)


class HoursLimit(Limit):
    key = "max_hours"
    links_intervals = True

    def allowance(self, day: Timeline) -> float:
        """The day's hours, in agents times intervals."""
        return float(self.value / day.hours)

    def rows(self, day: Timeline) -> Rows:
        return Rows("hours_limit", {"use": sparse.coo_array(np.ones((1, len(day))))}, -np.inf, self.allowance(day))

    def check(self, timeline: Timeline) -> Iterator[str]:
        if self.layer.block is not None and self.layer.block > self.value * HOUR:
            yield (
                f"{self.path}: its block ({format_duration(self.layer.block)}) is longer than its {self.key} "
                f"({self.value:g}), so not one whole agent can be taken. Shorten the block, or allow more hours."
            )

    def loosened(self, timeline: Timeline) -> Iterator[tuple[str, Any]]:
        yield "one more hour", self.value + 1


class WholeBlocks(Limit):
    key = "block"
    links_intervals = True

    def placements(self, day: Timeline) -> Ints:
        """Each run of intervals that a block may fill, as a row of positions."""
        runs = day.runs(day.count(self.value, f"{self.path}.block"))
        return runs if self.layer.window is None else runs[day.inside(self.layer.window)[runs].all(axis=1)]

    def covers(self, day: Timeline) -> Bools:
        placements = self.placements(day)
        covers = np.zeros((len(placements), len(day)), dtype=bool)
        np.put_along_axis(covers, placements, True, axis=1)
        return covers

    def ceiling(self, day: Timeline) -> Ceiling:
        return Ceiling("block_reach", np.where(self.covers(day).any(axis=0), np.inf, 0.0))

    def rows(self, day: Timeline) -> Rows:
        # Each row less the one before it: a block then has two entries, however long it is.
        difference = sparse.eye_array(len(day)) - sparse.eye_array(len(day), k=-1)
        blocks = sparse.coo_array(difference @ self.covers(day).T.astype(float))
        return Rows("whole_blocks", {"use": difference, "in_block": -blocks}, 0.0, 0.0)

    def check(self, timeline: Timeline) -> Iterator[str]:
        if timeline.count(self.value, f"{self.path}.block") > max(timeline.sizes):
            raise InputError(
                f"{self.path}.block: {self.show(self.value)} is longer than the day "
                f"({self.show(max(timeline.sizes) * timeline.interval)}). Shorten it."
            )
        is_open = self.layer.window is None or timeline.inside(self.layer.window).any()
        if is_open and not any(len(self.placements(timeline.day(number))) for number in timeline.spans):
            yield f"{self.path}: no block fits inside both its window and the day, so it is not used."

    def show(self, value: Any) -> str:
        return format_duration(value)


class Notice(Limit):
    """It limits what is known when a layer is ordered, not how much is taken, so it has no ceiling and no rows."""

    key = "notice"

    def lead(self, day: Timeline) -> int:
        """How many intervals before its start an order is placed."""
        return int(-(-self.value // day.interval))

    def loosened(self, timeline: Timeline) -> Iterator[tuple[str, Any]]:
        if self.value:
            shorter = (self.lead(timeline) - 1) * timeline.interval
            yield f"{self.show(self.value - shorter)} less notice", float(shorter)

    def show(self, value: Any) -> str:
        return format_duration(value) if value else "0min"


LIMITS: tuple[type[Limit], ...] = (AgentLimit, HoursLimit, ShareLimit, WindowLimit, WholeBlocks, ReserveLimit, Notice)


def limits_of(layer: Layer, path: str) -> tuple[Limit, ...]:
    return tuple(kind(layer, path) for kind in LIMITS if getattr(layer, kind.key) is not None)
