"""From a solution to a plan with all its figures."""

from dataclasses import replace

from flexstaff.model.problem import Schedule
from flexstaff.model.risk import conditional_value_at_risk, objective_of
from flexstaff.model.second_stage import ROUNDING
from flexstaff.planning.cases import Case
from flexstaff.planning.checks.newsvendor import newsvendor
from flexstaff.planning.delivered import long_call_hints, planned_service
from flexstaff.planning.goals.goal import Trial
from flexstaff.planning.pricing import BAD_DAY, TrialDays, hindsight_costs, perfect_information_costs, price, trial_days
from flexstaff.planning.results import tables as plan_tables
from flexstaff.planning.results.assumptions import assumptions
from flexstaff.planning.results.plan import Evaluation, PlanResult, Workings
from flexstaff.planning.results.roster import full_time_equivalents, roster_table, shift_table
from flexstaff.solving.budget import Budget, Solution
from flexstaff.solving.methods import best_for_certain

_HURRIED_SECONDS = 30.0


def judge(case: Case, solution: Solution, budget: Budget, days: TrialDays | None = None) -> PlanResult:
    """Price a solution beside the plan for the mean forecast, in what is left of the budget; and take the better."""
    period, problem, goal, notes = case.period, solution.problem, case.goal, list(case.notes)
    budget.report("pricing the plan beside that for the mean forecast")
    # Only in haste does the yardstick start from this plan, so that `solve` and `evaluate` use the same one.
    is_hurried = problem.fixed_staff is None and budget.remaining < _HURRIED_SECONDS
    quietly, start = replace(budget, progress=None), solution.schedule if is_hurried else None
    mean_plan, is_in_time = best_for_certain(case.problem, period.required_at_mean, quietly, period.scenarios, start)
    if not is_in_time:
        notes.append("Time ran out in the search for the plan for the mean forecast, so the saving is rough.")
    days = days or trial_days(period, problem, seconds=budget.remaining / 2)  # each of the two plans gets half
    yardstick = price(period, case.problem.with_shortfall_price(problem.shortfall_price), mean_plan, days.scenarios)
    trial = Trial(period, solution, days, price(period, problem, solution.schedule, days.scenarios), yardstick)
    is_beaten = trial.objective(yardstick) < (1 - ROUNDING) * trial.objective(trial.pricing)
    if is_beaten and problem.fixed_staff is None and goal.accepts_mean_plan(trial):
        trial = _with_mean_plan_instead(trial, mean_plan, budget, notes)
    pricing, schedule = trial.pricing, trial.solution.schedule
    trial = goal.assessed(replace(trial, service=planned_service(period, days.scenarios, pricing.present)), budget.gap)
    solution, service = trial.solution, trial.service
    notes += [*long_call_hints(period), *goal.misses(service)]
    workings = Workings(period, problem, solution, days, pricing, yardstick.day_costs)
    layers = plan_tables.layer_table(problem, pricing)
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
        paid_hours=float(problem.paid_hours(schedule).sum()),
        fte=full_time_equivalents(problem, schedule, resolved.instance.staff),
        layers=layers,
        costs=plan_tables.cost_table(problem, schedule, pricing, layers),
        reserved={problem.layers[k].name: reserved[k] for k in problem.retained},
        evaluation=_evaluation(workings),
        service=service,
        newsvendor=newsvendor(period, case.contract, case.problem, schedule.staff) if goal.charges_shortfall else None,
        certificate=None,
        negotiation=None,
        assumptions=assumptions(resolved),
        instance=resolved.instance,
        notes=tuple(notes),
        _workings=workings,
    )


def _with_mean_plan_instead(trial: Trial, mean_plan: Schedule, budget: Budget, notes: list[str]) -> Trial:
    """The plan for the mean forecast has done better. It is taken, unless that would break a gap that was given."""
    solution, problem = trial.solution, trial.solution.problem
    objective = solution.objective + trial.objective(trial.mean_plan) - trial.objective(trial.pricing)
    if not problem.has_notice:
        scenarios = trial.period.scenarios
        objective = objective_of(problem, hindsight_costs(problem, mean_plan, scenarios).sum(axis=1), scenarios.weights)
    status = solution.status
    if objective > solution.objective and budget.verdict(problem, objective, solution.bound) != "optimal":
        if not budget.tolerance:
            return trial
        status = "bounded" if status == "optimal" else status
        notes.append(
            "The plan for the mean forecast did best on fresh days, so it is the plan. More scenarios may find a "
            "better one: raise scenarios.count."
        )
    instead = replace(solution, schedule=mean_plan, objective=objective, status=status)
    return replace(trial, solution=instead, pricing=trial.mean_plan)


def _evaluation(workings: Workings) -> Evaluation:
    period, problem, days, pricing = workings.period, workings.problem, workings.days, workings.pricing
    costs, savings = pricing.day_costs, workings.mean_plan_day_costs - pricing.day_costs
    perfect = days.mean(perfect_information_costs(problem, days.scenarios.required))
    hindsight, cvar = None, None
    if problem.has_notice:
        with_hindsight = price(period, problem.with_hindsight, workings.solution.schedule, days.scenarios)
        hindsight = days.mean(with_hindsight.day_costs)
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
