"""The second stage with notice: each interval's best orders and expected cost, by backward recursion.

The state is the agents who will be there so far, and the current estimate of the interval's normal score. The
recursion starts from the layers that follow the rate at once, and works back through the ordered ones. Blocks are
dropped, and a cap on hours becomes a price on each hour, so with those the cost is a lower bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from scipy import special

from flexstaff.arrays import Floats, Ints
from flexstaff.model.limits import HoursLimit, WholeBlocks
from flexstaff.model.merit_order import Histogram, IntervalCosts, MeritOrder
from flexstaff.model.second_stage import ROUNDING, SecondStage
from flexstaff.scenarios.learning import SCORES, Learning

STEP = 0.15
ESTIMATES = STEP * np.arange(-30, 31)  # the grid of estimates of the score
LOWEST = -1  # the tables start at this many agents, so that 0 agents have a slope on either side
TIE = 1e-5  # of the wage: an order that gains less is not placed
_MIDDLE = len(ESTIMATES) // 2
_BISECTIONS = 6
_BLOCK_WASTE = 0.18  # of the most that an hour can gain; from 0.14 to 0.28 did about equally well on made-up days
_REMEMBERED = 64  # results for each interval


@lru_cache(maxsize=1024)
def spreading(variance: float) -> Floats:
    """[from, to]: the chances of the estimate's moves over the grid, for a step of this variance."""
    apart = np.abs(ESTIMATES[:, None] - ESTIMATES)
    if variance > 0.6 * STEP**2:
        weights = np.exp(-(apart**2) / (2 * variance))
    else:  # too small a step for a bell curve on this grid: three points give its variance exactly
        side = max(variance, 0) / (2 * STEP**2)
        weights = np.select([apart < STEP / 2, apart < 1.5 * STEP], [1 - 2 * side, side])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class _GivenEstimate:
    """One interval's requirement for each estimate on the grid, as a `Requirement`."""

    def __init__(self, required: Floats, variance: float) -> None:
        self.largest = float(np.ceil(required[-1]))
        edges = np.concatenate([[-np.inf], (SCORES[1:] + SCORES[:-1]) / 2, [np.inf]])
        passed_from = edges[required.searchsorted(np.arange(self.largest + 1) + 0.5, "right")]
        self._chance = special.ndtr((ESTIMATES[:, None] - passed_from) / np.sqrt(max(variance, 1e-12)))
        self._excess = np.cumsum(self._chance[:, ::-1], axis=1)[:, ::-1]

    def beyond(self, threshold: Floats) -> tuple[Floats, Floats]:
        below = np.clip(np.floor(threshold + ROUNDING), 0, self.largest).astype(np.intp)
        chance = self._chance[:, below]
        chance[:, threshold < -ROUNDING] = 1
        return self._excess[:, below] - chance * (threshold - below), chance


@dataclass
class Tables:
    """One interval's tables. Their last axis is the agents, from LOWEST; any axis before it is the estimate."""

    cost: Floats
    per_capacity: dict[int, Floats]  # its slope in each elastic layer's capacity, from these agents to one more
    use: dict[int, Floats] = field(default_factory=dict)  # the agents expected from each layer with a cap on hours
    worth: dict[int, Floats] = field(default_factory=dict)  # what one more agent saves, as each layer is ordered

    def average(self, chances: Floats) -> None:
        self.cost = chances @ self.cost
        self.per_capacity = {k: chances @ table for k, table in self.per_capacity.items()}
        self.use = {k: chances @ table for k, table in self.use.items()}


