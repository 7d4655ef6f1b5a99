"""From a solution to a plan with all its figures."""

from collections.abc import Iterator
from dataclasses import replace

from flexstaff.instance.schema import Instance
from flexstaff.model.risk import conditional_value_at_risk, objective_of
from flexstaff.planning.cases import Case, with_penalty
from flexstaff.planning.checks.newsvendor import newsvendor
from flexstaff.planning.optimising import held_to_replay
from flexstaff.planning.pricing import (
    BAD_DAY,
    TrialDays,
    as_paid,
    day_costs,
    perfect_information_costs,
    price,
    trial_days,
)
from flexstaff.planning.results import tables as plan_tables
from flexstaff.planning.results.assumptions import assumptions
from flexstaff.planning.results.plan import Evaluation, PlanResult, Workings
from flexstaff.planning.rostering.roster import full_time_equivalents, roster_table, shift_table
from flexstaff.planning.service.delivered import DeliveredService, long_call_hints, planned_service, share_of_days_met
from flexstaff.solving.budget import Budget, Solution, relative_gap
from flexstaff.solving.methods import best_for_certain

_HURRIED_SECONDS = 30.0


def judge(case: Case, solution: Solution, budget: Budget, days: TrialDays | None = None) -> PlanResult:
    """Price a solution beside the plan for the mean forecast, in what is left of the budget."""
    period, problem, schedule, notes = case.period, solution.problem, solution.schedule, list(case.notes)
    budget.report("pricing the plan beside that for the mean forecast")
    # Only in haste does the yardstick start from this plan, so that `solve` and `evaluate` use the same one.
    is_hurried = problem.fixed_staff is None and budget.remaining < _HURRIED_SECONDS
    quietly, start = replace(budget, progress=None), schedule if is_hurried else None
    mean_plan, proven = best_for_certain(case.problem, period.required_at_mean, quietly, period.scenarios, start)
    days = days or trial_days(period, problem, seconds=budget.remaining / 2)  # each of the two plans gets half
    if not proven:
        notes.append("Time ran out before the plan for the mean forecast was proven best, so the saving is rough.")
    pricing = price(period, problem, schedule, days.scenarios)
    service = planned_service(period, days.scenarios, pricing.present)
    notes += [*long_call_hints(period), *_promise_notes(period.instance, service)]
    if period.instance.pays_for_shortfall:
        solution = held_to_replay(solution, days.ci95(pricing.day_costs), budget.gap)
    objective, bound, theorem = solution.objective, solution.bound, None
    if period.instance.pays_for_shortfall:
        mean_plan_costs = day_costs(period, case.problem, mean_plan, days.scenarios).sum(axis=1)
        theorem = newsvendor(period, case.contract, case.problem, schedule.staff)
    else:
        # The penalty is no money. The solver's proof still says how much cheaper an equally short plan could be.
        objective = objective_of(problem, pricing.day_costs, days.scenarios.weights)
        bound = max(objective - (solution.objective - solution.bound), 0.0)
        yardstick = price(period, with_penalty(case.problem, problem.shortfall_penalty), mean_plan, days.scenarios)
        mean_plan_costs = yardstick.day_costs
        if service is not None and service.days_met is not None:
            has_say = problem.fixed_staff is None or bool(problem.layers)
            service = replace(
                service,
                implied_penalty=problem.shortfall_penalty if period.instance.has_promise and has_say else None,
                mean_plan_days_met=share_of_days_met(period, days.scenarios, yardstick.present),
            )
    workings = Workings(period, problem, solution, days, pricing, mean_plan_costs)
    layers = plan_tables.layer_table(problem, pricing)
    reserved = plan_tables.agent_counts(problem, schedule.reserved.max(axis=0)).tolist()
    only_this = {"contract": (case.contract,)}
    resolved = replace(case.resolved, instance=case.resolved.instance.model_copy(update=only_this))
    return PlanResult(
        name=resolved.instance.name,
        contract=case.contract.name,
        status=solution.status,
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        intervals=plan_tables.interval_table(period, problem, schedule, mean_plan, pricing, service),
        days=plan_tables.day_table(period, problem, schedule, pricing, days, service),
        shifts=shift_table(problem, schedule),
        roster=roster_table(problem, schedule),
        paid_hours=float(problem.paid_hours(schedule).sum()),
        fte=full_time_equivalents(problem, schedule, resolved.instance.staff),
        layers=layers,
        costs=plan_tables.cost_table(as_paid(period, problem), schedule, pricing, layers),
        reserved={problem.layers[k].name: reserved[k] for k in problem.retained},
        evaluation=_evaluation(workings),
        service=service,
        newsvendor=theorem,
        certificate=None,
        negotiation=None,
        assumptions=assumptions(resolved),
        instance=resolved.instance,
        notes=tuple(notes),
        _workings=workings,
    )


def _promise_notes(instance: Instance, service: DeliveredService | None) -> Iterator[str]:
    if (promise := instance.service.days_met) is None or service is None or (met := service.days_met) is None:
        return
    if met < promise - 1e-9:
        yield f"The plan meets the level on only {met:.1%} of days, and service.days_met asks for {100 * promise:g}%."


def _evaluation(workings: Workings) -> Evaluation:
    period, problem, days, pricing = workings.period, workings.problem, workings.days, workings.pricing
    costs, savings = pricing.day_costs, workings.mean_plan_day_costs - pricing.day_costs
    perfect = days.mean(perfect_information_costs(problem, days.scenarios.required))
    hindsight, cvar = None, None
    if problem.has_notice:
        with_hindsight = day_costs(period, problem.with_hindsight, workings.solution.schedule, days.scenarios)
        hindsight = days.mean(with_hindsight.sum(axis=1))
    if period.instance.risk is not None:
        cvar = conditional_value_at_risk(costs, days.scenarios.weights, problem.risk_level)
    return Evaluation(
        expected_cost=days.mean(costs),
        ci95=days.ci95(costs),
        in_sample=days.in_sample,
        scenarios=len(period.scenarios if days.in_sample else days.scenarios),
        mean_plan_cost=days.mean(workings.mean_plan_day_costs),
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
        hindsight_cost=hindsight,
    )
