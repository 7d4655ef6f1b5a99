"""With hindsight, the cheapest correction of a schedule in each scenario: its cost, its gradient and its layers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.model.merit_order import EachScenario, MeritOrder
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.second_stage import ROUNDING, Capacity, SecondStage
from flexstaff.solving.scenario_lp import ScenarioLP

_CHUNK_CELLS = 16_000  # worked on at a time, to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class DayCorrections:
    cost: Floats  # [scenario]
    per_staff: Floats  # [scenario, interval]
    per_reserved: Floats  # [scenario, layer]
    use: Floats  # [layer, scenario, interval]; has no layers unless it was asked for


class DayCorrector:
    """Solves one day in closed form wherever that is provably optimal, and by linear programme elsewhere."""

    def __init__(self, stage: SecondStage, required: Floats) -> None:
        self._stage, self._required = stage, required
        # A limit with variables of its own, such as blocks, has no closed form, so its layer is first left unused.
        self._own_variables = {k: limit for k, limit, rows in stage.linking_rows if len(rows.terms) > 1}
        self._merit_order = MeritOrder(stage, left_out=self._own_variables)
        self._lp = ScenarioLP(stage) if stage.linking_rows else None

    def solve(self, staff: Floats, reserved: Floats, *, with_use: bool = False) -> DayCorrections:
        (count, size), layers = self._required.shape, len(self._stage.layers)
        capacity = self._stage.capacity(staff, reserved)
        found = DayCorrections(
            np.empty(count),
            np.empty((count, size)),
            np.zeros((count, layers)),
            np.empty((layers * with_use, count, size)),
        )
        unsettled = np.zeros(count, dtype=bool)
        for rows in chunks(count, size):
            unsettled[rows] = self._solve_in_closed_form(staff, capacity, rows, found)
        if self._lp is not None and len(chosen := np.flatnonzero(unsettled)):
            linked = self._lp.solve(chosen, self._required[chosen], staff, capacity.agents, with_use)
            found.cost[chosen], found.use[:, chosen] = linked.cost, linked.use.transpose(1, 0, 2)
            found.per_staff[chosen] = linked.per_staff + np.einsum(
                "skt,kt->st", linked.per_capacity, capacity.per_staff
            )
            found.per_reserved[chosen] = np.einsum("skt,kt->sk", linked.per_capacity, capacity.per_reserved)
        return found

    def _solve_in_closed_form(self, staff: Floats, capacity: Capacity, rows: slice, into: DayCorrections) -> Bools:
        """Correct each interval on its own. Returns the scenarios in which that may be wrong."""
        stage, required = self._stage, self._required[rows]
        costs = self._merit_order.costs(staff, capacity.agents, EachScenario(required))
        into.cost[rows], into.per_staff[rows] = costs.cost.sum(axis=1), costs.per_staff
        for k, per_capacity in costs.per_capacity.items():
            into.per_staff[rows] += per_capacity * capacity.per_staff[k]
            into.per_reserved[rows, k] = per_capacity @ capacity.per_reserved[k]
        checked = [(k, each) for k, _, each in stage.linking_rows if k not in self._own_variables]
        unsettled = np.zeros(len(required), dtype=bool)
        if checked or len(into.use):
            use = self._merit_order.use(staff - required, capacity.agents, staff)
            into.use[:, rows] = use[: len(into.use)]
            for k, each in checked:
                totals = each.terms["use"] @ use[k].T
                unsettled |= ((totals > each.upper) | (totals < each.lower)).any(axis=0)
        for k, limit in self._own_variables.items():
            layer = stage.layers[k]
            gain = layer.direction * (-costs.per_staff - stage.timeline.hours * layer.price)
            unsettled |= limit.best_gain(stage.timeline, gain) > ROUNDING * stage.wage
        return unsettled


@dataclass(frozen=True, eq=False)
class Corrections:
    cost: Floats  # [scenario, open day]
    gradient: Floats  # [scenario, Schedule.point]


class Corrector:
    """Corrects every day of a problem. It is kept from one schedule to the next, for its bases."""

    def __init__(self, problem: Problem, required: Floats) -> None:
        self._days = [(stage.span, DayCorrector(stage, required[:, stage.span])) for stage in problem.stages]

    def solve(self, schedule: Schedule) -> Corrections:
        days = [day.solve(schedule.staff[span], schedule.reserved[at]) for at, (span, day) in enumerate(self._days)]
        gradient = np.hstack([*(day.per_staff for day in days), *(day.per_reserved for day in days)])
        return Corrections(np.column_stack([day.cost for day in days]), gradient)


def chunks(count: int, size: int, cells: int = _CHUNK_CELLS) -> Iterator[slice]:
    """Slices of `count` scenarios of `size` intervals."""
    step = max(1, cells // size)
    return (slice(first, first + step) for first in range(0, count, step))
