"""Past days, replayed: forecast them from earlier days, plan them under each policy, and pay for what really came."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError, day_note
from flexstaff.forecasting import DayForecast, Forecaster
from flexstaff.instance.schema import Instance
from flexstaff.model.problem import Problem, Schedule
from flexstaff.ordering.replay import real_corrections
from flexstaff.planning.cases import Case, budget_for, prepare
from flexstaff.planning.goals.goal import Task
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.rates import RateDistribution
from flexstaff.scenarios.resolving import Resolved, staffed, with_forecasts
from flexstaff.scenarios.sources.days import point_forecast
from flexstaff.scenarios.sources.history import PastCalls
from flexstaff.solving.budget import Progress
from flexstaff.solving.methods import best_for_certain
from flexstaff.units import format_clock

USUAL = "moving_average"
POLICIES = ("stochastic", "mean", USUAL)
# A silence at the very end of the history in which this many calls were due is where the export stops.
_CALLS_DUE = 20
_SHARE_OUTSIDE = 0.01  # of a day's calls that may come outside its usual hours without a note


@dataclass(frozen=True, eq=False)
class ReplayedDay:
    """One open day. The dictionaries are by policy."""

    date: dt.date
    day: Day
    forecast: DayForecast  # with the spread that was planned for
    moving_average: Floats
    actual: Floats  # NaN where the count is missing
    required: Floats  # likewise
    # The forecast and the calls as the history counts them: the same as above, or else the day's total.
    counted_forecast: DayForecast
    counted: Floats
    staff: dict[str, Floats]
    present: dict[str, Floats]  # the agents on the phones, after the corrections
    costs: dict[str, float]
    paid: dict[str, float]  # the costs without the penalty
    perfect_cost: float


@dataclass(frozen=True, eq=False)
class ReplayedPeriod:
    """The days that were planned together, without those that were closed or whose calls are missing."""

    resolved: Resolved
    days: list[ReplayedDay]
    notes: tuple[str, ...]


def replay(
    instance: Instance, contract: str, past: PastCalls, first: dt.date, lead: int, progress: Progress | None
) -> ReplayedPeriod:
    """Plan `demand.days` days from `first` with what was known `lead` days before it, and price each of them."""
    predicted = past.predict(first, instance.demand.days or 1, lead)
    forecasts, _ = past.open_days(predicted)
    case = prepare(staffed(with_forecasts(instance, forecasts, day_correlation=predicted.day_correlation)), contract)
    notes, dates = list(case.notes), [first + dt.timedelta(days=number) for number in range(len(forecasts))]
    counts = _counts_by_day(past.forecaster, dict(zip(dates, predicted.days, strict=True)), forecasts, notes)

    def by_interval(number: int, calls: Floats) -> Floats:
        own = predicted.days[number]
        return past.by_interval(point_forecast(own.date, own.starts, own.interval, calls)).mean

    numbers = list(case.period.timeline.spans)
    usual = [by_interval(number, past.forecaster.moving_average(dates[number], lead + number)) for number in numbers]
    problem, schedules, is_proven = _schedules(case, np.concatenate(usual), progress)
    if not is_proven:
        text = f"solver.time_limit was reached on {first}, so the best plan so far is priced."
        notes.append(day_note("time limit", text))

    days = []
    for position, (number, day) in enumerate(zip(numbers, case.period.days, strict=True)):
        if (date := dates[number]) not in counts:
            continue
        actual, stage, forecast = by_interval(number, counts[date]), problem.stages[position], forecasts[number]
        assert forecast is not None and isinstance(day.rates, RateDistribution)
        forecast = replace(forecast, sd=day.rates.sd, factors=day.rates.factors)
        required = np.where(np.isnan(actual), np.nan, day.required(np.nan_to_num(actual)))
        staff, present, costs, paid = {}, {}, {}, {}
        for policy, schedule in schedules.items():
            staff[policy], guess = schedule.staff[stage.span], usual[position] if policy == USUAL else None
            use = real_corrections(day, stage, staff[policy], schedule.reserved[position], actual, guess)
            present[policy] = stage.present(staff[policy], use)
            costs[policy] = realised_cost(problem, schedule, use, required, position)
            paid[policy] = realised_cost(replace(problem, penalty=0.0), schedule, use, required, position)
        days.append(
            ReplayedDay(
                date=date,
                day=day,
                forecast=forecast,
                moving_average=usual[position],
                actual=actual,
                required=required,
                counted_forecast=forecast if past.profile is None else predicted.days[number],
                counted=counts[date],
                staff=staff,
                present=present,
                costs=costs,
                paid=paid,
                perfect_cost=problem.fee + problem.wage * problem.timeline.hours * float(np.nansum(required)),
            )
        )
    return ReplayedPeriod(case.resolved, days, tuple(notes))


def _schedules(case: Case, usual: Floats, progress: Progress | None) -> tuple[Problem, dict[str, Schedule], bool]:
    """The problem that corrections follow, each policy's schedule, and whether all were found in time."""
    period, problem, budget = case.period, case.problem, budget_for(case.resolved.instance, progress)
    solution = case.goal.plan(Task(period, problem, budget))
    mean_plan, mean_proven = best_for_certain(problem, period.required_at_mean, budget.restarted("mean"))
    usual_plan, usual_proven = best_for_certain(problem, period.required(usual), budget.restarted("moving average"))
    schedules = dict(zip(POLICIES, (solution.schedule, mean_plan, usual_plan), strict=True))
    return solution.problem, schedules, solution.status != "time_limit" and mean_proven and usual_proven


