"""One past day: forecast it from earlier days, plan it under each policy, and pay for what really came."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast, Forecaster
from flexstaff.instance.schema import Instance
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.cases import Case, budget_for, prepare
from flexstaff.planning.pricing import day_costs, perfect_information_costs
from flexstaff.scenarios.resolving import Resolved, with_forecast
from flexstaff.solving.methods import best_for_certain, optimise
from flexstaff.solving.solver import Progress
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
    case = prepare(with_forecast(instance, forecast), contract)
    actual, notes = _actual_calls(forecaster, date, forecast, case)
    day, problem, budget = case.day, case.problem, budget_for(instance, progress)

    solution = optimise(problem, day.scenarios, budget, instance.solver.method)
    mean_plan, mean_proven = best_for_certain(problem, day.required_at_mean, budget.restarted("mean"))
    usual_plan, usual_proven = best_for_certain(problem, day.required(usual), budget.restarted("moving average"))
    if not (solution.status == "optimal" and mean_proven and usual_proven):
        notes.append(f"solver.time_limit was reached on {date}, so the best plan so far is priced.")
    schedules = dict(zip(POLICIES, (solution.schedule, mean_plan, usual_plan), strict=True))

    required = np.where(np.isnan(actual), np.nan, day.required(np.nan_to_num(actual)))
    assert day.rates is not None
    return ReplayedDay(
        date=date,
        resolved=case.resolved,
        forecast=replace(forecast, sd=day.rates.sd, factors=day.rates.factors),
        moving_average=usual,
        actual=actual,
        required=required,
        staff={policy: schedule.staff for policy, schedule in schedules.items()},
        costs={policy: realised_cost(problem, schedule, required) for policy, schedule in schedules.items()},
        perfect_cost=float(perfect_information_costs(problem, np.nan_to_num(required))),
        notes=(*case.notes, *notes),
    )


def realised_cost(problem: Problem, schedule: Schedule, required: Floats) -> float:
    """The day's cost. An interval whose requirement is NaN needs no correction, and its wages are not counted."""
    missing = np.isnan(required)
    cost = day_costs(problem, schedule, np.where(missing, schedule.staff, required)[None])[0]
    return float(cost - problem.wage * problem.timeline.hours * schedule.staff[missing].sum())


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
        hours = case.day.timeline.describe(np.ones(len(actual), bool))
        notes.append(f"{name}: on {date}, {outside:,.0f} calls outside the usual hours ({hours}) are left out.")
    return actual, notes
