"""The second stage of one interval on its own, in closed form.

As the requirement rises from 0, agents first stop being idle, then stop being released, then are added layer by
layer, cheapest first. The price of one more agent only steps up, so the cost is a sum of terms
step · (required − threshold)⁺: the same formula serves one scenario and the mean over many.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.problem import Capacity, Problem
from flexstaff.scenarios.day import Scenarios


class Requirement(Protocol):
    largest: float

    def beyond(self, threshold: Floats) -> tuple[Floats, Floats]:
        """By how much the requirement passes each interval's threshold, and whether (or how often) it does.

        The caller may overwrite both arrays.
        """


class EachScenario:
    """Answers for every scenario and interval."""

    def __init__(self, required: Floats) -> None:
        self.required = required
        self.largest = float(required.max())

    def beyond(self, threshold: Floats) -> tuple[Floats, Floats]:
        excess = self.required - threshold
        passed = (excess > 0).astype(float)
        return np.multiply(excess, passed, out=excess), passed


class Histogram:
    """Answers in expectation, in a time that does not grow with the number of scenarios."""

    def __init__(self, scenarios: Scenarios) -> None:
        self.largest = float(scenarios.required.max())
        self.values, self._chance_from, self._mean_from = [], [], []
        for column in scenarios.required.T:
            values, chances = _tally(np.ascontiguousarray(column), scenarios.weights)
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
    """Each interval's second-stage cost and its gradient. The last axis is the interval."""

    cost: Floats
    marginal_price: Floats  # of one more agent-hour required
    per_staff: Floats
    per_reserved: dict[int, Floats]  # for each layer with a retainer


class MeritOrder:
    """The layers in the order of their use. Blocks and caps on hours are ignored."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        layers = problem.layers
        # Among equal prices the layer listed first is used first, which for down layers means last in this order.
        self._order = sorted(
            range(len(layers)), key=lambda k: (layers[k].direction, layers[k].price, layers[k].direction * k)
        )
        penalty = np.inf if problem.shortfall_penalty is None else problem.shortfall_penalty
        self._order = [k for k in self._order if layers[k].price <= penalty]
        prices = [layers[k].price for k in self._order] + ([] if penalty == np.inf else [penalty])
        self._steps = np.diff(prices, prepend=0.0)

    def _thresholds(self, staff: Floats, agents: Floats, largest: float) -> tuple[Floats, Floats]:
        """The requirement at which each layer's stretch starts and the last one ends; and finite capacities."""
        is_down = np.array([self._problem.layers[k].direction < 0 for k in self._order], dtype=bool)
        # More than can ever be used stands in for no limit.
        widths = np.minimum(agents[self._order], np.where(is_down[:, None], staff, largest) + 1)
        below = staff - np.cumsum(widths[is_down][::-1], axis=0)[::-1]
        return np.vstack([below, staff, staff + np.cumsum(widths[~is_down], axis=0)]), widths

    def costs(self, staff: Floats, capacity: Capacity, requirement: Requirement) -> IntervalCosts:
        problem, hours = self._problem, self._problem.timeline.hours
        thresholds, widths = self._thresholds(staff, capacity.agents, requirement.largest)
        cost: Floats = np.zeros(len(staff))
        price_so_far: list[Floats] = [np.zeros(len(staff))]
        for step, threshold in zip(self._steps, thresholds, strict=False):
            excess, passed = requirement.beyond(threshold)
            # In place: with many scenarios, new arrays would be most of the work.
            cost = np.add(cost, np.multiply(excess, step, out=excess), out=excess)
            price_so_far.append(np.add(price_so_far[-1], np.multiply(passed, step, out=passed), out=passed))
        marginal_price = price_so_far[-1]
        per_staff = -marginal_price
        per_reserved = {k: np.zeros_like(cost) for k in problem.retained}
        for rank, k in enumerate(self._order):
            layer = problem.layers[k]
            if layer.direction < 0:
                cost = cost - layer.price * widths[rank]
            if layer.max_share is not None or layer.retainer is not None:
                capped_price = price_so_far[rank + 1]  # the marginal price, or this layer's if that is lower
                saved = (marginal_price if layer.direction > 0 else layer.price) - capped_price
                per_staff = per_staff - saved * capacity.per_staff[k]
                if layer.retainer is not None:
                    per_reserved[k] = -hours * saved * capacity.per_reserved[k]
        return IntervalCosts(hours * cost, marginal_price, hours * per_staff, per_reserved)

    def use(self, staff: Floats, agents: Floats, required: Floats) -> Floats:
        """Agents taken from each layer, as [layer, scenario, interval]."""
        thresholds, widths = self._thresholds(staff, agents, float(required.max()))
        use = np.zeros((len(self._problem.layers), *required.shape))
        for rank, k in enumerate(self._order):
            is_up = self._problem.layers[k].direction > 0
            wanted = required - thresholds[rank] if is_up else thresholds[rank + 1] - required
            np.clip(wanted, 0, widths[rank], out=use[k])
        return use