class NoticeCurves:
    """One day's `IntervalCurves` with notice. `surcharges` price each agent-hour of the layers with a cap on hours."""

    def __init__(self, stage: SecondStage, learning: Learning, surcharges: Mapping[int, float] | None = None) -> None:
        self.stage, self.learning, self.surcharges = stage, learning, dict(surcharges or {})
        density = np.exp(-(SCORES**2) / 2)
        self.requirement = Histogram(np.ceil(learning.required - 0.5), density / density.sum())
        self.allowances = {
            k: np.floor(limit.allowance(stage.timeline) + ROUNDING)
            for k, layer in enumerate(stage.layers)
            if (limit := layer.limit(HoursLimit))
        }
        self.offset = -stage.timeline.hours * sum(
            self.surcharges.get(k, 0) * most for k, most in self.allowances.items()
        )
        self._at_once = MeritOrder(stage, left_out=stage.leads)
        self._known: list[dict[bytes, Tables]] = [{} for _ in range(len(stage.timeline))]

    def explained(self, t: int, lead: int) -> float:
        """The share of interval t's variance that is gone when an order is placed `lead` intervals before it."""
        return 1.0 if lead < 0 else float(self.learning.explained[t, max(t - lead, 0)])

    def usable(self, capacity: Floats) -> Floats:
        """The capacity with the ordered layers in whole agents, and within their hours."""
        usable = capacity.copy()
        for k in self.stage.leads:
            usable[k] = np.minimum(np.floor(capacity[k] + ROUNDING), self.allowances.get(k, np.inf))
        return usable

    def at(self, staff: Floats, capacity: Floats) -> IntervalCosts:
        staff, usable = np.floor(staff + ROUNDING), self.usable(capacity)
        cost, per_staff = np.empty((2, len(staff)))
        per_capacity = {k: np.zeros(len(staff)) for k in self.stage.elastic}
        for t, column in enumerate((staff - LOWEST).astype(int).tolist()):
            tables = self._remembered(t, staff[t], usable[:, t])
            cost[t], per_staff[t] = tables.cost[column], tables.cost[column + 1] - tables.cost[column]
            for k, table in tables.per_capacity.items():
                # Where the day's hours bind, more room in one interval gains nothing.
                per_capacity[k][t] = table[column] * (usable[k, t] < self.allowances.get(k, np.inf))
        return IntervalCosts(staff, usable, cost, per_staff, per_capacity)

    def expected_use(self, staff: Floats, capacity: Floats, k: int) -> float:
        """The agents taken from a layer with a cap on hours, summed over the day."""
        usable, columns = self.usable(capacity), (np.floor(staff + ROUNDING) - LOWEST).astype(int).tolist()
        return float(sum(self._remembered(t, staff[t], usable[:, t]).use[k][at] for t, at in enumerate(columns)))

    def _remembered(self, t: int, staff: float, capacity: Floats) -> Tables:
        known, key = self._known[t], capacity.tobytes()
        if key not in known or len(known[key].cost) <= staff - LOWEST + 1:
            if len(known) >= _REMEMBERED:
                del known[next(iter(known))]
            known[key] = self.tables(t, staff, capacity)
        return known[key]

    def tables(self, t: int, staff: float, capacity: Floats, *, with_worth: bool = False) -> Tables:
        """Run the recursion for interval t. The result holds before the day, for any staff up to at least `staff`."""
        stage = self.stage
        explained = self.explained(t, min(stage.leads.values()))
        requirement = _GivenEstimate(self.learning.required[:, t], 1 - explained)
        releases = capacity[(stage.directions < 0) & np.isfinite(capacity)].sum()
        highest = max(requirement.largest, staff) + min(releases, requirement.largest) + 3
        last = self._at_once.costs(np.arange(LOWEST, highest), capacity[:, None], requirement)
        tables = Tables(last.cost, last.per_capacity)
        for k, lead in reversed(stage.leads.items()):
            if (earlier := self.explained(t, lead)) < explained:
                tables.average(spreading(explained - earlier))
            explained = earlier
            if with_worth:
                tables.worth[k] = (tables.cost[:, :-1] - tables.cost[:, 1:]).astype(np.float32)
            self._order(tables, k, int(min(capacity[k], tables.cost.shape[1])))
        tables.average(spreading(explained)[_MIDDLE])
        return tables

    def _order(self, tables: Tables, k: int, most: int) -> None:
        """Step back over the best order from layer k: toward the level at which an agent is worth its price."""
        layer = self.stage.layers[k]
        hourly = layer.price + layer.direction * self.surcharges.get(k, 0.0)
        price = self.stage.timeline.hours * hourly
        worth, size = tables.cost[:, :-1] - tables.cost[:, 1:], tables.cost.shape[1]
        level = break_even_level(worth, self.stage, hourly, layer.direction)[:, None]
        here, rows = np.arange(size), np.arange(len(ESTIMATES))[:, None]
        least, greatest = (here, here + most) if layer.direction > 0 else (here - most, here)
        there = np.minimum(np.maximum(level, least), greatest)
        flat = there + size * rows
        tables.cost = tables.cost.take(flat) + price * (there - here)
        tables.use = {other: table.take(flat) for other, table in tables.use.items()}
        if k in self.allowances:
            tables.use[k] = np.abs(there - here).astype(float)
        if tables.per_capacity:
            # An order that stops at the level takes the slopes on either side of it, mixed so as to equal its price.
            left, right = np.maximum(level - 1, 0), np.minimum(level, size - 2)
            drop = np.maximum(worth[rows, left] - worth[rows, right], ROUNDING)
            share, stops = np.clip((price - worth[rows, right]) / drop, 0, 1), (least < level) & (level <= greatest)
            for other, table in tables.per_capacity.items():
                mixed = share * table[rows, left] + (1 - share) * table[rows, right]
                tables.per_capacity[other] = np.where(stops, mixed, table.take(flat))
        if k in self.stage.elastic:
            gain = layer.direction * (-np.diff(tables.cost, axis=1, append=tables.cost[:, -1:]) - price)
            tables.per_capacity[k] = -np.maximum(gain, 0)


