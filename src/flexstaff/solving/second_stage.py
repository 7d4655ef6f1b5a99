"""The cheapest correction of a schedule in each scenario: its cost, its gradient and the layers it uses."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.model.merit_order import EachScenario, MeritOrder
from flexstaff.model.problem import Capacity, Problem, Schedule
from flexstaff.solving.scenario_lp import ScenarioLP

_CHUNK_CELLS = 16_000  # worked on at a time, to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Corrections:
    cost: Floats  # [scenario]
    gradient: Floats  # [scenario, Schedule.point]
    use: Floats  # [layer, scenario, interval]; has no layers unless it was asked for


class SecondStage:
    """Solves in closed form wherever that is provably optimal, and by linear programme elsewhere."""

    def __init__(self, problem: Problem, required: Floats) -> None:
        self._problem, self._required = problem, required
        self._merit_order = MeritOrder(problem)
        self._lp = ScenarioLP(problem) if problem.needs_lp else None

    def solve(self, schedule: Schedule, *, with_use: bool = False) -> Corrections:
        problem, (count, size) = self._problem, self._required.shape
        capacity = problem.capacity(schedule.staff, schedule.reserved)
        corrections = Corrections(
            cost=np.empty(count),
            gradient=np.zeros((count, size + len(problem.layers))),
            use=np.empty((len(problem.layers) if with_use else 0, count, size)),
        )
        unsettled = np.zeros(count, dtype=bool)
        for rows in chunks(count, size):
            unsettled[rows] = self._solve_in_closed_form(schedule.staff, capacity, rows, corrections)
        if unsettled.any():
            self._solve_by_lp(schedule.staff, capacity, np.flatnonzero(unsettled), corrections)
        return corrections

    def _solve_in_closed_form(self, staff: Floats, capacity: Capacity, rows: slice, into: Corrections) -> Bools:
        """Take no blocks and ignore caps on hours. Return the scenarios in which that may be wrong."""
        problem, required = self._problem, self._required[rows]
        unblocked = np.array([layer.blocks is None for layer in problem.layers]).reshape(-1, 1)
        capacity = Capacity(
            np.where(unblocked, capacity.agents, 0),
            capacity.per_staff * unblocked,
            capacity.per_reserved * unblocked,
        )
        costs = self._merit_order.costs(staff, capacity, EachScenario(required))
        into.cost[rows] = costs.cost.sum(axis=1)
        into.gradient[rows, : len(staff)] = costs.per_staff
        for k, per_reserved in costs.per_reserved.items():
            into.gradient[rows, len(staff) + k] = per_reserved.sum(axis=1)
        capped = any(layer.max_hours is not None and layer.blocks is None for layer in problem.layers)
        if capped or len(into.use):
            use = self._merit_order.use(staff, capacity.agents, required)
            into.use[:, rows] = use[: len(into.use)]
        unsettled = np.zeros(len(required), dtype=bool)
        for k, layer in enumerate(problem.layers):
            if layer.blocks is not None:
                gain = layer.direction * (costs.marginal_price - layer.price) @ layer.blocks.T
                unsettled |= (gain > 1e-9 * problem.wage).any(axis=1)
            elif layer.max_hours is not None:
                unsettled |= use[k].sum(axis=1) * problem.timeline.hours > layer.max_hours
        return unsettled

    def _solve_by_lp(self, staff: Floats, capacity: Capacity, scenarios: Ints, into: Corrections) -> None:
        assert self._lp is not None
        shortages = self._required[scenarios] - staff
        solved = self._lp.solve(scenarios, shortages, capacity.agents, with_use=len(into.use) > 0)
        into.cost[scenarios] = solved.cost
        through_shares = np.einsum("skt,kt->st", solved.per_capacity, capacity.per_staff)
        into.gradient[scenarios, : len(staff)] = through_shares - solved.per_required
        into.gradient[scenarios, len(staff) :] = np.einsum("skt,kt->sk", solved.per_capacity, capacity.per_reserved)
        into.use[:, scenarios] = solved.use.transpose(1, 0, 2)


def chunks(count: int, size: int, cells: int = _CHUNK_CELLS) -> Iterator[slice]:
    """Slices of `count` scenarios of `size` intervals."""
    step = max(1, cells // size)
    return (slice(first, first + step) for first in range(0, count, step))
