"""Pricing anyone's plan: its agents are fixed, and only what it leaves open is chosen."""

from dataclasses import replace

import numpy as np

from flexstaff.errors import NoPlanError
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.cases import budget_for
from flexstaff.planning.given_plan import GivenPlan
from flexstaff.planning.judging import judge
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.service.promise import plan_as_asked
from flexstaff.solving.budget import Budget, Progress, Solution

_GAP = 1e-7  # so that a solved plan is priced at no more than its objective
_SHIFT_SEARCH_SECONDS = 30.0
_RETAINERS_CHOSEN = "A plan file holds no retainers, so the best number of agents is reserved for it."


def price_given_plan(given: GivenPlan, progress: Progress | None = None) -> PlanResult:
    case, problem, notes = given.case, given.case.problem, list(given.notes)
    budget = budget_for(case.resolved.instance, progress)
    if problem.max_agents is not None and (over := given.staff > problem.max_agents + 1e-6).any():
        notes.append(
            f"{given.name}: is above staff.max_agents at {case.period.timeline.describe(over)}; priced all the same."
        )
    if problem.retained and given.reserved is None:
        notes.append(_RETAINERS_CHOSEN)
    if not case.resolved.instance.has_contract:
        notes.append("There is no contract, so the cost is the scheduled pay alone. Missing agents cost nothing in it.")
    try:
        limit = budget.time_limit if problem.shifts is None else min(budget.time_limit, _SHIFT_SEARCH_SECONDS)
        solution = _completed(given, problem, replace(budget, time_limit=limit))
    except NoPlanError:
        if problem.shifts is None:
            raise
        notes.append(
            f"{given.name}: no mix of the shifts was found that puts exactly these agents on the phones. They are "
            "priced at the plain wage, without shift premiums or paid breaks, which flatters the plan."
        )
        solution = _completed(given, replace(problem, shifts=None), budget.restarted("pricing"))
    plan = judge(case, solution, budget.restarted("pricing"))
    return replace(plan, notes=(*plan.notes, *notes))


def as_corrected(given: GivenPlan, progress: Progress | None = None) -> tuple[Problem, Schedule, list[str]]:
    """All that decides a given plan's corrections, without the search for its shifts; and notes."""
    problem, instance = replace(given.case.problem, shifts=None), given.case.resolved.instance
    if given.reserved is not None or not (problem.retained or (instance.has_promise and problem.layers)):
        reserved = problem.nobody_reserved if given.reserved is None else given.reserved
        return problem, Schedule(given.staff, np.empty(0), reserved), []
    solution = _completed(given, problem, budget_for(instance, progress))
    return solution.problem, solution.schedule, [_RETAINERS_CHOSEN] if problem.retained else []


def _completed(given: GivenPlan, problem: Problem, budget: Budget) -> Solution:
    """The best choice of what the plan leaves open: its shifts, its retainers, and the penalty for a promise."""
    fixed, search, period = replace(problem, fixed_staff=given.staff), replace(budget, gap=_GAP), given.case.period
    if period.instance.has_promise and given.reserved is None and problem.layers:
        rule = plan_as_asked(period, replace(fixed, shifts=None), budget).problem
        fixed = replace(fixed, stages=rule.stages)
    solution = best_plan(period, fixed, search.restarted("pricing"))
    if period.instance.has_promise and given.reserved is not None:
        return replace(solution, schedule=replace(solution.schedule, reserved=given.reserved))
    return solution