def realised_cost(problem: Problem, schedule: Schedule, use: Floats, required: Floats, position: int = 0) -> float:
    """The cost of the open day at `position`. An interval whose requirement is NaN is left out, with its wages."""
    stage, missing = problem.stages[position], np.isnan(required)
    staff = schedule.staff[stage.span]
    unpaid = problem.wage * problem.timeline.hours * staff[missing].sum()
    return float(
        problem.fixed_costs(schedule)[position]
        + stage.cost(staff, use, required, problem.penalty)[~missing].sum()
        - unpaid
    )


def _counts_by_day(
    forecaster: Forecaster, forecasts: dict[dt.date, DayForecast], planned: list[DayForecast | None], notes: list[str]
) -> dict[dt.date, Floats]:
    """The calls that came on each day that can be priced. The others get a note; if there is none, that is an error."""
    counts, was_open, name = {}, set(forecaster.days), forecaster.name
    problem = InputError(f"{name}: has no calls on the days from {min(forecasts)}. Choose other days.")
    for (date, forecast), plan in zip(forecasts.items(), planned, strict=True):
        if plan is None and date in was_open:
            text = f"{name}: {date} had calls, but was expected to be closed. It is left out."
            notes.append(day_note("opened", text))
        elif plan is not None and date not in was_open:
            text = f"{name}: {date} was planned for, but has no calls. It is left out, with its wages."
            notes.append(day_note("closed", text))
        elif plan is not None:
            try:
                counts[date] = _actual_calls(forecaster, date, forecast, notes)
            except InputError as error:
                problem = error
                notes.append(day_note("skipped", f"{date} is skipped. {error}"))
    if not counts:
        raise problem
    return counts


def _actual_calls(forecaster: Forecaster, date: dt.date, forecast: DayForecast, notes: list[str]) -> Floats:
    actual, name = forecaster.actuals(date, forecast.starts), forecaster.name
    if date == forecaster.days[-1]:
        silent = np.cumsum(np.nan_to_num(actual[::-1]))[::-1] == 0
        if forecast.mean[silent].sum() > _CALLS_DUE:
            actual[silent] = np.nan
    missing = np.isnan(actual)
    if missing.all() or forecast.mean[missing].sum() > forecast.mean.sum() / 2:
        raise InputError(f"{name}: most of the calls on {date} are missing. Fill them in, or choose other days.")
    if missing.any():
        text = f"{name}: {date} has no count at {format_clock(forecast.starts[missing][0])}."
        notes.append(day_note("no count", f"{text} Such intervals are left out of the errors and the costs."))
    if (outside := np.nansum(forecaster.actuals(date)) - np.nansum(actual)) > _SHARE_OUTSIDE * np.nansum(actual):
        hours = f"{format_clock(forecast.starts[0])}-{format_clock(forecast.starts[-1] + forecast.interval)}"
        text = f"{name}: on {date}, {outside:,.0f} calls outside the usual hours ({hours}) are left out."
        notes.append(day_note("outside", text))
    return actual
