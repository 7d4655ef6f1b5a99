"""The second stage of one interval on its own, in closed form: a shortcut for layers that do not link intervals.

As the requirement rises from 0, agents first stop being idle, then stop being released, then are added layer by
layer, cheapest first. The price of one more agent only steps up, so the cost is a sum of terms
step · (required − threshold)⁺, whose mean over the scenarios can be read off a histogram.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.second_stage import SecondStage


class Requirement(Protocol):
    largest: float

    def beyond(self, threshold: Floats) -> tuple[Floats, Floats]:
        """By how much the requirement passes each interval's threshold, and whether (or how often) it does.

        The caller may overwrite both arrays.
        """


class Histogram:
    """The requirement in expectation, read in a time that does not grow with the number of scenarios."""

    def __init__(self, required: Floats, weights: Floats) -> None:
        self.largest = float(required.max())
        self.values, self._chance_from, self._mean_from = [], [], []
        for column in required.T:
            values, chances = _tally(np.ascontiguousarray(column), weights)
            self.values.append(values)
            self._chance_from.append(np.append(np.cumsum(chances[::-1])[::-1], 0))
            self._mean_from.append(np.append(np.cumsum((chances * values)[::-1])[::-1], 0))
        self.mean = np.array([sums[0] for sums in self._mean_from])

    def beyond(self, threshold: Floats) -> tuple[Floats, Floats]:
        first = [values.searchsorted(at, "right") for values, at in zip(self.values, threshold, strict=True)]
        chance = np.array([sums[at] for sums, at in zip(self._chance_from, first, strict=True)])
        mean = np.array([sums[at] for sums, at in zip(self._mean_from, first, strict=True)])
        return mean - chance * threshold, chance

    def quantile(self, level: float) -> Floats:
        pairs = zip(self.values, self._chance_from, strict=True)
        return np.array([values[np.argmax(chance[1:] <= 1 - level)] for values, chance in pairs])


def _tally(column: Floats, weights: Floats) -> tuple[Floats, Floats]:
    whole = column.astype(np.intp)
    if np.array_equal(whole, column):
        least = whole.min()
        chances = np.bincount(whole - least, weights).astype(float)
        return (np.flatnonzero(chances) + least).astype(float), chances[chances > 0]
    values, positions = np.unique(column, return_inverse=True)
    return values, np.bincount(positions, weights).astype(float)


@dataclass(frozen=True, eq=False)
class IntervalCosts:
    """Each interval's second-stage cost and its slopes, at this staff and capacity. The last axis is the interval."""

    staff: Floats
    capacity: Floats  # [layer, interval]
    cost: Floats
    per_staff: Floats  # with the capacity held
    per_capacity: dict[int, Floats]  # for each layer whose capacity depends on the first stage; at most 0


class MeritOrder:
    """The layers in the order of their use, but for those `left_out`. Limits that link intervals are ignored."""

    def __init__(self, stage: SecondStage, left_out: Collection[int] = ()) -> None:
        self._stage = stage
        layers = stage.layers
        penalty = np.inf if stage.shortfall_price is None else stage.shortfall_price
        usable = (k for k, layer in enumerate(layers) if layer.price <= penalty and k not in left_out)
        # Among equal prices the layer listed first is used first, which for down layers means last in this order.
        self._order = sorted(usable, key=lambda k: (layers[k].direction, layers[k].price, layers[k].direction * k))
        prices = [layers[k].price for k in self._order] + ([] if penalty == np.inf else [penalty])
        self.steps = np.diff(prices, prepend=0.0)  # by which the price of one more agent rises at each threshold

    def thresholds(self, staff: Floats, agents: Floats, largest: float) -> tuple[Floats, Floats]:
        """The requirement at which each layer's stretch starts and the last one ends; and finite capacities."""
        is_down = self._stage.directions[self._order] < 0
        # More than can ever be used stands in for no limit.
        widths = np.minimum(agents[self._order], np.where(is_down[:, None], staff + 1, largest + 2))
        below = staff - np.cumsum(widths[is_down][::-1], axis=0)[::-1]
        return np.vstack([below, staff, staff + np.cumsum(widths[~is_down], axis=0)]), widths

    def costs(self, staff: Floats, capacity: Floats, requirement: Requirement) -> IntervalCosts:
        stage, hours = self._stage, self._stage.timeline.hours
        thresholds, widths = self.thresholds(staff, capacity, requirement.largest)
        cost: Floats = np.zeros(len(staff))
        price_so_far: list[Floats] = [np.zeros(len(staff))]
        for step, threshold in zip(self.steps * hours, thresholds, strict=False):
            excess, passed = requirement.beyond(threshold)
            # In place: with many scenarios, new arrays would be most of the work.
            cost = np.add(cost, np.multiply(excess, step, out=excess), out=excess)
            price_so_far.append(np.add(price_so_far[-1], np.multiply(passed, step, out=passed), out=passed))
        marginal_price, per_capacity = price_so_far[-1], {}
        for rank, k in enumerate(self._order):
            layer = stage.layers[k]
            if layer.direction < 0:
                cost = cost - hours * layer.price * widths[rank]
            if k in stage.elastic:
                capped_price = price_so_far[rank + 1]  # the marginal price, or this layer's if that is lower
                per_capacity[k] = capped_price - (marginal_price if layer.direction > 0 else hours * layer.price)
        return IntervalCosts(staff, capacity, cost, -marginal_price, per_capacity)

    def use(self, surplus: Floats, capacity: Floats, releasable: Floats) -> Floats:
        """Agents taken from each layer, as [layer, scenario, interval], where `surplus` more are there than needed."""
        use = np.zeros((len(self._stage.layers), *surplus.shape))
        wanted = {1: np.maximum(-surplus, 0), -1: np.clip(surplus, 0, releasable)}
        directions = self._stage.directions
        for k in [k for k in self._order if directions[k] > 0] + [k for k in self._order if directions[k] < 0][::-1]:
            wanted[int(directions[k])] -= np.minimum(wanted[int(directions[k])], capacity[k], out=use[k])
        return use


class IntervalCurves(Protocol):
    """The expected cost of each interval of one day, as a convex function of its staff and its layers' capacity."""

    offset: float  # added to the sum over the intervals

    def at(self, staff: Floats, capacity: Floats) -> IntervalCosts:
        """The costs and slopes at this point, or at one beside it."""


class PlainCurves(IntervalCurves, Protocol):
    """Curves that hold whatever the plan, and so can start a search."""

    requirement: Histogram


class HindsightCurves:
    """The curves of layers that follow each interval's rate at once."""

    offset = 0.0

    def __init__(self, stage: SecondStage, required: Floats, weights: Floats) -> None:
        self.requirement, self._merit_order = Histogram(required, weights), MeritOrder(stage)

    def at(self, staff: Floats, capacity: Floats) -> IntervalCosts:
        return self._merit_order.costs(staff, capacity, self.requirement)
