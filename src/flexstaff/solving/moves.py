"""A first stage that picks each interval's staff from a ladder of those that were tried, so as to reach some targets.

What each rung costs and does for the service has been measured. The service is bounded by tangents, like a cost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from flexstaff.arrays import Floats
from flexstaff.model.expressions import add_rows, linear
from flexstaff.model.first_stage import build_first_stage, infeasibility, out_of_time, whole_values
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.teams import Teams
from flexstaff.model.workforce import WHOLE, Rank
from flexstaff.solving.budget import FIRST_RUN_SECONDS, Budget, Solution
from flexstaff.solving.formulation import Formulation
from flexstaff.solving.search import Search, search

_MISS_PRICE = 100  # for missing a target altogether, in multiples of what the middle rung is paid
_FALL_PRICE = 2000  # wages, for an agent below the ladder
_TANGENT_ERROR, _MOST_TANGENTS, _MOST_NODES = 1e-4, 8, 30


@dataclass(frozen=True, eq=False)
class Ladder:
    """Some staffs for each interval, as [rung, interval], from the fewest up. Rungs may be equal."""

    staff: Floats

    def shares(self, staff: Floats) -> Floats:
        """The mix of two neighbouring rungs that gives each interval this staff, or else the nearest rung."""
        steps = np.diff(self.staff, axis=0)
        climbed = np.where(steps > 0, (staff - self.staff[:-1]) / np.maximum(steps, 1e-9), staff > self.staff[:-1])
        return -np.diff(climbed.clip(0, 1), axis=0, prepend=1, append=0)

    def hull(self, values: Floats) -> Floats:
        """The most that any mix of rungs gives of `values[rung, interval]`, at each rung's own staff."""
        low, high, own = self.staff[:, None, None], self.staff[None, :, None], self.staff[None, None]
        along = (own - low) / np.maximum(high - low, 1e-9)
        mixed = values[:, None, None] + along * (values[None, :, None] - values[:, None, None])
        return np.asarray(np.where((low <= own) & (own <= high), mixed, -np.inf).max(axis=(0, 1)))


# From a mix of rungs to the slack in each target, and to what each [target, rung, interval] adds to it near there.
Slacks = Callable[[Floats], tuple[Floats, Floats]]


