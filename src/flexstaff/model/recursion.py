"""The second stage with notice: each interval's best orders and expected cost, by backward recursion.

The state is the agents who will be there so far, and the current estimate of the interval's normal score. The
recursion starts from the layers that follow the rate at once, and works back through the ordered ones. Blocks are
dropped, and a cap on hours becomes a price on each hour, so with those the cost is a lower bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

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
_ROWS = np.arange(len(ESTIMATES))[:, None]
_UNITS_IN_SD = 20  # tables this fine overstate the cost by about 0.01%, and by 0.03% at a cv of 0.35
_LEAST_SD = 0.25  # so that only in a centre of about a thousand can an order be an agent or two off
_ROUGH_SD = 0.5
_SAMPLED_INTERVALS = 10  # at least so many show how much of a cap on hours is used
_MOST_PRICES, _NEAR_ALLOWANCE = 5, 0.05  # surcharges tried on a cap on hours, until its use is within this share of it
USUAL_WASTE = 0.18  # of the most that an hour can gain; from 0.14 to 0.28 did about equally well on made-up days
_REMEMBERED = 64  # results for each interval
_FEW_AGENTS = 400  # tables for more take too much memory to keep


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
    """One interval's requirement for each estimate on the grid, as a `Requirement`.

    It is tabulated in steps of `unit` agents: one, unless what is still unknown spans so many that this is as good.
    A table that `is_rough` serves only a mean cost before the day, when most is still unknown.
    """

    def __init__(self, required: Floats, variance: float, *, is_rough: bool) -> None:
        self.largest, sd = float(np.ceil(required[-1])), np.sqrt(max(variance, 1e-12))
        per_score = np.diff(np.interp([-1, 0, 1], SCORES, required)).min()
        is_smooth = np.diff(required).max() < per_score / _UNITS_IN_SD  # given scenarios move in jumps
        self.unit = max(round(is_smooth * max(sd, _ROUGH_SD if is_rough else _LEAST_SD) * per_score / _UNITS_IN_SD), 1)
        edges = np.concatenate([[-np.inf], (SCORES[1:] + SCORES[:-1]) / 2, [np.inf]])
        middles = self.unit * (np.arange(self.largest // self.unit + 2) + 0.5)
        first, past = (required.searchsorted(middles, side) for side in ("left", "right"))
        passed_from = edges[(first + past) // 2]  # a requirement right at a step's middle counts half
        self._chance = special.ndtr((ESTIMATES[:, None] - passed_from) / sd)
        self._excess = self.unit * np.cumsum(self._chance[:, ::-1], axis=1)[:, ::-1]

    def beyond(self, threshold: Floats) -> tuple[Floats, Floats]:
        below = np.clip(np.floor(threshold / self.unit + ROUNDING), 0, self._chance.shape[1] - 1).astype(np.intp)
        chance = self._chance.take(below, axis=1)
        chance[:, threshold < -ROUNDING] = 1
        return self._excess.take(below, axis=1) - chance * (threshold - self.unit * below), chance


@lru_cache(maxsize=200)  # a day's, since each plan that is tried needs them all again
def _given_estimate(learning: Learning, t: int, variance: float, is_rough: bool) -> _GivenEstimate:
    return _GivenEstimate(learning.required[:, t], variance, is_rough=is_rough)


@lru_cache(maxsize=64)
def _requirement(learning: Learning) -> Histogram:
    density = np.exp(-(SCORES**2) / 2)
    return Histogram(np.ceil(learning.required - 0.5), density / density.sum())


Wanted = Literal["per_capacity", "use", "worth"]  # the one of these fields of `Tables` that is worked out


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

    def agent_by_agent(self, unit: int) -> "Tables":
        """From tables in steps of `unit` agents, which start at LOWEST units, to those in steps of one."""
        if unit == 1:
            return self
        at = np.arange(LOWEST, unit * (len(self.cost) + LOWEST - 1)) / unit - LOWEST
        between = at[:-1] + 0.5 / unit - 0.5  # a slope belongs to the middle of its step
        return Tables(
            _read(self.cost, at),
            {k: table[at.astype(np.intp)] for k, table in self.per_capacity.items()},
            {k: _read(table, at) for k, table in self.use.items()},
            {k: _read(table, between).astype(np.float32) for k, table in self.worth.items()},
        )


def _read(table: Floats, columns: Floats) -> Floats:
    """Interpolate along the last axis. `columns` has one row for all estimates, or one for each."""
    columns = np.clip(columns, 0, table.shape[-1] - 1)
    below = columns.astype(np.intp)
    beyond = columns - below

    def take(at: Ints) -> Floats:
        return table.take(at, axis=-1) if at.ndim == 1 else table.take(at + table.shape[1] * _ROWS)

    low = take(below)
    return np.asarray(low + beyond * (take(below + (beyond > 0)) - low)) if beyond.any() else low


class NoticeCurves:
    """One day's `IntervalCurves` with notice. `surcharges` price each agent-hour of the layers with a cap on hours."""

    def __init__(self, stage: SecondStage, learning: Learning, surcharges: Mapping[int, float] | None = None) -> None:
        self.stage, self.learning, self.surcharges = stage, learning, dict(surcharges or {})
        self.requirement = _requirement(learning)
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
        # Where releasing is free, the cost flattens out without end, and HiGHS takes that for a fall. So agents beyond
        # the mean requirement get a price too small to show, and slopes smaller than that price count as none.
        least = TIE * self.stage.wage * self.stage.timeline.hours
        beyond = staff >= np.ceil(self.requirement.mean)
        cost, per_staff = cost + least * beyond * (staff - np.ceil(self.requirement.mean)), per_staff + least * beyond
        per_capacity = {k: np.where(slopes < -least, slopes, 0) for k, slopes in per_capacity.items()}
        return IntervalCosts(staff, usable, cost, per_staff, per_capacity)

    def expected_use(self, staff: Floats, capacity: Floats, k: int) -> float:
        """The agents taken from a layer with a cap on hours, summed over the day. A long day is only sampled."""
        usable, columns = self.usable(capacity), (np.floor(staff + ROUNDING) - LOWEST).astype(int)
        inside = np.flatnonzero(usable[k] > 0)
        step = max(len(inside) // _SAMPLED_INTERVALS, 1)
        uses = [self.tables(t, staff[t], usable[:, t], "use").use[k][columns[t]] for t in inside[step // 2 :: step]]
        return float(np.mean(uses or 0) * len(inside))

    def _remembered(self, t: int, staff: float, capacity: Floats) -> Tables:
        known, key = self._known[t], capacity.tobytes()
        if key not in known or len(known[key].cost) <= staff - LOWEST + 1:
            if len(known) >= _REMEMBERED:
                del known[next(iter(known))]
            known[key] = self.tables(t, staff, capacity, "per_capacity")
        return known[key]

    def worth(self, t: int, staff: float, capacity: Floats) -> dict[int, Floats]:
        """The `worth` of `tables`. Plans that are tried one after another share most of them."""
        if (most := max(staff, np.ceil(self.learning.required[-1, t]))) > _FEW_AGENTS:
            return self.tables(t, staff, capacity, "worth").worth
        return _worth(self.stage, self.learning, tuple(self.surcharges.items()), t, most, tuple(capacity))

    def tables(self, t: int, staff: float, capacity: Floats, wanted: Wanted) -> Tables:
        """Run the recursion for interval t. The result holds before the day, for any staff up to at least `staff`."""
        stage = self.stage
        explained = self.explained(t, min(stage.leads.values()))
        requirement = _given_estimate(self.learning, t, 1 - explained, wanted != "worth")
        releases = capacity[(stage.directions < 0) & np.isfinite(capacity)].sum()
        highest, unit = max(requirement.largest, staff) + min(releases, requirement.largest), requirement.unit
        last = self._at_once.costs(unit * np.arange(LOWEST, highest // unit + 4), capacity[:, None], requirement)
        tables = Tables(last.cost, last.per_capacity if wanted == "per_capacity" else {})
        for k, lead in reversed(stage.leads.items()):
            if (earlier := self.explained(t, lead)) < explained:
                tables.average(spreading(explained - earlier))
            explained = earlier
            worth = (tables.cost[:, :-1] - tables.cost[:, 1:]) / unit
            if wanted == "worth":
                tables.worth[k] = worth.astype(np.float32)
                if len(tables.worth) == len(stage.leads):
                    break
            self._order(tables, worth, k, min(capacity[k] / unit, tables.cost.shape[1]), unit, wanted)
        tables.average(spreading(explained)[_MIDDLE])
        return tables.agent_by_agent(unit)

    def _order(self, tables: Tables, worth: Floats, k: int, most: float, unit: int, wanted: Wanted) -> None:
        """Step back over the best order from layer k: toward the level at which an agent is worth its price."""
        layer, size = self.stage.layers[k], tables.cost.shape[1]
        hourly = layer.price + layer.direction * self.surcharges.get(k, 0.0)
        price = self.stage.timeline.hours * hourly
        level, here = break_even_level(worth, self.stage, hourly, layer.direction)[:, None], np.arange(float(size))
        least, greatest = (here, here + most) if layer.direction > 0 else (here - most, here)
        there = np.minimum(np.maximum(level, least), greatest)
        tables.cost = _read(tables.cost, there) + price * unit * (there - here)
        tables.use = {other: _read(table, there) for other, table in tables.use.items()}
        if wanted == "use" and k in self.allowances:
            tables.use[k] = unit * np.abs(there - here)
        if tables.per_capacity:
            # An order that stops at the level takes the slopes on either side of it, mixed so as to equal its price.
            left, right = np.maximum(level - 1, 0), np.minimum(level, size - 2)
            drop = np.maximum(worth[_ROWS, left] - worth[_ROWS, right], ROUNDING)
            share, stops = np.clip((price - worth[_ROWS, right]) / drop, 0, 1), (least < level) & (level <= greatest)
            for other, table in tables.per_capacity.items():
                mixed = share * table[_ROWS, left] + (1 - share) * table[_ROWS, right]
                tables.per_capacity[other] = np.where(stops, mixed, _read(table, there))
        if wanted == "per_capacity" and k in self.stage.elastic:
            saved = -np.diff(tables.cost, axis=1, append=tables.cost[:, -1:]) / unit
            tables.per_capacity[k] = -np.maximum(layer.direction * (saved - price), 0)


@lru_cache(maxsize=1024)
def _worth(
    stage: SecondStage,
    learning: Learning,
    surcharges: tuple[tuple[int, float], ...],
    t: int,
    staff: float,
    capacity: tuple[float, ...],
) -> dict[int, Floats]:
    return NoticeCurves(stage, learning, dict(surcharges)).tables(t, staff, np.array(capacity), "worth").worth


def break_even_level(worth: Floats, stage: SecondStage, price: float, direction: int) -> Ints:
    """For each estimate, the column up to which agents are worth adding, or down to which they are worth releasing."""
    return np.asarray((worth > stage.timeline.hours * (price + direction * TIE * stage.wage)).sum(axis=1))


def with_block_waste(curves: NoticeCurves, share: float) -> NoticeCurves:
    """The same curves with a surcharge on the layers that come in blocks, for the hours that a block wastes.

    That is this `share` of the most that an hour can gain. Such curves are no longer a lower bound, but they are
    nearer the truth.
    """
    stage, day = curves.stage, curves.stage.timeline
    blocks = {k: limit for k, layer in enumerate(stage.layers) if (limit := layer.limit(WholeBlocks))}
    waste = {k: share * most_gained(stage, k) for k, limit in blocks.items() if limit.value > day.interval}
    return NoticeCurves(stage, curves.learning, waste) if waste else curves


def without_layer(curves: NoticeCurves, k: int) -> NoticeCurves:
    """The same curves with an ordered layer priced out."""
    return NoticeCurves(curves.stage, curves.learning, curves.surcharges | {k: most_gained(curves.stage, k)})


def most_gained(stage: SecondStage, k: int) -> float:
    """The most that an agent-hour of layer k can gain over the way that is always open."""
    layer = stage.layers[k]
    always = [other.price for other in stage.layers if other.direction == layer.direction and not other.limits]
    if layer.direction < 0:
        return max(layer.price - max(always, default=0.0), 0.0)
    return max(min([*always, stage.shortfall_price or np.inf]) - layer.price, 0.0)


def priced_hours(curves: NoticeCurves, staff: Floats, capacity: Floats) -> NoticeCurves:
    """The same curves, with their surcharges raised until each cap on hours holds on average.

    Any surcharges on hours give a lower bound on the cost, and these give about the highest.
    """
    for k, allowance in curves.allowances.items():
        others = curves.surcharges
        # The root of the use falls about evenly with the surcharge, to 0 where the layer gains nothing.
        low, high = (
            (others.get(k, 0.0), curves.expected_use(staff, capacity, k) ** 0.5),
            (most_gained(curves.stage, k), 0.0),
        )
        for _ in range(_MOST_PRICES if low[1] ** 2 > allowance else 0):
            share = np.clip((low[1] - allowance**0.5) / (low[1] - high[1]), 0.1, 0.9)
            curves = NoticeCurves(curves.stage, curves.learning, others | {k: low[0] + share * (high[0] - low[0])})
            tried = curves.surcharges[k], (use := curves.expected_use(staff, capacity, k)) ** 0.5
            if abs(use - allowance) <= _NEAR_ALLOWANCE * allowance:
                break
            low, high = (tried, high) if use > allowance else (low, tried)
    return curves
