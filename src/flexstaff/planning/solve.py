"""The main job: find the best plan under one contract, and judge it."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from flexstaff.instance.schema import refuse_queues
from flexstaff.planning.cases import Case, budget_for
from flexstaff.planning.checks.certificate import certify, check_certifiable
from flexstaff.planning.checks.negotiation import limit_values
from flexstaff.planning.goals import goal_of
from flexstaff.planning.goals.goal import Task
from flexstaff.planning.judging import judge
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.pricing import TrialDays, going_price
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.planning.teams.planning import solve_teams
from flexstaff.solving.budget import Budget, Progress, Solution
from flexstaff.wording import counted

_SOLVER_TOLERANCE = 1e-6
_OVERFITTED = 0.02
_NOTABLE_GAP = 0.001


def solve_case(
    case: Case,
    *,
    days: TrialDays | None = None,
    with_certificate: bool = False,
    with_negotiation: bool = False,
    progress: Progress | None = None,
) -> PlanResult:
    """Contracts may share the `days` that judge a plan."""
    period, budget = case.period, budget_for(case.resolved.instance, progress)
    if with_certificate or with_negotiation:
        refuse_queues(case.resolved.instance, "`certify`" if with_certificate else "`negotiate`")
    if period.queues:
        return solve_teams(case, budget)
    if with_certificate:
        check_certifiable(period)
    task = Task(period, case.problem, budget, case.earlier.days if case.earlier else days, case.earlier)
    plan = case.goal.solve(task, lambda solution, days, luck=None: judge(case, solution, budget, days, luck))
    solution, days = workings_of(plan).solution, workings_of(plan).days
    if case.goal.aim and (with_certificate or with_negotiation):
        # Both need a penalty, so they take the one at which the plan trades money for missing agents.
        implied = going_price(period, solution.problem, solution.schedule, days.scenarios.subset(days.first_few()))
        solution = replace(solution, problem=case.problem.with_shortfall_price(implied))
    return replace(
        plan,
        notes=(*plan.notes, *_caveats(plan, budget), *_lack_of_people(plan, case)),
        certificate=certify(period, solution, budget) if with_certificate else None,
        negotiation=_negotiation(case, solution, budget) if with_negotiation else None,
    )


def _negotiation(case: Case, solution: Solution, budget: Budget) -> pd.DataFrame:
    period, problem = case.period, solution.problem
    # Like is set against like: under notice, the plan's own figures may since have been replaced by a replay's.
    if not case.goal.charges_shortfall or problem.has_notice:
        solution = best_plan(period, problem, budget.restarted("negotiating"), solution.schedule)
    contract = case.contract.model_copy(update={"shortfall_penalty": problem.shortfall_price})
    return limit_values(period, contract, solution, budget)


def _lack_of_people(plan: PlanResult, case: Case) -> Iterator[str]:
    """Where named people are usually too few, and one more would pay or is needed for the goal."""
    problem, chance, goal = case.problem, plan.intervals["chance_uncovered"].to_numpy(), case.goal
    least = chance.max() / 2 if goal.aim else max(0.5, problem.wage / problem.penalty if problem.penalty else 0)
    is_reached = goal.aim and plan.service and not any(goal.misses(plan.service, plan.instance.service))
    if problem.workforce.is_all_there_is and not is_reached and (short := chance > least).any():
        hours = counted(problem.timeline.hours * plan.intervals["uncovered"][short].sum(), "agent-hour")
        yield f"More people are needed at {problem.timeline.describe(short)}: {hours} in all."


def _caveats(plan: PlanResult, budget: Budget) -> Iterator[str]:
    """Reasons to trust a solved plan less."""
    gap = plan.gap * goal_of(plan.instance).charges_shortfall  # otherwise it was proven of another objective
    if plan.status == "time_limit":
        yield (
            f"solver.time_limit was reached: this is the best plan so far, within {plan.gap:.3%} of the optimum. "
            "Raise solver.gap to stop sooner, or solver.time_limit to go on."
        )
    elif plan.status == "bounded" and gap > _NOTABLE_GAP and not workings_of(plan).problem.has_notice:
        yield (
            f"The search ended after its usual amount of work. No plan can be more than {plan.gap:.2%} cheaper than "
            "this one. To search for longer, set solver.gap to the gap that you want."
        )
    elif plan.status == "optimal" and not budget.tolerance and gap > budget.gap + _SOLVER_TOLERANCE:
        yield f"Rounding error kept the gap at {plan.gap:.3%}. Lower any price that is millions of times the wage."
    if plan.bound > plan.objective:
        yield (
            f"The plan costs {plan.bound - plan.objective:,.2f} less than the solver's lower bound, so the bound and "
            "the gap are not to be trusted. Lower any price that is millions of times the wage."
        )
    if plan.newsvendor is not None and not plan.newsvendor.agrees:
        yield "The plan differs from Theorem 1's by more than sampling explains. Lower solver.gap, or allow more time."
    if plan.evaluation.ci95[0] > plan.objective * (1 + _OVERFITTED):
        yield "The plan costs clearly more on fresh scenarios than on those it was made for. Raise scenarios.count."
