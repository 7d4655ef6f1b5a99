"""The first stage with the second stage's cost bounded from below by cuts.

Cuts on one interval's mean cost are exact where nothing links intervals, and a lower bound otherwise. Cuts on
groups of scenarios (the L-shaped method) add what linking limits and risk change. The variables for these
costs count in wages, so that the solver's tolerances suit any currency.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from flexstaff.arrays import Floats, Ints
from flexstaff.model.expressions import linear
from flexstaff.model.first_stage import build_first_stage, point_variables, require_whole_numbers
from flexstaff.model.merit_order import IntervalCurves
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.risk import tail_weights
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.corrections import Corrections
from flexstaff.solving.solver import Highs

GROUPS = 128
_FIRST_QUANTILES = (0.0, 0.15, 0.5, 0.85, 1.0)
_FIRST_SHARES = (0.0, 0.8, 0.93, 0.999, 1.07, 1.2)
_MANY_INTERVALS, _MORE_QUANTILES = 500, (0.32, 0.68)  # there a round takes seconds, and these often spare one
_ROUNDING_ERROR = 1e-12
_KEPT_CUTS = 4  # of those that do not bind, for each group


def _groups(required: Floats) -> list[Ints]:
    """Scenarios of like volume have like gradients, so little is lost by adding their cuts."""
    return np.array_split(np.argsort(required.sum(axis=1), kind="stable"), min(GROUPS, len(required)))


class Master:
    """`curves` has one entry for each open day. With `by_groups`, they only bound the mean cost from below."""

    def __init__(
        self, problem: Problem, scenarios: Scenarios, curves: Sequence[IntervalCurves], *, by_groups: bool
    ) -> None:
        self._problem, self._weights, self._curves = problem, scenarios.weights, curves
        self._day_groups = [_groups(scenarios.required[:, stage.span]) for stage in problem.stages if by_groups]
        self._tail_groups = _groups(scenarios.required) if problem.risk_weight else []
        self._cuts: dict[int, dict[tuple[float, ...], Any]] = defaultdict(dict)  # by the variable that they bound
        self._new_cuts: list[Any] = []

        self.model = model = build_first_stage(problem)
        mean = self._add_mean_cost()
        correction = (1 - problem.risk_weight) * mean + problem.risk_weight * self._add_cvar(mean)
        model.cost = pyo.Objective(expr=model.first_stage_cost + problem.wage * correction)
        plenty = problem.nobody_reserved + max(day.requirement.largest for day in curves)
        for level in _FIRST_QUANTILES + _MORE_QUANTILES * (len(problem.timeline) > _MANY_INTERVALS):
            self.cut_intervals(self.quantile(level), plenty)
        # Where little is uncertain the quantiles coincide, and would leave the costs on either side unknown.
        if np.array_equal(self.quantile(0.15), self.quantile(0.85)):
            for share in _FIRST_SHARES:
                self.cut_intervals(share * self.quantile(0.5), plenty)
        self._new_cuts.clear()
        self._solver = Highs(model)

    def quantile(self, level: float) -> Floats:
        """Of the agents required in each interval."""
        return np.concatenate([day.requirement.quantile(level) for day in self._curves])

    @property
    def least_cost(self) -> float:
        """A bound that needs no solver: the fees, and the plain wage for just the agents required."""
        problem = self._problem
        pay = problem.wage * problem.timeline.hours * sum(day.requirement.mean.sum() for day in self._curves)
        return float(problem.fees + pay + sum(day.offset for day in self._curves))

    def _add_mean_cost(self) -> Any:
        model, problem, hours = self.model, self._problem, self._problem.timeline.hours
        model.interval_cost = pyo.Var(range(len(problem.timeline)))
        model.interval_cut = pyo.ConstraintList()
        model.perfect_information = pyo.Constraint(range(len(problem.timeline)))
        for t, mean in enumerate(np.concatenate([day.requirement.mean for day in self._curves]).tolist()):
            model.perfect_information[t] = model.interval_cost[t] + hours * model.scheduled[t] >= hours * mean
        costs = list(model.interval_cost.values())
        model.group_cost = pyo.Var(
            [(day, g) for day, groups in enumerate(self._day_groups) for g in range(len(groups))]
        )
        if not self._day_groups:
            return pyo.quicksum(costs) + sum(day.offset for day in self._curves) / problem.wage
        model.group_cut, model.unlinked_bound, means = pyo.ConstraintList(), pyo.ConstraintList(), []
        for day, groups in enumerate(self._day_groups):
            shares = [self._weights[group].sum() for group in groups]
            means.append(linear(shares, (model.group_cost[day, g] for g in range(len(groups)))))
            model.unlinked_bound.add(means[-1] >= pyo.quicksum(costs[problem.stages[day].span]))
        return pyo.quicksum(means)

    def _add_cvar(self, mean: Any) -> Any:
        model = self.model
        model.tail_excess = pyo.Var(range(len(self._tail_groups)), bounds=(0, None))
        if not self._tail_groups:
            return 0
        model.value_at_risk = pyo.Var()
        model.tail_cut = pyo.ConstraintList()
        shares = (self._weights[group].sum() / (1 - self._problem.risk_level) for group in self._tail_groups)
        cvar = model.value_at_risk + linear(shares, model.tail_excess.values())
        model.cvar_above_mean = pyo.Constraint(expr=cvar >= mean)
        return cvar

    def _cut(self, family: Any, cost: Any, slopes: list[float], variables: list[Any], constant: float) -> None:
        """Require cost ≥ constant + slopes · variables, unless that is already required."""
        slopes = [slope if abs(slope) > _ROUNDING_ERROR else 0.0 for slope in slopes]
        key, known = (round(constant, 9), *(round(slope, 11) for slope in slopes)), self._cuts[id(cost)]
        if key not in known:
            known[key] = family.add((constant, linear([1.0, *(-slope for slope in slopes)], [cost, *variables]), None))
            self._new_cuts.append(known[key])

    def cut_intervals(self, staff: Floats, reserved: Floats, *, is_whole: bool = False) -> float:
        """Add each interval's tangent at this point, and return the mean cost there by the curves.

        Unless the point `is_whole`, a layer that is ordered in whole agents may have a fraction of one.
        """
        days = enumerate(self._problem.stages)
        return sum(self._cut_day(day, staff[stage.span], reserved[day], is_whole) for day, stage in days)

    def _cut_day(self, day: int, staff: Floats, reserved: Floats, is_whole: bool) -> float:
        model, stage, wage = self.model, self._problem.stages[day], self._problem.wage
        intervals, capacity = range(stage.span.start, stage.span.stop), stage.capacity(staff, reserved)
        costs = self._curves[day].at(staff, capacity.agents)
        constant, here = (
            costs.cost - costs.per_staff * costs.staff,
            costs.cost + costs.per_staff * (staff - costs.staff),
        )
        slopes, variables = [costs.per_staff.copy()], [[model.scheduled[t] for t in intervals]]
        for k, per_capacity in costs.per_capacity.items():
            moves = (capacity.per_staff[k] > 0) | (capacity.per_reserved[k] > 0)
            at, most = np.where(moves, [costs.capacity[k], capacity.agents[k]], 0)
            constant = constant - per_capacity * at
            here = here + (0 if is_whole else per_capacity * (most - at))
            if (day, k) in model.reserved:
                slopes.append(per_capacity * capacity.per_reserved[k])
                variables.append([model.reserved[day, k]] * len(intervals))
            if (k, 0) in model.allowed:
                slopes.append(per_capacity * (capacity.per_staff[k] > 0))
                variables.append([model.allowed[k, t] for t in intervals])
            else:
                slopes[0] += per_capacity * capacity.per_staff[k]
        rows = zip(
            intervals, (np.column_stack(slopes) / wage).tolist(), (constant / wage).tolist(), *variables, strict=True
        )
        for t, row, own_constant, *own_variables in rows:
            self._cut(model.interval_cut, model.interval_cost[t], row, own_variables, own_constant)
        return float(here.sum()) + self._curves[day].offset

    def cut_scenarios(self, schedule: Schedule, corrections: Corrections) -> None:
        """Add each group's tangent at this schedule: to a day's mean cost, and to the worst outcomes' total."""
        problem, model, point = self._problem, self.model, schedule.point

        def tangent(members: Ints, weights: Floats, costs: Floats, columns: list[int]) -> tuple[list[float], float]:
            weights = weights[members] / self._weights[members].sum() / problem.wage
            slopes = (weights @ corrections.gradient[members])[columns]
            return slopes.tolist(), float(weights @ costs[members] - slopes @ point[columns])

        for day, groups in enumerate(self._day_groups):
            columns, variables = point_variables(model, problem, day)
            for g, members in enumerate(groups):
                slopes, constant = tangent(members, self._weights, corrections.cost[:, day], columns)
                self._cut(model.group_cut, model.group_cost[day, g], slopes, variables, constant)
        if self._tail_groups:
            totals, (columns, variables) = corrections.cost.sum(axis=1), point_variables(model, problem)
            tail = tail_weights(totals, self._weights, problem.risk_level)
            for g, members in enumerate(self._tail_groups):
                if (share := float(tail[members].sum() / self._weights[members].sum())) > 0:
                    slopes, constant = tangent(members, tail, totals, columns)
                    with_threshold = [*variables, model.value_at_risk]
                    self._cut(model.tail_cut, model.tail_excess[g], [*slopes, -share], with_threshold, constant)

    @property
    def has_new_cuts(self) -> bool:
        return bool(self._new_cuts)

    def drop_loose_cuts(self) -> None:
        """Remove most group cuts that do not bind. Branching is slow on dense rows, and these were made far away."""
        dropped = []
        for cost in (*self.model.group_cost.values(), *self.model.tail_excess.values()):
            known = self._cuts[id(cost)]
            slack = {key: cut.lslack() for key, cut in known.items()}
            loose = sorted((key for key in known if slack[key] > 1e-7), key=slack.__getitem__)
            dropped += [known.pop(key) for key in loose[_KEPT_CUTS:]]
        self.solver.remove_constraints(dropped)
        for cut in dropped:
            cut.deactivate()

    def require_whole_numbers(self) -> None:
        self._solver.update_variables(require_whole_numbers(self.model, self._problem))

    @property
    def solver(self) -> Highs:
        """The solver, with every cut so far."""
        self._solver.add_constraints(self._new_cuts)
        self._new_cuts.clear()
        return self._solver
