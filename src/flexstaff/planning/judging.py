"""From a solution to a plan with all its figures."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.model.problem import Schedule
from flexstaff.model.risk import conditional_value_at_risk, objective_of
from flexstaff.model.second_stage import ROUNDING
from flexstaff.planning.cases import Case
from flexstaff.planning.checks.newsvendor import newsvendor
from flexstaff.planning.delivered import DeliveredService, long_call_hints, luck_for, service_over
from flexstaff.planning.goals.goal import Goal, Trial
from flexstaff.planning.luck import Luck
from flexstaff.planning.pricing import (
    BAD_DAY,
    Pricing,
    TrialDays,
    hindsight_costs,
    perfect_information_costs,
    price,
    trial_days,
)
from flexstaff.planning.results import tables as plan_tables
from flexstaff.planning.results.assumptions import assumptions
from flexstaff.planning.results.plan import Evaluation, PlanResult, Workings
from flexstaff.planning.results.roster import full_time_equivalents, people_table, roster_table, shift_table
from flexstaff.planning.usual_practice import usual_practice
from flexstaff.solving.budget import Budget, Solution
from flexstaff.solving.methods import best_for_certain

_HURRIED_SECONDS = 30.0


def judge(
    case: Case, solution: Solution, budget: Budget, days: TrialDays | None = None, luck: Luck | None = None
) -> PlanResult:
    """Price a solution beside the plan for the mean forecast and usual practice; and take the best of the three."""
    period, problem, goal, notes = case.period, solution.problem, case.goal, list(case.notes)
    budget.report("pricing the plan beside that for the mean forecast")
    days = days or trial_days(period, problem, seconds=budget.remaining / 2)  # each of the two plans gets half
    trial = Trial(period, solution, days, price(period, problem, solution.schedule, days.scenarios))
    luck = luck or luck_for(period, trial.staffed, days.scenarios.weights, goal.care, case.known_luck)
    trial = replace(trial, luck=luck)
    if case.show_early is not None:
        case.show_early(_with_figures(case, trial, trial, budget, notes))
    quietly, start = replace(budget, progress=None), _start_for_the_mean(case, solution, budget)
    mean_plan, is_in_time = best_for_certain(case.problem, period.required_at_mean, quietly, period.scenarios, start)
    if not is_in_time:
        notes.append("Time ran out in the search for the plan for the mean forecast, so the saving is rough.")
    # A given roster of named people knows the pay of no other.
    others = replace(problem, workforce=case.problem.workforce) if problem.workforce.is_all_there_is else problem
    for_mean = replace(trial, solution=replace(solution, problem=others)).of(mean_plan)
    trial = _better_of(trial, for_mean, goal, budget, notes)
    usual = usual_practice(case.problem, trial, for_mean, quietly) if period.has_calls and budget.remaining else None
    if usual is not None and usual.extra_paid < 0 and not goal.charges_shortfall:
        trial, own = _better_of(trial, trial.of(usual.schedule), goal, budget, notes), trial
        usual = usual if trial is own else usual._replace(extra_paid=0.0, extra_level=0.0)
    plan = _with_figures(case, trial, for_mean, budget, notes)
    if usual is None or plan.service is None:
        return plan
    level, paid = plan.service.service_level, plan.evaluation.paid + usual.extra_paid
    level = None if level is None else level + usual.extra_level
    evaluation = replace(plan.evaluation, usual_buffer=usual.buffer, usual_paid=paid, usual_service_level=level)
    return replace(plan, evaluation=evaluation)


def _with_figures(case: Case, trial: Trial, for_mean: Trial, budget: Budget, notes: list[str]) -> PlanResult:
    period, goal, days, problem = case.period, case.goal, trial.days, trial.solution.problem
    solution, service, mean_level = goal.in_money(trial, budget.gap), None, None
    schedule = replace(solution.schedule, on_shift=problem.workforce.evened(solution.schedule.on_shift))
    if period.has_calls:
        service = goal.with_own_figures(service_over(trial.staffed, days.scenarios.weights, trial.luck), trial)
        mean_level, mean_met = _level_and_days_met(for_mean)
        service = service if goal.charges_shortfall else replace(service, mean_plan_days_met=mean_met)
        notes = [*notes, *_service_notes(case, service, is_given=problem.fixed_staff is not None)]
    solution, mean_paid = replace(solution, schedule=schedule), for_mean.pricing.paid.sum(axis=1)
    workings = Workings(period, problem, solution, days, trial.pricing, mean_paid, trial.luck)
    evaluation = evaluation_of(workings, for_mean.pricing, mean_level)
    return plan_result(case, workings, evaluation, for_mean.solution.schedule, service, notes)


def plan_result(
    case: Case, found: Workings, evaluation: Evaluation, mean_plan: Schedule, service: Any, notes: list[str]
) -> PlanResult:
    period, problem, solution, days, pricing = found.period, found.problem, found.solution, found.days, found.pricing
    schedule, goal, layers = solution.schedule, case.goal, plan_tables.layer_table(problem, pricing)
    reserved = plan_tables.agent_counts(problem, schedule.reserved.max(axis=0)).tolist()
    only_this = {"contract": (case.contract,)}
    resolved = replace(case.resolved, instance=case.resolved.instance.model_copy(update=only_this))
    return PlanResult(
        name=resolved.instance.name,
        contract=case.contract.name,
        status=solution.status,
        objective=solution.objective,
        bound=solution.bound,
        gap=solution.gap,
        intervals=plan_tables.interval_table(period, problem, schedule, mean_plan, pricing, service),
        days=plan_tables.day_table(period, problem, schedule, pricing, days, service),
        shifts=shift_table(problem, schedule),
        roster=roster_table(problem, schedule),
        people=people_table(problem, schedule),
        broken_rules=pd.DataFrame(problem.workforce.broken, columns=["name", "rule", "date"]),
        paid_hours=float(problem.paid_hours(schedule).sum()),
        fte=full_time_equivalents(problem, schedule, resolved.instance.staff),
        layers=layers,
        costs=plan_tables.cost_table(problem, schedule, pricing, layers),
        reserved={problem.layers[k].name: reserved[k] for k in problem.retained},
        evaluation=evaluation,
        service=service,
        newsvendor=newsvendor(period, case.contract, case.problem, schedule.staff) if goal.charges_shortfall else None,
        certificate=None,
        negotiation=None,
        assumptions=assumptions(resolved),
        instance=resolved.instance,
        notes=tuple(notes),
        _workings=found,
    )


def _start_for_the_mean(case: Case, solution: Solution, budget: Budget) -> Schedule | None:
    """Mostly none, so that `solve` and `evaluate` agree. Named people whose search is the same, or slow, get one."""
    is_same = case.problem.workforce.is_all_there_is and not np.ptp(case.period.scenarios.required, axis=0).any()
    is_hurried = is_same or case.problem.workforce.is_slow or budget.remaining < _HURRIED_SECONDS
    return solution.schedule if is_hurried and solution.problem.fixed_staff is None else None


def _service_notes(case: Case, service: DeliveredService, *, is_given: bool) -> list[str]:
    """Someone who only asks what a roster gives has set it no goal to miss."""
    instance = case.period.instance
    has_goal = not is_given or instance.has_contract or instance.has_promise
    misses = case.goal.misses(service, instance.service) if has_goal else ()
    return [*long_call_hints(case.period), *(f"The plan {miss}." for miss in misses)]


def _better_of(trial: Trial, rival: Trial, goal: Goal, budget: Budget, notes: list[str]) -> Trial:
    """A rival that reaches the goal for less is taken, unless that would break a gap that was given."""
    solution, problem = trial.solution, trial.solution.problem
    is_cheaper = rival.objective < (1 - ROUNDING) * trial.objective
    if problem.fixed_staff is not None or not is_cheaper or not goal.accepts(rival):
        return trial
    objective, status = solution.objective + rival.objective - trial.objective, solution.status
    if not goal.charges_shortfall:
        return replace(rival, solution=replace(rival.solution, status="bounded" if status == "optimal" else status))
    if not problem.has_notice:
        scenarios = trial.period.scenarios
        costs = hindsight_costs(problem, rival.solution.schedule, scenarios).sum(axis=1)
        objective = objective_of(problem, costs, scenarios.weights)
    if objective > solution.objective and budget.verdict(problem, objective, solution.bound) != "optimal":
        if not budget.tolerance:
            return trial
        status = "bounded" if status == "optimal" else status
        notes.append(
            "The plan for the mean forecast did best on fresh days, so it is the plan. More scenarios may find a "
            "better one: raise scenarios.count."
        )
    return replace(rival, solution=replace(rival.solution, objective=objective, status=status))


def _level_and_days_met(trial: Trial) -> tuple[float | None, float | None]:
    """From the first few runs of the days, which is enough for a yardstick."""
    weights = trial.days.scenarios.weights[first := trial.days.first_few()]
    service = service_over([day.rows(first) for day in trial.staffed], weights / weights.sum(), trial.luck)
    return service.service_level, service.days_met


def evaluation_of(workings: Workings, for_mean: Pricing, mean_level: float | None) -> Evaluation:
    period, problem, days, pricing = workings.period, workings.problem, workings.days, workings.pricing
    costs, savings = pricing.day_costs, for_mean.day_costs - pricing.day_costs
    perfect = days.mean(perfect_information_costs(problem, days.scenarios.required))
    hindsight, cvar = None, None
    if problem.has_notice:
        hindsight = price(period, problem.with_hindsight, workings.solution.schedule, days.scenarios)
    if period.instance.risk is not None:
        cvar = conditional_value_at_risk(costs, days.scenarios.weights, problem.risk_level)
    return Evaluation(
        expected_cost=days.mean(costs),
        ci95=days.ci95(costs),
        in_sample=days.in_sample,
        scenarios=len(period.scenarios if days.in_sample else days.scenarios),
        mean_plan_cost=days.mean(for_mean.day_costs),
        saving=days.mean(savings),
        saving_ci95=days.ci95(savings),
        perfect_information_cost=perfect,
        excess_cost=days.mean(costs) / perfect - 1 if perfect else 0.0,
        bad_day_cost=days.day_quantile(pricing.by_day, BAD_DAY),
        cvar=cvar,
        chance_short=pricing.short.daily_chance,
        chance_uncovered=pricing.uncovered.daily_chance,
        uncovered_hours=float(problem.timeline.hours * pricing.uncovered.agents.sum()),
        idle_hours=float(problem.timeline.hours * pricing.idle.agents.sum()),
        hindsight_cost=None if hindsight is None else days.mean(hindsight.day_costs),
        paid=days.mean(workings.paid),
        bad_day_paid=days.day_quantile(pricing.paid, BAD_DAY),
        hindsight_paid=None if hindsight is None else days.mean(hindsight.paid.sum(axis=1)),
        mean_plan_paid=days.mean(workings.mean_plan_paid),
        mean_plan_service_level=mean_level,
    )
