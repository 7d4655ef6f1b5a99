"""What it costs to staff by a point forecast: exactly, and by Theorem 2 of Ding & Koole (2022)."""

from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.contract import Contract
from flexstaff.instance.demand import PROFILE_ADVICE
from flexstaff.instance.schema import Instance
from flexstaff.instance.service import Service
from flexstaff.model.problem import build_problem
from flexstaff.model.shifts.starts import allowed_days
from flexstaff.ordering.replay import corrections_in_hindsight
from flexstaff.planning.cases import budget_for
from flexstaff.planning.pricing import perfect_information_costs
from flexstaff.queueing import required_agents, searched_agents
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import resolve
from flexstaff.scenarios.sources.days import date_at, point_forecast
from flexstaff.scenarios.sources.messages import in_own_terms, reading_data_of
from flexstaff.scenarios.sources.profile import read_profile
from flexstaff.scenarios.timeline import Timeline
from flexstaff.scoring.matching import Matched
from flexstaff.scoring.replay import realised_cost
from flexstaff.solving.budget import Progress
from flexstaff.solving.methods import best_for_certain
from flexstaff.units import DAY, HOUR, day_number, time_of_day
from flexstaff.wording import quoted_list

_LARGE_LOADS = np.array([100_000.0, 200_000.0])  # Erlangs, where S is as good as straight


@dataclass(frozen=True, eq=False)
class ForecastCosts:
    """Totals over all the intervals; the arrays have one for each forecast."""

    exact: Floats
    linear: Floats
    perfect: float
    notes: tuple[str, ...]


def first_prices(contract: Contract, wage: float) -> tuple[float, float]:
    """The paper's c_u and c_o, from the cheapest way up and the cheapest way down, whatever their limits."""
    uncovered = [] if contract.shortfall_penalty is None else [contract.shortfall_penalty - wage]
    return min(uncovered + [up.premium for up in contract.up]), min([wage, *(down.cost for down in contract.down)])


def agents_per_erlang(service: Service, handle_time: float) -> float:
    """The slope of S far out: Theorem 2's 1 − γ, with shrinkage and any cap on occupancy."""
    agents = searched_agents(_LARGE_LOADS, handle_time, handle_time, service)
    return float(np.diff(agents)[0] / np.diff(_LARGE_LOADS)[0])


def forecast_costs(
    instance: Instance, contract: Contract, matched: Matched, progress: Progress | None = None
) -> ForecastCosts:
    """Plan each day as if a forecast were certain, and correct the plan to the calls that came."""
    if not instance.service.has_target:
        raise InputError('service: there is no target to turn calls into agents. Add level = 0.8 and within = "20s".')
    if not (instance.has_contract and contract.covers_any_day):
        raise InputError(
            "contract: a forecast that is too low needs a price. Give a [[contract]] with shortfall_penalty, the cost "
            "of each missing agent-hour, or with an up layer that has no limit and no notice."
        )
    instance, notes = _for_single_days(instance, contract)
    if matched.interval == DAY:
        matched = _spread_by_profile(matched, instance)
        notes += matched.notes
    interval = matched.interval or int(instance.demand.interval or 0)
    if not interval:
        raise InputError('one row does not show how long its interval is. Add `interval="30min"`, say.')
    times, which = np.unique(_handle_times(instance, matched.seconds), return_inverse=True)
    calls = np.vstack([matched.actual, matched.forecasts])
    agents = np.empty_like(calls)
    for index, seconds in enumerate(times.tolist()):
        agents[:, which == index] = required_agents(
            calls[:, which == index], interval, seconds, instance.service, fractional=instance.staff.fractional
        )

    exact, perfect, days = np.zeros(len(matched.forecasts)), 0.0, _days(matched.seconds)
    for number, rows in enumerate(days, start=1):
        if progress is not None:
            progress(f"pricing day {number} of {len(days)}")
        grid, positions = _grid(matched.seconds[rows], interval, instance.demand.cyclic, matched.dated)
        problem = build_problem(_with_shifts_of(instance, grid), contract, grid).with_hindsight
        day = np.full((len(agents), len(grid)), np.nan)
        day[:, positions] = agents[:, rows]
        perfect += float(perfect_information_costs(problem, agents[0, rows]))
        notes += problem.notes
        for index, wanted in enumerate(np.nan_to_num(day[1:])):
            schedule, proven = best_for_certain(problem, wanted, budget_for(instance))
            use = corrections_in_hindsight(problem.stages[0], schedule.staff, schedule.reserved[0], day[0])
            exact[index] += realised_cost(problem, schedule, use, day[0])
            if not proven:
                notes.append("solver.time_limit was reached on some day, so the best plan so far is priced.")

    premium, cost = first_prices(contract, instance.staff.wage)
    work = (matched.forecasts - matched.actual) * times[which] / HOUR
    slope = agents_per_erlang(instance.service, float(times.mean()))
    linear = perfect + slope * np.maximum(cost * work, -premium * work).sum(axis=1)
    return ForecastCosts(exact, linear, perfect, tuple(dict.fromkeys(notes)))


