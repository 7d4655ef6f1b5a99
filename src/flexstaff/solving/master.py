"""The first stage with the second stage's cost bounded from below by cuts.

Cuts on one interval's mean cost are exact where nothing links intervals, and a lower bound otherwise. Cuts on
groups of scenarios (the L-shaped method) add what blocks, caps on hours and risk change. The variables for these
costs count in wages, so that the solver's tolerances suit any currency.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from flexstaff.arrays import Floats
from flexstaff.model.first_stage import build_first_stage, linear, require_whole_numbers
from flexstaff.model.merit_order import Histogram, MeritOrder
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.risk import tail_weights
from flexstaff.scenarios.day import Scenarios
from flexstaff.solving.second_stage import Corrections
from flexstaff.solving.solver import Solver

GROUPS = 128
_FIRST_QUANTILES = (0.0, 0.15, 0.5, 0.85, 1.0)
_ROUNDING_ERROR = 1e-12
_KEPT_CUTS = 4  # of those that do not bind, for each group


class Master:
    def __init__(self, problem: Problem, scenarios: Scenarios) -> None:
        self._problem, self._weights = problem, scenarios.weights
        self._merit_order = MeritOrder(problem)
        self.histogram = Histogram(scenarios)
        # Days of like volume have like gradients, so little is lost by adding their cuts.
        by_volume = np.argsort(scenarios.required.sum(axis=1), kind="stable")
        self._groups = np.array_split(by_volume, min(GROUPS, len(scenarios)))
        self._cuts: dict[int, dict[tuple[float, ...], Any]] = defaultdict(dict)  # by the variable that they bound
        self._new_cuts: list[Any] = []

        self.model = model = build_first_stage(problem)
        self._point = [*model.scheduled.values(), *model.reserved.values()]
        self._in_model = [*range(len(problem.timeline)), *(len(problem.timeline) + k for k in problem.retained)]
        mean = self._add_mean_cost()
        correction = (1 - problem.risk_weight) * mean + problem.risk_weight * self._add_cvar(mean)
        model.cost = pyo.Objective(expr=model.first_stage_cost + problem.wage * correction)
        for level in _FIRST_QUANTILES:
            self.cut_intervals(self.histogram.quantile(level), np.full(len(problem.layers), self.histogram.largest))
        self._new_cuts.clear()
        self._solver = Solver(model)

    def _add_mean_cost(self) -> Any:
        model, hours = self.model, self._problem.timeline.hours
        model.interval_cost = pyo.Var(model.intervals)
        model.interval_cut = pyo.ConstraintList()
        model.perfect_information = pyo.Constraint(
            model.intervals,
            rule=lambda m, t: m.interval_cost[t] + hours * m.scheduled[t] >= hours * float(self.histogram.mean[t]),
        )
        by_interval = pyo.quicksum(model.interval_cost.values())
        if not self._problem.needs_lp:
            return by_interval
        model.group_cost = pyo.Var(range(len(self._groups)))
        model.group_cut = pyo.ConstraintList()
        by_group = linear((self._weights[group].sum() for group in self._groups), model.group_cost.values())
        model.unlinked_bound = pyo.Constraint(expr=by_group >= by_interval)
        return by_group

    def _add_cvar(self, mean: Any) -> Any:
        if not self._problem.risk_weight:
            return 0
        model = self.model
        model.value_at_risk = pyo.Var()
        model.tail_excess = pyo.Var(range(len(self._groups)), bounds=(0, None))
        model.tail_cut = pyo.ConstraintList()
        shares = (self._weights[group].sum() / (1 - self._problem.risk_level) for group in self._groups)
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

    def cut_intervals(self, staff: Floats, reserved: Floats) -> float:
        """Add each interval's tangent at this point. Returns the mean cost, blocks and caps on hours aside."""
        problem, model = self._problem, self.model
        costs = self._merit_order.costs(staff, problem.capacity(staff, reserved), self.histogram)
        slopes = np.column_stack([costs.per_staff, *costs.per_reserved.values()]) / problem.wage
        constants = costs.cost / problem.wage - slopes[:, 0] * staff - slopes[:, 1:] @ reserved[problem.retained]
        for t, (row, constant) in enumerate(zip(slopes.tolist(), constants.tolist(), strict=True)):
            variables = [model.scheduled[t], *model.reserved.values()]
            self._cut(model.interval_cut, model.interval_cost[t], row, variables, constant)
        return float(costs.cost.sum())

    def cut_scenarios(self, schedule: Schedule, corrections: Corrections) -> None:
        """Add each group's tangent at this schedule: to its mean cost, and to its part of the worst days."""
        problem, model = self._problem, self.model
        tail = tail_weights(corrections.cost, self._weights, problem.risk_level) if problem.risk_weight else None

        def tangent(members: Any, weights: Floats) -> tuple[list[float], float]:
            weights = weights[members] / self._weights[members].sum() / problem.wage
            slopes = weights @ corrections.gradient[members]
            return slopes[self._in_model].tolist(), float(weights @ corrections.cost[members] - slopes @ schedule.point)

        for number, members in enumerate(self._groups):
            if problem.needs_lp:
                slopes, constant = tangent(members, self._weights)
                self._cut(model.group_cut, model.group_cost[number], slopes, self._point, constant)
            if tail is not None and (share := float(tail[members].sum() / self._weights[members].sum())) > 0:
                slopes, constant = tangent(members, tail)
                variables = [*self._point, model.value_at_risk]
                self._cut(model.tail_cut, model.tail_excess[number], [*slopes, -share], variables, constant)

    @property
    def has_new_cuts(self) -> bool:
        return bool(self._new_cuts)

    def drop_loose_cuts(self) -> None:
        """Branching is slow on dense rows, and most group cuts were made far from the last solution."""
        dropped = []
        for cost in (*getattr(self.model, "group_cost", {}).values(), *getattr(self.model, "tail_excess", {}).values()):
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
    def solver(self) -> Solver:
        """The solver, with every cut so far."""
        self._solver.add_constraints(self._new_cuts)
        self._new_cuts.clear()
        return self._solver
