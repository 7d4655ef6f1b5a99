"""Correcting one day in many scenarios, where limits link its intervals: a small linear programme for each.

Without the linked layers, the merit order gives the price of one more agent in each interval. A pattern of a linked
layer (a block, or a single interval) gains what those prices add up to, less its own. The programme is the dual of the
second stage: it moves the prices, or charges for a limit, as cheaply as it can until no pattern gains. Only patterns
that could gain need a row, and the rows' duals are the agents taken. The programmes go to HiGHS directly, many at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexstaff.arrays import Bools, Floats
from flexstaff.model.limits import HoursLimit
from flexstaff.model.merit_order import MeritOrder
from flexstaff.model.second_stage import ROUNDING, SecondStage
from flexstaff.model.shadow_prices import ShadowPrices
from flexstaff.solving.solver import cover


@dataclass(frozen=True, eq=False)
class _Layer:
    """A layer that the programme decides on."""

    patterns: Floats  # [pattern, interval]
    limits: Floats  # [row, interval]: limits · use ≤ allowed
    allowed: Floats

    @classmethod
    def of(cls, stage: SecondStage, k: int) -> "_Layer":
        patterns = np.eye(len(stage.timeline))
        limits, allowed = np.empty((0, len(patterns))), np.empty(0)
        for limit, rows in ((limit, rows) for own, limit, rows in stage.linking_rows if own == k):
            if (covers := limit.covers(stage.timeline)) is not None:
                patterns = covers.astype(float)
                continue
            for sign, bound in ((1, rows.upper), (-1, rows.lower)):
                if np.isfinite(bound):
                    limits = np.vstack([limits, own := sign * rows.terms["use"].toarray()])
                    allowed = np.append(allowed, np.full(len(own), sign * bound))
        return cls(patterns, limits, allowed)


class ScenarioLP:
    """It decides on the `chosen` layers. The others follow the merit order, whatever links their intervals."""

    def __init__(self, stage: SecondStage, chosen: Sequence[int]) -> None:
        self._stage, self._merit_order = stage, MeritOrder(stage, left_out=chosen)
        self._layers = {k: _Layer.of(stage, k) for k in chosen}
        self.rows = 0  # of all the programmes that were solved
        kinds = [type(limit) for k, limit, _ in stage.linking_rows if k in chosen]
        self._is_one_cap = len(chosen) == 1 and kinds == [HoursLimit]
        if not chosen:
            return
        # The columns: each step of each interval's price, the limit on releasing, and each layer's own limits.
        blocks = []
        for k, layer in self._layers.items():
            patterns, direction = sparse.csr_array(layer.patterns), stage.directions[k]
            own = sparse.hstack([patterns, sparse.csr_array(layer.patterns @ layer.limits.T)])
            shared = [-direction * patterns] * len(self._merit_order.steps) + [float(direction < 0) * patterns]
            blocks.append([*shared, *(own if other == k else None for other in chosen)])
        self._matrix = sparse.block_array(blocks, format="csr")
        self._matrix.eliminate_zeros()

    def solve(self, required: Floats, staff: Floats, capacity: Floats) -> tuple[Floats, ShadowPrices]:
        """The agents taken from each layer, as [layer, scenario, interval]; and the limits' shadow prices."""
        stage, (count, size) = self._stage, required.shape
        use, shadow = np.zeros((len(stage.layers), count, size)), ShadowPrices({}, 0 * required, np.zeros(count))
        if self._layers:
            thresholds = self._merit_order.thresholds(staff, capacity, float(required.max()))[0]
            excess = required[:, None] - thresholds[: len(self._merit_order.steps)]  # [scenario, step, interval]
            solve = self._spend_hours if self._is_one_cap else self._solve_programmes
            shadow = solve(excess, staff, capacity, use)
        surplus = stage.present(staff, use) - required
        return use + self._merit_order.use(surplus, capacity, np.full(size, np.inf)), shadow

    def _spend_hours(self, excess: Floats, _staff: Floats, capacity: Floats, use: Floats) -> ShadowPrices:
        """One cap on hours needs no programme: they go where they gain most, and among equals to the earliest."""
        ((k, layer),), steps = self._layers.items(), self._merit_order.steps
        direction, count = self._stage.layers[k].direction, len(excess)
        gains = self._gains(k, np.cumsum(steps) - (direction < 0) * steps)[::-direction]
        # The agents who would gain at least each of these amounts, and so those who would gain just that.
        wanted = np.clip(direction * excess[:, ::-direction][:, gains > 0], 0, capacity[k])
        each = np.diff(wanted, axis=1, prepend=0)
        before = np.cumsum(each.reshape(count, -1), axis=1).reshape(each.shape) - each
        use[k] = np.clip(layer.allowed - before, 0, each).sum(axis=1)
        worth = ((wanted.sum(axis=2) > layer.allowed) * gains[gains > 0]).max(axis=1, initial=0)
        return ShadowPrices({k: worth[:, None] + 0 * use[k]}, 0 * use[k], worth * layer.allowed)

    def _solve_programmes(self, excess: Floats, staff: Floats, capacity: Floats, use: Floats) -> ShadowPrices:
        stage, count, steps = self._stage, len(excess), self._merit_order.steps[:, None]
        reach = {way: sum(capacity[k] for k in self._layers if stage.directions[k] == way) for way in (1, -1)}
        falls, rises = (excess > 0) & (excess < reach[1]), (excess <= 0) & (-excess < reach[-1])
        price = ((excess > 0) * steps).sum(axis=1)
        best_price = {1: price + (rises * steps).sum(axis=1), -1: price - (falls * steps).sum(axis=1)}

        # A step that has been passed can only fall. A column that is of no use gets no room, which leaves it out.
        costs = [np.abs(excess).reshape(count, -1), staff]
        room = [((falls | rises) * steps / stage.wage).reshape(count, -1), np.where(reach[-1] > staff, np.inf, 0)]
        for k, layer in self._layers.items():
            costs += [capacity[k], layer.allowed]
            room += [np.where(np.isfinite(capacity[k]), np.inf, 0), np.full(len(layer.allowed), np.inf)]
        costs_, room_ = (np.hstack([np.broadcast_to(x, (count, x.shape[-1])) for x in xs]) for xs in (costs, room))
        signs = np.ones_like(costs_)
        signs[:, : excess[0].size][falls.reshape(count, -1)] = -1
        gains = np.hstack([self._gains(k, price) @ layer.patterns.T for k, layer in self._layers.items()])
        needed = np.hstack([self._could_gain(k, best_price[stage.layers[k].direction]) for k in self._layers])
        needed &= (gains > ROUNDING * stage.wage).any(axis=1, keepdims=True)
        self.rows += int(needed.sum())
        moves, agents = cover(self._matrix, signs, costs_, room_, gains / stage.wage, needed)

        edges = np.cumsum([each.shape[-1] for each in costs[:-1]])
        moved, releasing, *charges = np.split(stage.wage * signs * moves, edges, axis=1)
        price = price + moved.reshape(excess.shape).sum(axis=1)
        shadow, first = ShadowPrices({}, releasing, np.zeros(count)), 0
        for (k, layer), full, limits in zip(self._layers.items(), charges[::2], charges[1::2], strict=True):
            use[k], first = agents[:, first : first + len(layer.patterns)] @ layer.patterns, first + len(layer.patterns)
            charged = limits @ layer.limits + (stage.directions[k] < 0) * releasing
            shadow.surcharge[k] = charged + _nearest_zero(self._gains(k, price) - full - charged, layer.patterns)
            shadow.allowance[:] += limits @ layer.allowed
        return shadow

    def _gains(self, k: int, price: Floats) -> Floats:
        """What an agent from layer k gains in each interval, where one more agent has this price."""
        return self._stage.layers[k].direction * (price - self._stage.layers[k].price)

    def _could_gain(self, k: int, best_price: Floats) -> Bools:
        layer = self._layers[k]
        # A limit with a negative term can reward a pattern.
        return np.asarray((self._gains(k, best_price) @ layer.patterns.T > 0) | (layer.limits < 0).any())


def _nearest_zero(left: Floats, patterns: Floats) -> Floats:
    """Raise the negative entries of `left[scenario, interval]` as far as no pattern's sum passes zero.

    Any such surcharges are as right for this plan. These keep the layer from looking cheap to the plans near it.
    """
    lacking = np.maximum(-left, 0)
    wanted = lacking @ patterns.T
    share = np.divide(-left @ patterns.T, wanted, out=np.ones_like(wanted), where=wanted > 0).clip(0, 1)
    least = np.column_stack([share[:, inside].min(axis=1, initial=1) for inside in patterns.T > 0])
    return np.asarray(left + least * lacking)
