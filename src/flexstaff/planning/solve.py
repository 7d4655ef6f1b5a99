"""The main job: find the best plan under one contract, and judge it."""

from collections.abc import Iterator
from dataclasses import replace

from flexstaff.planning.cases import Case, budget_for
from flexstaff.planning.certificate import certify, check_certifiable
from flexstaff.planning.judging import judge
from flexstaff.planning.negotiation import limit_values
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.plan import PlanResult
from flexstaff.planning.pricing import TrialDays
from flexstaff.solving.budget import Budget, Progress

_SOLVER_TOLERANCE = 1e-6
_OVERFITTED = 0.02


def solve_case(
    case: Case,
    *,
    days: TrialDays | None = None,
    with_certificate: bool = False,
    with_negotiation: bool = False,
    progress: Progress | None = None,
) -> PlanResult:
    period, budget = case.period, budget_for(case.resolved.instance, progress)
    if with_certificate:
        check_certifiable(period)
    solution = best_plan(period, case.problem, budget)
    plan = judge(case, solution, budget, days)
    return replace(
        plan,
        notes=(*plan.notes, *_doubts(plan, budget)),
        certificate=certify(period, solution, budget) if with_certificate else None,
        negotiation=limit_values(period, case.contract, solution, budget) if with_negotiation else None,
    )


def _doubts(plan: PlanResult, budget: Budget) -> Iterator[str]:
    """Reasons to trust a solved plan less."""
    if plan.status == "time_limit":
        yield (
            f"solver.time_limit was reached: this is the best plan so far, within {plan.gap:.3%} of the optimum. "
            "Raise solver.gap to stop sooner, or solver.time_limit to go on."
        )
    elif plan.status == "optimal" and plan.gap > budget.gap + _SOLVER_TOLERANCE:
        yield f"Rounding error kept the gap at {plan.gap:.3%}. Lower any price that is millions of times the wage."
    if plan.newsvendor is not None and not plan.newsvendor.agrees:
        yield "The plan differs from Theorem 1's by more than sampling explains. Lower solver.gap, or allow more time."
    if plan.evaluation.ci95[0] > plan.objective * (1 + _OVERFITTED):
        yield "The plan costs clearly more on fresh scenarios than on those it was made for. Raise scenarios.count."
