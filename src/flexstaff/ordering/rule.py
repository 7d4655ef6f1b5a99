"""The rule for correcting a plan when layers need notice: what to order, knowing only the counts so far.

`solve` prices this rule, `adapt` advises it and `backtest` replays it. It orders one more agent as long as that agent
is expected to save more than the layer's price. Without blocks or caps on hours this is the best rule there is.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.errors import InputError
from flexstaff.model.limits import HoursLimit, WholeBlocks
from flexstaff.model.merit_order import MeritOrder
from flexstaff.model.recursion import (
    ESTIMATES,
    LOWEST,
    STEP,
    TIE,
    USUAL_WASTE,
    NoticeCurves,
    break_even_level,
    most_gained,
    priced_hours,
    spreading,
    with_block_waste,
)
from flexstaff.model.second_stage import ROUNDING, SecondStage
from flexstaff.ordering.hours import hours_values
from flexstaff.queueing import MAX_AGENTS
from flexstaff.scenarios.learning import SCORES, Learning
from flexstaff.solving.budget import FIRST_RUN_SECONDS, Budget
from flexstaff.solving.on_the_day import correct_rest_of_day

# From the intervals finished and an interval to come, to the agents that someone takes as sure to be needed in it.
Guess = Callable[[int, int], Floats]
# A block that can wait must gain this share of the most that its hours could: the next count may show a better one.
_WAITING = 0.11
_EDGE_NODES = 10  # beyond the grid, the requirement is taken to go on as over this many of its last nodes


class Habits(NamedTuple):
    """What the rule cannot work out."""

    waste: float = USUAL_WASTE  # that it expects of blocks, as it orders a layer ahead of them
    shunned: int | None = None  # a layer that it does better without, since it would crowd out the others


_USUAL_HABITS = Habits()


class Occasion(NamedTuple):
    """A chance to order: from a layer, when `now` intervals have finished, for the intervals of `span`."""

    layer: int
    now: int
    span: range


@dataclass(frozen=True, eq=False)
class _Replay:
    """Many days as they unfold. The last axis is the day, except in `surprises`."""

    staff: Floats
    surprises: Floats
    required: Floats
    guess: Guess | None
    use: Floats  # [layer, interval, day]
    present: Floats


@dataclass(frozen=True, eq=False)
class _Worth:
    """What one more agent in one interval is expected to save, on each day."""

    table: Floats  # [estimate, agents]
    node: Ints  # the estimate lies between this node of the grid and the next
    beyond: Floats  # how far toward the next
    column: Ints  # that of the agents who will be there so far

    def of(self, days: Ints, step: Ints) -> Floats:
        """For the agent who would come `step` places after those."""
        width = self.table.shape[1]
        flat = self.node[days] * width + np.clip(self.column[days] + step, 0, width - 1)
        below = self.table.take(flat).astype(float)
        return np.asarray(below + self.beyond[days] * (self.table.take(flat + width) - below))


class Rule:
    """The rule for one day's staff and reserved agents."""

    def __init__(
        self, stage: SecondStage, learning: Learning, staff: Floats, reserved: Floats, habits: Habits = _USUAL_HABITS
    ) -> None:
        for _, limit, _ in stage.linking_rows:
            if not isinstance(limit, HoursLimit | WholeBlocks):
                raise InputError(f"{limit.path}.{limit.key}: cannot be kept in a contract with notice. Remove either.")
        self.stage, self.staff, self.learning = stage, staff, learning
        capacity = stage.capacity(staff, reserved).agents
        capacity[np.arange(len(capacity)) == habits.shunned] = 0
        self._curves = curves = priced_hours(
            with_block_waste(NoticeCurves(stage, learning), habits.waste), staff, capacity
        )
        self._capacity = curves.usable(capacity)
        self._worth = [curves.worth(t, staff[t], self._capacity[:, t]) for t in range(len(staff))]
        self._hours = {k: hours_values(curves, self._worth, staff, self._capacity, k) for k in curves.allowances}
        self._at_nodes = np.ceil(learning.required[SCORES.searchsorted(ESTIMATES - ROUNDING)] - 0.5)
        self._spans = {k: self._spans_of(k) for k in stage.leads}

    @cached_property
    def _sure_use(self) -> Floats | None:
        """The best use of the layers where the whole day is certain and limits link its intervals; else None."""
        stage, required = self.stage, self.learning.required
        if not stage.linking_rows or (required[0] != required[-1]).any():
            return None
        once, nobody = replace(stage, timeline=replace(stage.timeline, cyclic=False)), np.zeros_like(self._capacity)
        most = np.floor(self._capacity + ROUNDING)
        return correct_rest_of_day(once, self.staff, required[0], nobody, most, Budget(0, FIRST_RUN_SECONDS))[0]

    def _spans_of(self, k: int) -> dict[int, range]:
        """The intervals that an order covers, by the first. A block cannot wrap round to intervals that have passed."""
        if (blocks := self.stage.layers[k].limit(WholeBlocks)) is None:
            return {t: range(t, t + 1) for t in range(len(self.staff))}
        ends = blocks.placements(self.stage.timeline)[:, [0, -1]].tolist()
        return {first: range(first, last + 1) for first, last in ends if first <= last}

    def due(self, k: int, now: int) -> list[range]:
        """The spans that layer k must be ordered for when `now` intervals have finished."""
        lead = max(self.stage.leads[k], 0)
        # What is due before the day opens is ordered on the forecast alone.
        starts = range(0 if now == 0 else now + lead, now + lead + 1)
        return [self._spans[k][start] for start in starts if start in self._spans[k]]

    def replay(
        self,
        counts: Floats,
        required: Floats,
        *,
        steps: range | None = None,
        committed: Floats | None = None,
        closed: Collection[int] = (),
        extra_staff: float = 0.0,
        guess: Guess | None = None,
        dictated: Mapping[Occasion, Ints] | None = None,
        record: dict[Occasion, Ints] | None = None,
    ) -> Floats:
        """The agents taken from each layer, as [layer, day, interval], on days with these counts and requirements.

        Orders are placed as each number of finished intervals in `steps` is reached, by default all day. They come
        on top of what is `committed`, and the layers that are `closed` get none. A `guess` replaces the estimates,
        and `dictated` orders replace the rule's as far as the limits allow. Every order is entered in `record`.
        """
        stage, (count, size), staff = self.stage, required.shape, np.maximum(self.staff + extra_staff, 0)
        use = np.zeros((len(stage.layers), size, count))
        if committed is not None:
            use += committed.transpose(0, 2, 1)
        present = stage.present(staff[:, None], use)
        days = _Replay(staff, self.learning.surprises(counts), required.T, guess, use, present)
        for now in range(size) if steps is None else steps:
            for k in stage.leads:
                for span in () if k in closed else self.due(k, now):
                    occasion, room = Occasion(k, now, span), self._room(days, k, span)
                    given = (dictated or {}).get(occasion)
                    orders = self._orders(days, k, span, now, room) if given is None else np.minimum(given, room)
                    if record is not None:
                        record[occasion] = orders
                    use[k, span.start : span.stop] += orders
                    present[span.start : span.stop] += stage.directions[k] * orders
        use = use.transpose(0, 2, 1)
        releasable = np.maximum(staff - use[stage.directions < 0].sum(axis=0), 0)
        unused: Floats = self._capacity[:, None]
        if committed is not None:
            unused = np.maximum(unused - committed, 0)
        surplus: Floats = np.subtract(present.T, required)
        return np.asarray(use + MeritOrder(stage, left_out=stage.leads).use(surplus, unused, releasable))

    def _room(self, days: _Replay, k: int, span: range) -> Ints:
        """The most that the limits still allow from layer k for these intervals, on each day."""
        stage, within = self.stage, slice(span.start, span.stop)
        room = self._capacity[k, within, None] - days.use[k, within]
        if stage.directions[k] < 0:
            room = np.minimum(room, days.staff[within, None] - days.use[stage.directions < 0, within].sum(axis=0))
        room = room.min(axis=0)
        if k in self._hours:
            room = np.minimum(room, self._units_left(days, k) // len(span))
        return np.asarray(np.floor(np.clip(room, 0, MAX_AGENTS) + ROUNDING), dtype=np.int64)

    def _units_left(self, days: _Replay, k: int) -> Ints:
        """Of a layer's hours, in agents times intervals."""
        return np.asarray(self._curves.allowances[k] - days.use[k].sum(axis=0), dtype=np.int64)

    def _orders(self, days: _Replay, k: int, span: range, now: int, room: Ints) -> Ints:
        """The agents to order from layer k for these intervals, on each day."""
        stage, layer = self.stage, self.stage.layers[k]
        if not room.any():
            return room
        as_foreseen = stage.leads[k] >= 0 or (days.required[now] == self.learning.required[0, now]).all()
        if days.guess is None and as_foreseen and self._sure_use is not None:
            return np.asarray(np.clip(self._sure_use[k, span[0]] - days.use[k, span[0]], 0, room), dtype=np.int64)
        if days.guess is None and not layer.links_intervals:
            return np.clip(layer.direction * self._gap_to_level(days, k, span[0], now), 0, room)
        if k in self._hours:
            left, values = self._units_left(days, k), self._hours[k][span[-1]]
            outlook = np.rint(self._on_grid(self._estimate(days, span[-1], now))).astype(np.int64)
        price = stage.timeline.hours * layer.price
        worths = [self._worth_in(days, k, t, now, int(room.max())) for t in span]
        can_wait = len(span) > 1 and span.start + 1 in self._spans[k]
        after = self._worth_in(days, k, span.stop, now, int(room.max())) if can_wait else None
        margin = TIE * stage.wage + (_WAITING * most_gained(stage, k) if can_wait and days.guess is None else 0)

        def pays(chosen: Ints, agent: Ints) -> Bools:
            step = agent - 1 if layer.direction > 0 else -agent
            gains = [layer.direction * (worth.of(chosen, step) - price) for worth in worths]
            total = np.sum(gains, axis=0)
            if k in self._hours:
                before, behind = (
                    np.clip(left[chosen] - n * len(span), 0, values.shape[1] - 1) for n in (agent - 1, agent)
                )
                total -= values[outlook[chosen], before] - values[outlook[chosen], behind]
            worthwhile = total > margin * stage.timeline.hours * len(span)
            if after is not None:
                # A block that would do better one interval later is left to the next count.
                worthwhile &= gains[0] > np.minimum(layer.direction * (after.of(chosen, step) - price), 0)
            return np.asarray(worthwhile)

        return _most_that(pays, room)

    def _gap_to_level(self, days: _Replay, k: int, t: int, now: int) -> Ints:
        """How many more agents interval t should have, for the last to be just worth layer k's price.

        For a layer that links no intervals this gives the order at once, without a search.
        """
        layer, worth = self.stage.layers[k], self._worth[t][k]
        level, nodes = break_even_level(worth, self.stage, layer.price, layer.direction), np.arange(len(ESTIMATES))
        before, after = worth[nodes, np.maximum(level - 1, 0)], worth[nodes, np.minimum(level, worth.shape[1] - 1)]
        # Where the worth crosses the price between two agents, so that the level moves smoothly with the estimate.
        crossing = (before - self.stage.timeline.hours * layer.price) / np.maximum(before - after, ROUNDING)
        smooth = level + np.where(before > after, np.clip(crossing, 0.01, 0.99) - 0.5, 0)
        position, shift = self._placed(self._estimate(days, t, now), t)
        wanted = np.interp(position, nodes, smooth) + shift + LOWEST
        is_useless = level.max() == 0 if layer.direction > 0 else level.min() == worth.shape[1]
        return np.asarray(np.rint(wanted - days.present[t]) * (not is_useless), dtype=np.int64)

    def _placed(self, estimate: Floats, t: int) -> tuple[Floats, Floats]:
        """Each estimate's place on the grid; and for one beyond the grid, the agents that it adds to the end's."""
        at_nodes, position = self._at_nodes[:, t], self._on_grid(estimate)
        low, high = at_nodes[_EDGE_NODES] - at_nodes[0], at_nodes[-1] - at_nodes[-1 - _EDGE_NODES]
        outside = (estimate - ESTIMATES[0]) / STEP - position
        return position, outside * np.where(outside > 0, high, low) / _EDGE_NODES

    def _estimate(self, days: _Replay, t: int, now: int) -> Floats:
        return days.surprises[:, :now] @ self.learning.gains[t, :now]

    @staticmethod
    def _on_grid(estimate: Floats) -> Floats:
        return np.asarray(np.clip((estimate - ESTIMATES[0]) / STEP, 0, len(ESTIMATES) - 1))

    def _worth_in(self, days: _Replay, k: int, t: int, now: int, reach: int) -> _Worth:
        """The worth of up to `reach` agents more or fewer in interval t, by what is known now."""
        table, at_nodes, lead = self._worth[t][k], self._at_nodes[:, t], self.stage.leads[k]
        if (sees_rate := lead < 0 and t == now) or days.guess is not None:
            # With a sure requirement only the gap to it matters, so any node serves once it is shifted.
            sure = days.required[t] if sees_rate or days.guess is None else days.guess(now, t)
            position = np.minimum(at_nodes.searchsorted(sure), len(ESTIMATES) - 1)
            shift, to_learn = sure - at_nodes[position], 0.0
        else:
            to_learn = self._curves.explained(t, lead) - self.learning.explained[t, now]
            position, shift = self._placed(self._estimate(days, t, now), t)
        node = np.minimum(position.astype(np.int64), len(ESTIMATES) - 2)
        column = np.rint(days.present[t] - shift).astype(np.int64) - LOWEST
        if to_learn > 0:
            first, last = np.clip([column.min() - reach, column.max() + reach], 0, table.shape[1] - 1)
            table, column = spreading(float(to_learn)).astype(table.dtype) @ table[:, first : last + 1], column - first
        return _Worth(table, node, position - node, column)


def _most_that(holds: Callable[[Ints, Ints], Bools], limit: Ints) -> Ints:
    """For each day, the largest number up to its limit for which `holds`, or 0. Small numbers are tried first."""
    good, bad = np.zeros_like(limit), limit + 1
    while len(open_days := np.flatnonzero(bad - good > 1)):
        tried = np.minimum(2 * good[open_days] + 1, (good[open_days] + bad[open_days]) // 2)
        passed = holds(open_days, tried)
        good[open_days[passed]], bad[open_days[~passed]] = tried[passed], tried[~passed]
    return good
