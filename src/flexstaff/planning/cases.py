"""The main job: solve a day under one contract, or take a given plan, and judge the result."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.instance.contract import Contract
from flexstaff.instance.schema import Instance, find_contract
from flexstaff.model.problem import Problem, build_problem
from flexstaff.model.risk import conditional_value_at_risk
from flexstaff.planning import plan_tables
from flexstaff.planning.assumptions import assumptions
from flexstaff.planning.certificate import certify, check_certifiable
from flexstaff.planning.negotiation import limit_values
from flexstaff.planning.newsvendor import newsvendor
from flexstaff.planning.plan import Evaluation, PlanResult, Workings
from flexstaff.planning.pricing import (
    BAD_DAY,
    TrialDays,
    day_costs,
    perfect_information_costs,
    price,
    trial_days,
)
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.resolving import Resolved
from flexstaff.solving.methods import best_for_certain, check_size, optimise
from flexstaff.solving.solver import Budget, Progress, Solution

_SOLVER_TOLERANCE = 1e-6
_OVERFITTED = 0.02


@dataclass(frozen=True, eq=False)
class Case:
    """One contract on one day, checked and ready to solve."""

    resolved: Resolved
    day: Day
    contract: Contract
    problem: Problem

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.resolved.notes, *self.day.notes, *self.problem.notes)


def prepare(resolved: Resolved, contract: str | None = None, day: Day | None = None) -> Case:
    """Every check of the input that needs no solving. Contracts may share a `day`, and so its scenarios."""
    day, terms = day or Day(resolved.instance), find_contract(resolved.instance, contract)
    problem = build_problem(resolved.instance, terms, day.timeline)
    check_size(problem, day.count)
    return Case(resolved, day, terms, problem)


def budget_for(instance: Instance, progress: Progress | None = None) -> Budget:
    return Budget(instance.solver.gap, instance.solver.time_limit, progress)


def solve_case(
    case: Case,
    *,
    days: TrialDays | None = None,
    with_certificate: bool = False,
    with_negotiation: bool = False,
    progress: Progress | None = None,
) -> PlanResult:
    day, problem, instance = case.day, case.problem, case.resolved.instance
    if with_certificate:
        check_certifiable(day)
    scenarios, budget = day.scenarios, budget_for(instance, progress)
    solution = optimise(problem, scenarios, budget, instance.solver.method)
    plan = judge(case, solution, budget, days)
    return replace(
        plan,
        notes=(*plan.notes, *_doubts(plan, budget)),
        certificate=certify(day, problem, solution, budget) if with_certificate else None,
        negotiation=limit_values(day, case.contract, problem, solution, budget) if with_negotiation else None,
    )


def _doubts(plan: PlanResult, budget: Budget) -> Iterator[str]:
    """Reasons to trust a solved plan less."""
    if plan.status == "time_limit":
        yield (
            f"solver.time_limit was reached: this is the best plan so far, within {plan.gap:.3%} of the optimum. "
            "Raise solver.gap to stop sooner, or solver.time_limit to go on."
        )
    elif plan.gap > budget.gap + _SOLVER_TOLERANCE:
        yield f"Rounding error kept the gap at {plan.gap:.3%}. Lower any price that is millions of times the wage."
    if plan.newsvendor is not None and not plan.newsvendor.agrees:
        yield "The plan differs from Theorem 1's by more than sampling explains. Lower solver.gap, or allow more time."
    if plan.evaluation.ci95[0] > plan.objective * (1 + _OVERFITTED):
        yield "The plan costs clearly more on fresh scenarios than on those it was made for. Raise scenarios.count."


def judge(case: Case, solution: Solution, budget: Budget, days: TrialDays | None = None) -> PlanResult:
    """Price a solution beside the plan for the mean forecast, in what is left of the budget."""
    day, problem, schedule, notes = case.day, solution.problem, solution.schedule, list(case.notes)
    budget.report("pricing the plan beside that for the mean forecast")
    days = days or trial_days(day, slow_to_price=problem.needs_lp)
    mean_plan, proven = best_for_certain(case.problem, day.required_at_mean, replace(budget, progress=None))
    if not proven:
        notes.append("Time ran out before the plan for the mean forecast was proven best, so the saving is rough.")
    pricing = price(problem, schedule, days.scenarios)
    workings = Workings(problem, solution, days, pricing, day_costs(case.problem, mean_plan, days.scenarios.required))
    layers = plan_tables.layer_table(problem, pricing)
    reserved = plan_tables.agent_counts(problem, schedule.reserved).tolist()
    only_this = {"contract": (case.contract,)}
    resolved = replace(case.resolved, instance=case.resolved.instance.model_copy(update=only_this))
    return PlanResult(
        name=resolved.instance.name,
        contract=case.contract.name,
        status=solution.status,
        objective=solution.objective,
        bound=solution.bound,
        gap=solution.gap,
        intervals=plan_tables.interval_table(day, problem, schedule, mean_plan, pricing),
        shifts=plan_tables.shift_table(problem, schedule),
        layers=layers,
        costs=plan_tables.cost_table(problem, schedule, pricing, layers),
        reserved={problem.layers[k].name: reserved[k] for k in problem.retained},
        evaluation=_evaluation(workings),
        newsvendor=newsvendor(day, case.contract, case.problem, schedule.staff),
        certificate=None,
        negotiation=None,
        assumptions=assumptions(resolved),
        instance=resolved.instance,
        notes=tuple(notes),
        _workings=workings,
    )


def _evaluation(workings: Workings) -> Evaluation:
    problem, days, pricing = workings.problem, workings.days, workings.pricing
    costs, savings = pricing.day_costs, workings.mean_plan_day_costs - pricing.day_costs
    perfect = days.mean(perfect_information_costs(problem, days.scenarios.required))
    idle_hours, uncovered_hours = problem.timeline.hours * np.sum(pricing.agents[-2:], axis=1)
    return Evaluation(
        expected_cost=days.mean(costs),
        ci95=days.ci95(costs),
        in_sample=days.in_sample,
        scenarios=len(days.scenarios),
        mean_plan_cost=days.mean(workings.mean_plan_day_costs),
        saving=days.mean(savings),
        saving_ci95=days.ci95(savings),
        perfect_information_cost=perfect,
        excess_cost=days.mean(costs) / perfect - 1 if perfect else 0.0,
        bad_day_cost=days.quantile(costs, BAD_DAY),
        cvar=conditional_value_at_risk(costs, days.scenarios.weights, problem.risk_level)
        if problem.risk_level
        else None,
        chance_short=pricing.daily_chance_short,
        chance_uncovered=float(pricing.daily_chance[-1]),
        uncovered_hours=float(uncovered_hours),
        idle_hours=float(idle_hours),
    )
