"""Pricing anyone's plan: its agents are fixed, and only what it leaves open is chosen."""

import contextlib
from dataclasses import replace

import numpy as np

from flexstaff.errors import NoPlanError
from flexstaff.model.people.workforce import People
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.cases import budget_for
from flexstaff.planning.given_people import BROKEN, GivenRoster
from flexstaff.planning.given_plan import GivenPlan
from flexstaff.planning.goals.goal import Task
from flexstaff.planning.judging import judge
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.results.roster import duties_in
from flexstaff.solving.budget import Budget, Progress, Solution

_GAP = 1e-7  # so that a solved plan is priced at no more than its objective
_SHIFT_SEARCH_SECONDS = 30.0
_RETAINERS_CHOSEN = "A plan file holds no retainers, so the best number of agents is reserved for it."


def price_given_plan(given: GivenPlan, progress: Progress | None = None) -> PlanResult:
    case, problem, notes = given.case, given.case.problem, list(given.notes)
    budget, describe = budget_for(case.resolved.instance, progress), case.period.timeline.describe
    (least, most), staff = problem.staff_range, given.staff
    for limit, by in (("above staff.max_agents", staff - most), ("below service.min_agents", least - staff)):
        if (by > 1e-6).any():
            notes.append(f"{given.name}: is {limit} at {describe(by > 1e-6)}; priced all the same.")
    if problem.retained and given.reserved is None:
        notes.append(_RETAINERS_CHOSEN)
    if not case.resolved.instance.has_contract:
        notes.append("There is no contract, so the cost is the scheduled pay alone. Missing agents cost nothing in it.")
    if (solution := _on_shifts(given, budget)) is None:
        if isinstance(problem.workforce, People):
            notes.append(f"{given.name}: has no names, so it is priced at the plain wage and no rule is checked.")
        elif problem.workforce.size:
            notes.append(
                f"{given.name}: no mix of the shifts was found that puts exactly these agents on the phones. They are "
                "priced at the plain wage, without shift premiums or paid breaks, which flatters the plan."
            )
        solution = _completed(given, problem.without_shifts, budget.restarted("pricing"))
    plan = judge(case, solution, budget.restarted("pricing"))
    notes += [BROKEN.format(*each) for each in solution.problem.workforce.broken]
    return replace(plan, notes=(*plan.notes, *notes))


def _on_shifts(given: GivenPlan, budget: Budget) -> Solution | None:
    """The plan with its own duties if the shifts still allow them, or else with the cheapest that give its staff."""
    problem, limited = given.case.problem, replace(budget, time_limit=min(budget.time_limit, _SHIFT_SEARCH_SECONDS))
    if isinstance(problem.workforce, People):
        if given.roster is None or not any(duty.name for duty in given.roster.duties):
            return None
        named = GivenRoster(given.case.resolved.instance, problem.workforce, given.roster)
        return _completed(given, replace(problem, workforce=named), budget)
    duties = duties_in(given.shifts, problem.workforce)
    own = problem.workforce.counts_of(duties) if duties else None
    for counts in [own] * (own is not None) + [None] if problem.workforce.size else ():
        with contextlib.suppress(NoPlanError):
            return _completed(given, replace(problem, fixed_counts=counts), limited)
    return None


def as_corrected(given: GivenPlan, progress: Progress | None = None) -> tuple[Problem, Schedule, list[str]]:
    """All that decides a given plan's corrections, without the search for its shifts; and notes."""
    problem, budget = given.case.problem.without_shifts, budget_for(given.case.resolved.instance, progress)
    if given.reserved is not None or not (
        problem.retained or (problem.layers and not given.case.goal.charges_shortfall)
    ):
        reserved = problem.nobody_reserved if given.reserved is None else given.reserved
        return problem, Schedule(given.staff, np.empty(0), reserved), []
    solution = _completed(given, problem, budget)
    return solution.problem, solution.schedule, [_RETAINERS_CHOSEN] if problem.retained else []


def _completed(given: GivenPlan, problem: Problem, budget: Budget) -> Solution:
    """The best choice of what the plan leaves open: its shifts, its retainers, and its shortfall price."""
    fixed, period, goal = replace(problem, fixed_staff=given.staff), given.case.period, given.case.goal
    reserved = given.reserved
    if reserved is None and (corrected := goal.corrected_as(Task(period, fixed, budget))):
        fixed, reserved = replace(fixed, stages=corrected.problem.stages), corrected.schedule.reserved
    # A given plan is priced at its very cheapest mix of shifts.
    solution = best_plan(period, fixed, replace(budget, gap=_GAP, tolerance=0.0).restarted("pricing"))
    if reserved is None or goal.charges_shortfall:
        return solution
    return replace(solution, schedule=replace(solution.schedule, reserved=reserved))
