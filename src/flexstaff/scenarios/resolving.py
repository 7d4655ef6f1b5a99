"""Reading an instance's data into it, so that it stands alone: to be solved, saved or sent to a worker."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast, Forecaster, from_past_errors
from flexstaff.instance.demand import DEFAULT_CORRELATION, SPREAD_MISSING, Demand, as_demand_keys, reading_demand
from flexstaff.instance.loading import load_instance
from flexstaff.instance.schema import Instance, build_instance, keys_of, source_of
from flexstaff.instance.validation import about
from flexstaff.scenarios.forecast_file import forecast_in, read_forecast_file
from flexstaff.scenarios.timeline import coarser_by, for_each_interval, grid_of, whole_intervals
from flexstaff.tables import read_intervals, read_past_forecasts, read_scenarios
from flexstaff.units import format_clock, format_duration


@dataclass(frozen=True, eq=False)
class Resolved:
    """`instance` names no file and leaves no default to chance; `given` is the instance as the user wrote it."""

    instance: Instance
    given: Instance
    notes: tuple[str, ...] = ()


def resolve(instance: Instance) -> Resolved:
    demand = instance.demand
    with about(source_of(instance)), reading_demand():
        if demand.history is not None:
            if demand.date is None:
                raise InputError("demand.date: is missing. Add the day to plan, like date = 2026-03-02.")
            forecaster, notes = forecaster_for(demand)
            return with_forecast(instance, forecaster.forecast(demand.date), notes)
        if demand.scenarios is not None:
            return Resolved(instance, instance) if isinstance(demand.scenarios, tuple) else _with_scenarios(instance)
        if demand.file is None and demand.past_forecasts is None:
            return Resolved(load_instance(instance, overrides=_defaults(demand)), instance)
        return _with_point_forecast(instance)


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


def with_forecast(instance: Instance, forecast: DayForecast, notes: tuple[str, ...] = ()) -> Resolved:
    """The instance with a forecast for its demand. A spread or correlation in the instance replaces the forecast's."""
    demand, all_notes = instance.demand, [*notes, *forecast.notes]
    keys = _grid_keys(forecast.starts, forecast.interval, demand) | {"calls": forecast.mean.tolist()}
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


def _defaults(demand: Demand) -> dict[str, Any]:
    defaults: dict[str, Any] = {"demand.distribution": demand.distribution or "lognormal"}
    if demand.correlation is None and demand.factors is None:
        defaults["demand.correlation"] = DEFAULT_CORRELATION
    return defaults


def _with_point_forecast(instance: Instance) -> Resolved:
    demand = instance.demand
    if demand.calls is None:
        forecast = forecast_in(read_forecast_file(demand), demand)
    else:
        grid, mean = grid_of(demand, len(demand.calls)), np.array(demand.calls)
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
    if demand.past_forecasts is None:
        return with_forecast(instance, forecast)
    past = read_past_forecasts(demand.past_forecasts, demand.read_options, interval=forecast.interval)
    learned = from_past_errors(forecast.starts, forecast.interval, forecast.mean, past.rows, past.name, forecast.date)
    return with_forecast(instance, replace(learned, handle_time=forecast.handle_time), forecast.notes + past.notes)


def _with_scenarios(instance: Instance) -> Resolved:
    demand = instance.demand
    assert demand.scenarios is not None and not isinstance(demand.scenarios, tuple)
    table = read_scenarios(demand.scenarios, demand.read_options)
    interval, merged = coarser_by(table.interval, demand.interval, table.name)
    whole, dropped = whole_intervals(table.starts, merged, table.name)
    keys = _grid_keys(table.starts[:whole:merged], interval, demand)
    keys["scenarios"] = table.calls[:, :whole].reshape(len(table.calls), -1, merged).sum(axis=2)
    if table.weights is not None:
        keys["weights"] = table.weights.tolist()
    return _replaced(instance, keys, {}, table.notes + dropped)


def _grid_keys(starts: Any, interval: float, demand: Demand) -> dict[str, Any]:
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
        "service": keys["service"] | service,
    }
    return Resolved(build_instance(keys, source_of(instance)), instance, tuple(map(as_demand_keys, notes)))
