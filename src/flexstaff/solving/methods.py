"""Choosing how to solve a problem."""

from dataclasses import replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.limits import MAX_LINKED_CELLS
from flexstaff.model.problem import Problem, Schedule
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.budget import Budget, Solution, labelled
from flexstaff.solving.decomposition import Decomposition
from flexstaff.solving.extensive import solve_extensive_form

_PILOT_SCENARIOS = 512
_MANY_PATTERNS = 500
_ROUGH_GAP = 0.001


def check_size(problem: Problem, count: int) -> None:
    if problem.needs_lp and not problem.has_notice and count * len(problem.timeline) > MAX_LINKED_CELLS:
        raise InputError(
            f"scenarios.count: with blocks or a cap on hours, this plan takes at most "
            f"{MAX_LINKED_CELLS // len(problem.timeline):,} scenarios, not {count:,}. Use fewer."
        )


def optimise(
    problem: Problem,
    scenarios: Scenarios,
    budget: Budget,
    method: str = "auto",
    start: Schedule | None = None,
) -> Solution:
    """The plan of least cost. `start` is a feasible schedule that is thought to be near it."""
    if method == "extensive":
        return solve_extensive_form(problem, scenarios, budget)
    if (
        start is None
        and (problem.needs_lp or problem.risk_weight)
        and len(scenarios) >= 4 * _PILOT_SCENARIOS
        and problem.fixed_staff is None
    ):
        start = _pilot(problem, scenarios, budget)
    return Decomposition(problem, scenarios, budget).solve(start)


def _pilot(problem: Problem, scenarios: Scenarios, budget: Budget) -> Schedule:
    """A plan from a few scenarios, spread evenly from quiet to busy, spares the first rounds on them all."""
    by_volume = np.argsort(scenarios.required.sum(axis=1), kind="stable")
    chosen = by_volume[((np.arange(_PILOT_SCENARIOS) + 0.5) * len(scenarios) / _PILOT_SCENARIOS).astype(int)]
    rough = replace(budget, gap=max(budget.gap, _ROUGH_GAP), progress=labelled(budget.progress, "pilot"))
    return Decomposition(problem, scenarios.subset(chosen), rough).solve().schedule


def best_for_certain(problem: Problem, required: Floats, budget: Budget) -> tuple[Schedule, bool]:
    """The best schedule if `required` agents were certain, and whether that was proven in time."""
    if problem.shifts is None and (problem.max_agents is None or required.max() <= problem.max_agents):
        return Schedule(
            required if problem.fractional else np.ceil(required), np.empty(0), problem.nobody_reserved
        ), True
    if len(problem.shifts or ()) > _MANY_PATTERNS:
        # This plan is only for comparison, and proving it to the last digit can take longer than the real one.
        budget = replace(budget, gap=max(budget.gap, _ROUGH_GAP))
    solution = solve_extensive_form(
        replace(problem.with_hindsight, risk_weight=0.0), Scenarios.equally_likely(required), budget
    )
    return solution.schedule, solution.status == "optimal"