def _for_single_days(instance: Instance, contract: Contract) -> tuple[Instance, list[str]]:
    """The instance with its tours as shifts of one day, and notes on what a score assumes of it."""
    notes = []
    if waiting := [layer.name for layer in contract.layers if layer.notice is not None]:
        notes.append(
            f"The costs ignore the notice of {quoted_list(waiting)}: agents are added and released with the day's "
            "calls known. That flatters every forecast, a poor one most. A backtest respects notice."
        )
    if unused := [f"service.{key}" for key in ("days_met", "lagged_load") if getattr(instance.service, key)]:
        notes.append(f"The costs staff each interval for its own calls, and do not use {' or '.join(unused)}.")
    if tours := [shift.name for shift in instance.shift if shift.days or instance.staff.people is not None]:
        notes.append(
            f"Each day is priced by itself, so {quoted_list(tours)} can be had for single days, in any number."
        )
    daily = {"days": None, "days_off": None, "min_agents": 0, "max_agents": None}
    shifts = tuple(shift if shift.days is None else shift.model_copy(update=daily) for shift in instance.shift)
    staff = {} if instance.staff.people is None else {"staff": instance.staff.model_copy(update={"people": None})}
    return instance.model_copy(update={"shift": shifts, **staff}), notes


def _with_shifts_of(instance: Instance, day: Timeline) -> Instance:
    """The instance without the shifts that are for other weekdays, unless that leaves none."""
    shifts = tuple(shift for shift in instance.shift if allowed_days(shift, day))
    return instance.model_copy(update={"shift": shifts or instance.shift})


def _spread_by_profile(totals: Matched, instance: Instance) -> Matched:
    """Daily totals as calls by interval, with the forecasts and the actual calls spread alike."""
    if instance.demand.profile is None:
        raise InputError(f"agents cannot be worked out from one row a day. {PROFILE_ADVICE}")
    seconds, calls = [], []
    with reading_data_of(instance):
        profile = read_profile(instance.demand)
        for midnight, day in zip(totals.seconds.tolist(), np.vstack([totals.actual, totals.forecasts]).T, strict=True):
            if day.any():
                date = date_at(midnight) if totals.dated else None
                shape = profile.spread_day(point_forecast(date, np.zeros(1, np.int64), DAY, day.max(keepdims=True)))
                seconds.append(midnight + Timeline.of(shape.starts, int(shape.interval)).walls)
                calls.append(np.outer(day, shape.mean / shape.mean.sum()))
    note = f"The costs take each day's calls, forecast and actual alike, to follow {profile.name} exactly."
    actual, *forecasts = np.hstack(calls)
    return replace(
        totals,
        seconds=np.concatenate(seconds),
        interval=int(profile.interval),
        actual=actual,
        forecasts=np.array(forecasts),
        notes=in_own_terms([*profile.notes, note], instance),
    )


def _handle_times(instance: Instance, seconds: Ints) -> Floats:
    """The instance's handle time; where that varies over its day, the one at the nearest time of day."""
    stated = instance.service.handle_time
    if stated is not None and not isinstance(stated, tuple):
        return np.full(len(seconds), stated)
    day = Period(resolve(instance).instance).days[0]
    if day.handle_time is None:
        raise InputError('service.handle_time: is missing, or is not one duration. Give handle_time = "4min", say.')
    clocks, which = np.unique(time_of_day(seconds), return_inverse=True)
    apart = time_of_day(clocks[:, None] - day.timeline.starts - day.timeline.interval // 2 + 1)
    return np.asarray(day.handle_time[np.minimum(apart, DAY - apart).argmin(axis=1)][which])


def _days(seconds: Ints) -> list[Ints]:
    """The positions of each day's intervals. One stretch past midnight is one day."""
    if np.ptp(seconds) < DAY and np.diff(seconds).max(initial=0) <= 4 * HOUR:
        return [np.arange(len(seconds))]
    return np.split(np.arange(len(seconds)), np.flatnonzero(np.diff(day_number(seconds))) + 1)


def _grid(seconds: Ints, interval: int, cyclic: bool, dated: bool) -> tuple[Timeline, Ints]:
    """A day without holes, and where each of `seconds` lies in it."""
    starts = np.concatenate([seconds, np.setdiff1d(np.arange(seconds.min(), seconds.max(), interval), seconds)])
    order = np.argsort(starts, kind="stable")
    date = date_at(seconds.min()) if dated else None
    grid = Timeline.of(starts[order], interval, cyclic and len(starts) * interval >= DAY, date)
    return grid, np.argsort(order)[: len(seconds)]
