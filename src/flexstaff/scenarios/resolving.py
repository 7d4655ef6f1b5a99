"""Reading an instance's data into it, so that it stands alone: to be solved, saved or sent to a worker."""

import datetime as dt
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast, Forecaster, from_past_errors
from flexstaff.instance.demand import (
    DEFAULT_CORRELATION,
    DEFAULT_DAY_CORRELATION,
    SPREAD_MISSING,
    Demand,
    as_demand_keys,
    reading_demand,
)
from flexstaff.instance.loading import load_instance
from flexstaff.instance.schema import Instance, build_instance, keys_of, source_of
from flexstaff.instance.validation import about
from flexstaff.scenarios.forecast_file import forecasts_in, read_forecast_file
from flexstaff.scenarios.timeline import coarser_by, for_each_interval, timeline_of, whole_intervals
from flexstaff.tables import read_intervals, read_past_forecasts, read_scenarios
from flexstaff.units import format_clock, format_duration

Once = Callable[[Hashable, Callable[[], Any]], Any]
# Keys that do not change how a file is read.
_NOT_READ = {"date", "days", "distribution", "cv", "sd", "correlation", "day_correlation", "factors"}


@dataclass(frozen=True, eq=False)
class Resolved:
    """`instance` names no file and leaves no default to chance; `given` is the instance as the user wrote it."""

    instance: Instance
    given: Instance
    notes: tuple[str, ...] = ()


def resolve(instance: Instance, once: Once = lambda _, read: read()) -> Resolved:
    """Read the instance's data into it. `once(key, read)` may return what `read` gave for that key before."""
    demand = instance.demand
    with about(source_of(instance)), reading_demand():
        if demand.history is not None:
            if demand.date is None:
                raise InputError("demand.date: is missing. Add the day to plan, like date = 2026-03-02.")
            return _from_history(instance, demand.date, once)
        if demand.scenarios is not None:
            return Resolved(instance, instance) if isinstance(demand.scenarios, tuple) else _with_scenarios(instance)
        if demand.file is None and demand.past_forecasts is None:
            return Resolved(load_instance(instance, overrides=_defaults(demand)), instance)
        return _with_point_forecast(instance, once)


def _reading_key(demand: Demand) -> Hashable:
    """All that decides how the demand's file is read. A table in memory has no name, so its key matches no other."""
    keys = {key: value for key, value in demand if key not in _NOT_READ}
    return object() if any(isinstance(value, pd.DataFrame) for value in keys.values()) else repr(keys)


def _from_history(instance: Instance, date: dt.date, once: Once) -> Resolved:
    demand, key = instance.demand, _reading_key(instance.demand)
    forecaster, notes = once(key, lambda: forecaster_for(demand))
    if (days := demand.days or 1) == 1:
        return with_forecasts(instance, [once((key, date), lambda: forecaster.forecast(date))], notes)
    forecasts, together = once(
        (key, date, days), lambda: (forecaster.forecast_days(date, days), forecaster.day_correlation(date))
    )
    return with_forecasts(instance, [each if each.mean.any() else None for each in forecasts], notes, together)


def forecaster_for(demand: Demand) -> tuple[Forecaster, tuple[str, ...]]:
    """The forecaster for `demand.history`, and the notes from reading it."""
    assert demand.history is not None
    with reading_demand():
        table = read_intervals(demand.history, demand.read_options, interval=demand.interval, prefer="actual")
    if not table.dated or table.interval is None:
        raise InputError(f"{table.name}: a history needs dates and more than one row. For one day, use demand.file.")
    return Forecaster(table.rows, table.interval, table.name, holidays=demand.holidays), tuple(
        map(as_demand_keys, table.notes)
    )


def with_forecasts(
    instance: Instance,
    days: Sequence[DayForecast | None],
    notes: tuple[str, ...] = (),
    day_correlation: float = DEFAULT_DAY_CORRELATION,
) -> Resolved:
    """The instance with a forecast for each day's demand; None stands for a closed day.

    A spread or correlation in the instance replaces the forecast's.
    """
    forecast = _end_to_end([day for day in days if day is not None])
    demand, all_notes = instance.demand, [*notes, *forecast.notes]
    keys = _timeline_keys(forecast.starts, forecast.interval, demand) | {"calls": forecast.mean.tolist()}
    if len(days) > 1:
        keys.pop("start", None)
        keys |= {
            "times": [format_clock(start) for start in forecast.starts.tolist()],
            "days": len(days),
            "intervals_each_day": [0 if day is None else len(day.mean) for day in days],
            "day_correlation": round(day_correlation, 3) if demand.day_correlation is None else demand.day_correlation,
        }
    given = keys_of(instance)["demand"]
    for own, stated, what in (
        ({"sd": forecast.sd.tolist()} if np.isfinite(forecast.sd).all() else {}, ("cv", "sd"), "spread"),
        (
            {"factors": forecast.factors.tolist()} if forecast.factors.size else {},
            ("correlation", "factors"),
            "correlation",
        ),
    ):
        chosen = {key: given[key] for key in stated if key in given}
        if own and chosen:
            all_notes.append(f"demand.{next(iter(chosen))} is used in place of the forecast's own {what}.")
        keys |= chosen or own
    if not {"cv", "sd"} & keys.keys():
        raise InputError(f"demand: {SPREAD_MISSING}")
    keys |= {"distribution": demand.distribution or "lognormal"}
    if "factors" not in keys:
        keys.setdefault("correlation", DEFAULT_CORRELATION)
    service = _handle_time_keys(instance, forecast.handle_time, all_notes)
    return _replaced(instance, keys, service, tuple(all_notes))


