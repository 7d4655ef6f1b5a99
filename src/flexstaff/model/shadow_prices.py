"""Each interval's cost when the limits that link intervals are replaced by their shadow prices.

A block or a cap on hours makes a layer dearer in some scenarios and intervals, and cheaper in others. At those prices
the intervals come apart again. Their costs then add up to a lower bound on the day's, which is exact at the plan that
the prices were found for, and stays close for plans near it. This is Lagrangian relaxation.
"""

from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats, chunks
from flexstaff.model.merit_order import IntervalCosts
from flexstaff.model.second_stage import SecondStage

_PLENTY = 1e15  # agents; stands in for no limit


@dataclass(frozen=True, eq=False)
class ShadowPrices:
    """What the linking limits are worth in each scenario of one day, in money for an agent-hour."""

    surcharge: dict[int, Floats]  # [scenario, interval], by layer: what is lost by taking one more agent from it
    per_staff: Floats  # [scenario, interval]: what one more agent who could be released is worth
    allowance: Floats  # [scenario]: what all that the caps on hours allow is worth


class ShadowCurves:
    """One day's `IntervalCurves` at these prices. Scenarios without weight are left out."""

    def __init__(self, stage: SecondStage, required: Floats, weights: Floats, shadow: ShadowPrices) -> None:
        rows = slice(None) if weights.all() else np.flatnonzero(weights)
        self._stage, self._required, self._weights = stage, required[rows], weights[rows]
        self._prices = [
            layer.price + layer.direction * shadow.surcharge[k][rows] if k in shadow.surcharge else layer.price
            for k, layer in enumerate(stage.layers)
        ]
        self._per_staff = weights @ shadow.per_staff
        self.offset = -stage.timeline.hours * float(weights @ shadow.allowance)

    def at(self, staff: Floats, capacity: Floats) -> IntervalCosts:
        stage, hours = self._stage, self._stage.timeline.hours
        cost, marginal, gains = -self._per_staff * staff, self._per_staff.copy(), np.zeros_like(capacity)
        for rows in chunks(*self._required.shape):
            short, weights = self._required[rows] - staff, self._weights[rows]
            prices = [each[rows] if isinstance(each, np.ndarray) else each for each in self._prices]
            price = self._marginal_price(short, prices, np.minimum(capacity, _PLENTY))
            cost, marginal = cost + weights @ (price * short), marginal + weights @ price
            for k, own in enumerate(prices):
                gains[k] += weights @ np.maximum(price - own if stage.directions[k] > 0 else own - price, 0)
        cost -= (gains * np.where(np.isfinite(capacity), capacity, 0)).sum(axis=0)
        per_capacity = {k: -hours * gains[k] for k in stage.elastic}
        return IntervalCosts(staff, capacity, hours * cost, -hours * marginal, per_capacity)

    def _marginal_price(self, short: Floats, prices: list[Floats | float], capacity: Floats) -> Floats:
        """The lowest price at which the layers would make up for being `short`, or else the penalty."""
        stage = self._stage
        lowest = np.full(short.shape, np.inf if stage.shortfall_price is None else stage.shortfall_price)
        for offer in (0.0, *prices):
            taken = (
                own <= offer if way > 0 else own > offer for way, own in zip(stage.directions, prices, strict=True)
            )
            supply = sum(
                each * agents for each, agents in zip(taken, stage.directions[:, None] * capacity, strict=True)
            )
            np.minimum(lowest, np.where(supply >= short, offer, np.inf), out=lowest)
        return np.asarray(np.maximum(lowest, 0))
