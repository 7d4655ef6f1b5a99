"""One past day: forecast it from earlier days, plan it under each policy, and pay for what really came."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast, Forecaster
from flexstaff.instance.schema import Instance
from flexstaff.intraday.replay import real_corrections
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.cases import Case, budget_for, prepare
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.pricing import perfect_information_costs
from flexstaff.scenarios.rates import RateDistribution
from flexstaff.scenarios.resolving import Resolved, with_forecasts
from flexstaff.solving.budget import Progress
from flexstaff.solving.methods import best_for_certain
from flexstaff.units import format_clock

POLICIES = ("stochastic", "mean", "moving_average")
# A silence at the very end of the history in which this many calls were due is where the export stops.
_CALLS_DUE = 20


@dataclass(frozen=True, eq=False)
class ReplayedDay:
    date: dt.date
    resolved: Resolved
    forecast: DayForecast  # with the spread that was planned for
    moving_average: Floats
    actual: Floats  # NaN where the count is missing
    required: Floats  # likewise
    staff: dict[str, Floats]
    costs: dict[str, float]
    perfect_cost: float
    notes: tuple[str, ...]


def replay(
    instance: Instance, contract: str, forecaster: Forecaster, date: dt.date, lead: int, progress: Progress | None
) -> ReplayedDay:
    forecast, usual = forecaster.forecast(date, lead), forecaster.moving_average(date, lead)
    case = prepare(with_forecasts(instance, [forecast]), contract)
    actual, notes = _actual_calls(forecaster, date, forecast, case)
    period, problem, budget = case.period, case.problem, budget_for(instance, progress)
    (day,) = period.days

    solution = best_plan(period, problem, budget)
    mean_plan, mean_proven = best_for_certain(problem, day.required_at_mean, budget.restarted("mean"))
    usual_plan, usual_proven = best_for_certain(problem, day.required(usual), budget.restarted("moving average"))
    if solution.status == "time_limit" or not (mean_proven and usual_proven):
        notes.append(f"solver.time_limit was reached on {date}, so the best plan so far is priced.")
    schedules = dict(zip(POLICIES, (solution.schedule, mean_plan, usual_plan), strict=True))

    required, costs = np.where(np.isnan(actual), np.nan, day.required(np.nan_to_num(actual))), {}
    for policy, schedule in schedules.items():
        forecast_used = usual if policy == "moving_average" else None
        use = real_corrections(day, problem.stages[0], schedule.staff, schedule.reserved[0], actual, forecast_used)
        costs[policy] = realised_cost(problem, schedule, use, required)
    assert isinstance(day.rates, RateDistribution)
    return ReplayedDay(
        date=date,
        resolved=case.resolved,
        forecast=replace(forecast, sd=day.rates.sd, factors=day.rates.factors),
        moving_average=usual,
        actual=actual,
        required=required,
        staff={policy: schedule.staff for policy, schedule in schedules.items()},
        costs=costs,
        perfect_cost=float(perfect_information_costs(problem, np.nan_to_num(required))),
        notes=(*case.notes, *notes),
    )


def realised_cost(problem: Problem, schedule: Schedule, use: Floats, required: Floats) -> float:
    """One day's cost. An interval whose requirement is NaN is left out, with its wages."""
    missing = np.isnan(required)
    corrections = problem.stages[0].cost(schedule.staff, use, required)[~missing].sum()
    unpaid = problem.wage * problem.timeline.hours * schedule.staff[missing].sum()
    return float(problem.first_stage_cost(schedule) + corrections - unpaid)


def _actual_calls(forecaster: Forecaster, date: dt.date, forecast: DayForecast, case: Case) -> tuple[Floats, list[str]]:
    actual, notes, name = forecaster.actuals(date, forecast.starts), [], forecaster.name
    if date == forecaster.days[-1]:
        silent = np.cumsum(np.nan_to_num(actual[::-1]))[::-1] == 0
        if forecast.mean[silent].sum() > _CALLS_DUE:
            actual[silent] = np.nan
    missing = np.isnan(actual)
    if missing.all() or forecast.mean[missing].sum() > forecast.mean.sum() / 2:
        raise InputError(f"{name}: most of the calls on {date} are missing. Fill them in, or choose other days.")
    if missing.any():
        notes.append(
            f"{name}: {date} has no count at {format_clock(forecast.starts[missing][0])}. "
            "Such intervals are left out of the errors and the costs."
        )
    if (outside := np.nansum(forecaster.actuals(date)) - np.nansum(actual)) > 0.01 * np.nansum(actual):
        hours = case.period.timeline.describe()
        notes.append(f"{name}: on {date}, {outside:,.0f} calls outside the usual hours ({hours}) are left out.")
    return actual, notes