def break_even_level(worth: Floats, stage: SecondStage, price: float, direction: int) -> Ints:
    """For each estimate, the column up to which agents are worth adding, or down to which they are worth releasing."""
    return np.asarray((worth > stage.timeline.hours * (price + direction * TIE * stage.wage)).sum(axis=1))


def with_block_waste(curves: NoticeCurves) -> NoticeCurves:
    """The same curves with a surcharge on the layers that come in blocks, for the hours that a block wastes.

    Such curves are no longer a lower bound, but they are nearer the truth.
    """
    stage, day = curves.stage, curves.stage.timeline
    blocks = {k: limit for k, layer in enumerate(stage.layers) if (limit := layer.limit(WholeBlocks))}
    waste = {k: _BLOCK_WASTE * most_gained(stage, k) for k, limit in blocks.items() if limit.value > day.interval}
    return NoticeCurves(stage, curves.learning, waste) if waste else curves


def most_gained(stage: SecondStage, k: int) -> float:
    """The most that an agent-hour of layer k can gain over the way that is always open."""
    layer = stage.layers[k]
    always = [other.price for other in stage.layers if other.direction == layer.direction and not other.limits]
    if layer.direction < 0:
        return max(layer.price - max(always, default=0.0), 0.0)
    return max(min([*always, stage.shortfall_penalty or np.inf]) - layer.price, 0.0)


def priced_hours(curves: NoticeCurves, staff: Floats, capacity: Floats) -> NoticeCurves:
    """The same curves, with their surcharges raised until each cap on hours holds on average.

    Any surcharges on hours give a lower bound on the cost, and these give about the highest.
    """
    for k, allowance in curves.allowances.items():
        if curves.expected_use(staff, capacity, k) <= allowance:
            continue
        others = curves.surcharges
        low, high = others.get(k, 0.0), most_gained(curves.stage, k)
        for _ in range(_BISECTIONS):
            curves = NoticeCurves(curves.stage, curves.learning, others | {k: (middle := (low + high) / 2)})
            low, high = (middle, high) if curves.expected_use(staff, capacity, k) > allowance else (low, middle)
    return curves