def _end_to_end(days: list[DayForecast]) -> DayForecast:
    """Several days' intervals in one list. The factors of each interval stay those of its own day."""
    if not days:
        raise InputError("demand: the centre is closed on every day that is planned. Change date or days.")
    width = max(day.factors.shape[1] for day in days)
    timed = [np.full(len(day.mean), np.nan) if day.handle_time is None else day.handle_time for day in days]
    return replace(
        days[0],
        starts=np.concatenate([day.starts for day in days]),
        mean=np.concatenate([day.mean for day in days]),
        sd=np.concatenate([day.sd for day in days]),
        factors=np.vstack([np.pad(day.factors, ((0, 0), (0, width - day.factors.shape[1]))) for day in days]),
        handle_time=np.concatenate(timed),
        notes=tuple(dict.fromkeys(note for day in days for note in day.notes)),
    )


def _defaults(demand: Demand) -> dict[str, Any]:
    defaults: dict[str, Any] = {"demand.distribution": demand.distribution or "lognormal"}
    if demand.correlation is None and demand.factors is None:
        defaults["demand.correlation"] = DEFAULT_CORRELATION
    return defaults


def _with_point_forecast(instance: Instance, once: Once) -> Resolved:
    demand = instance.demand
    if demand.calls is None:
        days = forecasts_in(once(_reading_key(demand), lambda: read_forecast_file(demand)), demand)
    else:
        grid, mean = timeline_of(demand, len(demand.calls)), np.array(demand.calls)
        forecast = DayForecast(
            date=demand.date,
            starts=grid.starts,
            interval=grid.interval,
            mean=mean,
            sd=np.full_like(mean, np.nan),
            factors=np.empty((len(mean), 0)),
            handle_time=None,
            notes=(),
        )
        days = [forecast]
    if demand.past_forecasts is None:
        return with_forecasts(instance, days)
    assert days[0] is not None
    forecast = days[0]
    past = read_past_forecasts(demand.past_forecasts, demand.read_options, interval=forecast.interval)
    learned = from_past_errors(forecast.starts, forecast.interval, forecast.mean, past.rows, past.name, forecast.date)
    return with_forecasts(instance, [replace(learned, handle_time=forecast.handle_time)], forecast.notes + past.notes)


def _with_scenarios(instance: Instance) -> Resolved:
    demand = instance.demand
    assert demand.scenarios is not None and not isinstance(demand.scenarios, tuple)
    table = read_scenarios(demand.scenarios, demand.read_options)
    interval, merged = coarser_by(table.interval, demand.interval, table.name)
    whole, dropped = whole_intervals(table.starts, merged, table.name)
    keys = _timeline_keys(table.starts[:whole:merged], interval, demand)
    keys["scenarios"] = table.calls[:, :whole].reshape(len(table.calls), -1, merged).sum(axis=2)
    if table.weights is not None:
        keys["weights"] = table.weights.tolist()
    return _replaced(instance, keys, {}, table.notes + dropped)


def _timeline_keys(starts: Any, interval: float, demand: Demand) -> dict[str, Any]:
    clock = [format_clock(start) for start in starts]
    regular = clock == [format_clock(starts[0] + position * interval) for position in range(len(clock))]
    times = {"start": clock[0]} if regular else {"times": clock}
    return {"interval": format_duration(interval), **times, "cyclic": demand.cyclic, "date": demand.date}


def _handle_time_keys(instance: Instance, from_data: Floats | None, notes: list[str]) -> dict[str, Any]:
    """The data's handle times, where it has any; `service.handle_time` fills their gaps."""
    stated = instance.service.handle_time
    if from_data is None or not instance.demand.use_handle_times or not (known := from_data > 0).any():
        return {}
    if stated is not None:
        notes.append(
            "The data's own handle times are used, not service.handle_time. "
            "To use that instead, set demand.use_handle_times = false."
        )
    fallback = (
        from_data[known].mean() if stated is None else for_each_interval(stated, len(known), "service.handle_time")
    )
    return {"handle_time": [format_duration(each) for each in np.where(known, from_data, fallback)]}


def _replaced(
    instance: Instance, demand: Mapping[str, Any], service: Mapping[str, Any], notes: tuple[str, ...]
) -> Resolved:
    keys = keys_of(instance)
    keys |= {
        "demand": {key: value for key, value in demand.items() if value is not None},
        "service": keys.get("service", {}) | service,
    }
    return Resolved(build_instance(keys, source_of(instance)), instance, tuple(map(as_demand_keys, notes)))