class Moves(Formulation):
    """`cash[rung, interval]` is what the corrections cost. Missing a target is allowed, at a very high price.

    With teams, the ladder is not of the agents scheduled, but of the `effective` sums of each team's staff.
    """

    method = "moves along a ladder of staffs"
    is_exact = False

    def __init__(
        self, problem: Problem, ladder: Ladder, cash: Floats, slacks: Slacks, middle: Floats, effective: Any = None
    ) -> None:
        problem = problem.without_layers
        self._ladder, self._cash, self._slacks, self._middle, self._effective = ladder, cash, slacks, middle, effective
        hour = problem.wage * problem.timeline.hours
        self._miss_price, self._fall_price = _MISS_PRICE * hour * max(ladder.staff[-1].sum(), 1), _FALL_PRICE * hour
        (rungs, size), targets = cash.shape, range(len(slacks(ladder.shares(middle))[0]))
        model = build_first_stage(problem)
        model.rung = pyo.Var(range(rungs * size), bounds=(0, 1))
        model.fall, model.miss = pyo.Var(range(size), bounds=(0, None)), pyo.Var(targets, bounds=(0, None))
        model.gift = pyo.Var(targets, bounds=(0, 0))
        shares, each, nothing = list(model.rung.values()), sparse.eye_array(size), np.zeros(size)
        add_rows(model, "one_rung", sparse.hstack([each] * rungs, format="csr"), shares, nothing + 1, nothing + 1)
        staff, counted = (each, model.scheduled) if effective is None else (effective, model.team_staff)
        matrix = sparse.hstack([*map(sparse.diags_array, -ladder.staff), each, staff], format="csr")
        variables = [*shares, *model.fall.values(), *counted.values()]
        add_rows(model, "rung_staffed", matrix, variables, nothing, nothing + np.inf)
        prices = [*self._cash.ravel(), *nothing + self._fall_price, *[self._miss_price] * len(targets)]
        priced = linear(prices, [*shares, *model.fall.values(), *model.miss.values()])
        model.cost = pyo.Objective(expr=model.first_stage_cost + priced)
        super().__init__(problem, model)
        self._shares, self._misses, self._gifts = (
            self.solver.columns_of(family.values()) for family in (model.rung, model.miss, model.gift)
        )
        self._tangents: list[list[tuple[float, Floats]]] = [[] for _ in targets]
        self._cut(middle)

    def quantile(self, level: float) -> Floats:
        return self._middle[: len(self.problem.timeline)]

    def _staff_of(self, schedule: Schedule) -> Floats:
        if not isinstance(teams := self.problem.workforce, Teams):
            return schedule.staff
        return np.asarray(self._effective @ teams.staff(schedule.on_shift).ravel())

    def price(self, schedule: Schedule) -> float:
        ladder, staff = self._ladder, self._staff_of(schedule)
        misses, falls = np.maximum(-self._cut(staff), 0), np.maximum(ladder.staff[0] - staff, 0)
        cash = self.problem.first_stage_cost(schedule) + (ladder.shares(staff) * self._cash).sum()
        return float(cash + self._miss_price * misses.sum() + self._fall_price * falls.sum())

    def relaxed(self, seconds: float, gifts: Floats | float = 0.0) -> tuple[float, Schedule]:
        """The least cost with divisible agents, and its schedule, if the targets had these `gifts` of slack."""
        self.solver.set_bounds(self._gifts, *[gifts + np.zeros(len(self._gifts))] * 2)
        for _ in range(_MOST_TANGENTS):
            run, rows = (self.pool or self.solver).relax(max(seconds, FIRST_RUN_SECONDS)), self.rows
            if run.values is None:
                raise infeasibility(self.problem) if run.stop == "infeasible" else out_of_time()
            self._cut(self._staff_of(schedule := self.schedule(run.values)), gifts)
            if rows == self.rows:
                break
        return run.bound, schedule

    def made_whole(self, budget: Budget, wider: int) -> Solution:
        """Let HiGHS branch on the whole numbers next to the relaxation's, or so much `wider`. Dives miss targets."""
        if self.pool:  # HiGHS cannot branch on lines that are yet to be generated
            return search(self, budget)
        state, is_running = Search(self, budget), self.ranks == Rank.RUNNING_TOTALS
        state.relaxed = self.relaxed(budget.remaining)[1]
        near = whole_values(self.problem, state.relaxed)[is_running]
        self.solver.set_bounds(self.whole[is_running], np.floor(near + WHOLE) - wider, np.ceil(near - WHOLE) + wider)
        run = self.solver.branch(self.whole[~is_running], budget.remaining, budget.gap, most_nodes=_MOST_NODES)
        state.offer(None if run.values is None else self.schedule(run.values, is_whole=True))
        return state.solution() if state.best else search(self, budget, [self.problem.rounded(state.relaxed)])

    def _cut(self, staff: Floats, gifts: Floats | float = 0.0) -> Floats:
        """Add a tangent for each target that is missed by more than the model knows. Returns the slacks."""
        shares = self._ladder.shares(staff)
        slacks, gains = self._slacks(shares)
        for target, (slack, own, known) in enumerate(zip(slacks, gains, self._tangents, strict=True)):
            believed = min((constant + (shares * curve).sum() for constant, curve in known), default=math.inf)
            if known and slack > min(believed, -np.broadcast_to(gifts, len(slacks))[target]) - _TANGENT_ERROR:
                continue
            curve = self._ladder.hull(own - own.max(axis=0))
            curve[curve > -1e-9] = 0  # HiGHS would drop so small a coefficient, and say so
            known.append((constant := slack - (shares * curve).sum(), curve))
            columns = np.append(self._shares, [self._misses[target], self._gifts[target]])
            entries = np.append(curve, [1, 1]), columns, [0, len(columns)]
            (row := sparse.csr_array(entries, shape=(1, len(self.solver.variables)))).eliminate_zeros()
            self.solver.add_rows(row, least := np.array([-constant]), np.array([np.inf]))
            self.solved.cuts.setdefault("target", []).append((row, least))
            self.rows += 1
        return slacks
