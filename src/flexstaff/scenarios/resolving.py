"""Reading an instance's data into it, so that it stands alone: to be solved, saved or sent to a worker."""

import datetime as dt
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError, day_note
from flexstaff.forecasting import DayForecast, from_past_errors
from flexstaff.instance.demand import DEFAULT_CORRELATION, DEFAULT_DAY_CORRELATION, SPREAD_MISSING, Demand
from flexstaff.instance.fields import is_list
from flexstaff.instance.loading import load_instance
from flexstaff.instance.numbers import Numbers
from flexstaff.instance.schema import Instance, build_instance, keys_of, queue_instances, source_of
from flexstaff.instance.validation import about, about_key
from flexstaff.scenarios.people import with_people
from flexstaff.scenarios.sources.days import Days, dates_from, named_dates, with_clock_change
from flexstaff.scenarios.sources.files import forecasts_in, read_forecast_file
from flexstaff.scenarios.sources.history import PastCalls, read_history
from flexstaff.scenarios.sources.lists import listed_days, over_all_days
from flexstaff.scenarios.sources.messages import in_own_terms, reading_data_of, with_short_paths
from flexstaff.scenarios.sources.profile import profile_for, read_profile, unused_profile
from flexstaff.scenarios.sources.queues import with_queues
from flexstaff.scenarios.timeline import coarser_by, whole_intervals
from flexstaff.tables import read_past_forecasts, read_scenarios
from flexstaff.units import format_clock, format_duration

Once = Callable[[Hashable, Callable[[], Any]], Any]
# Keys that do not change how a file is read.
_NOT_READ = {"date", "days", "distribution", "cv", "sd", "correlation", "day_correlation", "factors"}
_TAKEN_AS_CERTAIN = "demand.required has no cv or sd, so it is taken as certain. Set demand.cv = 0 to say so."


@dataclass(frozen=True, eq=False)
class Resolved:
    """`instance` has its data and its defaults written out, and names no file; `given` is as the user wrote it."""

    instance: Instance
    given: Instance
    notes: tuple[str, ...] = ()


def resolve(instance: Instance, once: Once = lambda _, read: read()) -> Resolved:
    """Read the instance's data into it. `once(key, read)` may return what `read` gave for that key before."""
    return staffed((_with_queues if instance.queue else _with_demand)(instance, once))


def staffed(resolved: Resolved) -> Resolved:
    """With any tables of named people read in too."""
    with about(source_of(given := resolved.given)), reading_data_of(given, with_short_paths):
        instance, notes = with_people(resolved.instance)
    return Resolved(instance, given, (*resolved.notes, *with_short_paths(notes, given)))


def _with_queues(instance: Instance, once: Once) -> Resolved:
    tables, queues, notes = dict[Hashable, Any](), [], []
    with about(source_of(instance)):
        for name, alone in queue_instances(instance).items():
            with about_key(f"queue.{name}"):
                queues.append(_with_demand(alone, lambda key, read: tables.setdefault(key, once(key, read))))
            notes += [f"queue.{name}: {note}" for note in queues[-1].notes]
        date = queues[0].instance.demand.date or dt.date.max
        pasts = [each.forecaster.past_days(date) for each in tables.values() if isinstance(each, PastCalls)]
        return Resolved(with_queues(instance, [each.instance for each in queues], pasts), instance, tuple(notes))


def _with_demand(instance: Instance, once: Once) -> Resolved:
    demand = instance.demand
    with about(source_of(instance)), reading_data_of(instance):
        if demand.history is not None:
            return _from_history(instance, once)
        notes = [
            f"demand.{key} helps to forecast from demand.history, so it is not used here."
            for key in ("holidays", "country", "events")
            if getattr(demand, key) is not None and (key != "holidays" or demand.holidays)
        ]
        unused = {} if demand.events is None else {"demand.events": None}
        if isinstance(demand.scenarios, tuple):
            return Resolved(load_instance(instance, overrides=unused), instance, tuple(notes))
        if demand.scenarios is not None:
            return _with_scenarios(instance, notes)
        if demand.calls and (demand.days or 1) == 1 and demand.past_forecasts is None:
            return Resolved(load_instance(instance, overrides=_defaults(demand) | unused), instance, tuple(notes))
        days = _own_forecasts(demand, once, notes)
        if demand.past_forecasts is not None:
            days = _with_past_errors(days, demand, notes)
        return with_forecasts(instance, days, [*notes, *_closed_days(days)])


def _reading_key(demand: Demand) -> Hashable:
    """All that decides how the demand's files are read. A table in memory has no name, so its key matches no other."""
    keys = {key: value for key, value in demand if key not in _NOT_READ}
    return object() if any(isinstance(value, pd.DataFrame) for value in keys.values()) else repr(keys)


def _from_history(instance: Instance, once: Once) -> Resolved:
    demand, key = instance.demand, _reading_key(instance.demand)
    if (first := demand.date) is None:
        raise InputError("demand.date: is missing. Add the day to plan, like date = 2026-03-02.")
    past, count = once(key, lambda: read_history(demand)), demand.days or 1
    predicted = once((key, first, count), lambda: past.predict(first, count))
    days, notes = past.open_days(predicted)
    if past.profile is None:  # a profile follows the clocks by itself
        days = [day and with_clock_change(day, demand.timezone) for day in days]
    return with_forecasts(instance, days, [*past.notes, *notes, *_closed_days(days)], predicted.day_correlation)


def _own_forecasts(demand: Demand, once: Once, notes: list[str]) -> Days:
    """The days of a list, a total or a file."""
    key = _reading_key(demand)
    if demand.written_out is not None:
        return listed_days(demand)
    if demand.total is not None:
        return list(once(key, lambda: read_profile(demand)).spread_total(demand.total, demand.date, demand.days or 1))
    table = once(key, lambda: read_forecast_file(demand))
    profile = None if demand.file is None else once((key, "profile"), lambda: profile_for(table, demand))
    notes += unused_profile(table, demand)
    days = forecasts_in(table, demand)
    return days if profile is None else [day and profile.spread_day(day) for day in days]


def _with_past_errors(days: Days, demand: Demand, notes: list[str]) -> Days:
    """The days with the spread of past forecasts. No day learns from the errors of a day that is planned with it."""
    assert demand.past_forecasts is not None
    first, before = _first_open(days)
    past = read_past_forecasts(demand.past_forecasts, demand.read_options, interval=first.interval)
    notes += [*first.notes, *past.notes]

    def learned(day: DayForecast) -> DayForecast:
        spread = from_past_errors(day.starts, day.interval, day.mean, past.rows, past.name, before)
        return replace(spread, date=day.date, handle_time=day.handle_time, notes=day.notes + spread.notes)

    return [day and learned(day) for day in days]


def _first_open(days: Sequence[DayForecast | None]) -> tuple[DayForecast, dt.date | None]:
    """The first open day, and the date of the first day, open or not."""
    for position, day in enumerate(days):
        if day is not None:
            return day, day.date and day.date - dt.timedelta(days=position)
    raise InputError("demand: the centre is closed on every day that is planned. Change demand.date or demand.days.")


def _closed_days(days: Days) -> list[str]:
    """A note that names the closed days, if there are any."""
    _, first = _first_open(days)
    dates = [] if first is None else dates_from(first, len(days))
    closed = [date for number, date in enumerate(dates) if days[number] is None]
    text = f"There is no demand on {named_dates(closed)}, so the centre is taken as closed then."
    return [day_note("no demand", text)] if closed else []


def with_forecasts(
    instance: Instance,
    days: Sequence[DayForecast | None],
    notes: Sequence[str] = (),
    day_correlation: float | None = None,
) -> Resolved:
    """The instance with a forecast for each day's demand; None stands for a closed day.

    A spread or correlation in the instance replaces the forecast's.
    """
    demand, (first, date) = instance.demand, _first_open(days)
    opened = [day for day in days if day is not None]
    all_notes = [*notes, *(note for day in opened for note in day.notes)]
    keys = _timeline_keys(first.starts, first.interval, demand)
    keys["calls" if demand.required is None else "required"] = Numbers(np.concatenate([day.mean for day in opened]))
    if len(days) > 1:
        learned = DEFAULT_DAY_CORRELATION if day_correlation is None else round(day_correlation, 3)
        keys |= {
            "start": None,
            "times": [format_clock(start) for day in opened for start in day.starts.tolist()],
            "days": len(days),
            "intervals_each_day": [0 if day is None else len(day.mean) for day in days],
            "day_correlation": learned if demand.day_correlation is None else demand.day_correlation,
        }
    keys |= {"date": date} | _spread_keys(instance, opened, all_notes)
    return _replaced(instance, keys, _handle_time_keys(instance, opened, all_notes), all_notes)


def _spread_keys(instance: Instance, days: list[DayForecast], notes: list[str]) -> dict[str, Any]:
    """The keys for the spread and the correlation. The factors of each interval are those of its own day."""
    sd, width = np.concatenate([day.sd for day in days]), max(day.factors.shape[1] for day in days)
    factors = np.vstack([np.pad(day.factors, ((0, 0), (0, width - day.factors.shape[1]))) for day in days])
    demand = instance.demand
    keys: dict[str, Any] = {}
    for own, stated, what in (
        ({"sd": Numbers(sd)} if np.isfinite(sd).all() else {}, ("cv", "sd"), "spread"),
        ({"factors": Numbers(factors)} if width else {}, ("correlation", "factors"), "correlation"),
    ):
        chosen = {key: getattr(demand, key) for key in demand.given(*stated)}
        for key, value in chosen.items():
            chosen[key] = over_all_days(value, days, f"demand.{key}") if is_list(value) else value
            if own:
                notes.append(f"demand.{key} is used in place of the forecast's own {what}.")
        keys |= chosen or own
    if not {"cv", "sd"} & keys.keys():
        if demand.required is None:
            raise InputError(SPREAD_MISSING.under("demand"))
        keys["cv"] = 0.0
        notes.append(_TAKEN_AS_CERTAIN)
    if "factors" not in keys:
        keys.setdefault("correlation", DEFAULT_CORRELATION)
    return keys | {"distribution": demand.distribution or "lognormal"}


def _defaults(demand: Demand) -> dict[str, Any]:
    defaults: dict[str, Any] = {"demand.distribution": demand.distribution or "lognormal"}
    if demand.correlation is None and demand.factors is None:
        defaults["demand.correlation"] = DEFAULT_CORRELATION
    return defaults


def _with_scenarios(instance: Instance, notes: list[str]) -> Resolved:
    demand = instance.demand
    assert demand.scenarios is not None and not isinstance(demand.scenarios, tuple)
    table = read_scenarios(demand.scenarios, demand.read_options)
    interval, merged = coarser_by(table.interval, demand.interval, table.name)
    whole, dropped = whole_intervals(table.starts, merged, table.name)
    keys = _timeline_keys(table.starts[:whole:merged], interval, demand)
    keys["scenarios"] = table.calls[:, :whole].reshape(len(table.calls), -1, merged).sum(axis=2)
    if table.weights is not None:
        keys["weights"] = table.weights.tolist()
    return _replaced(instance, keys, {}, [*notes, *table.notes, *dropped])


def _timeline_keys(starts: Ints, interval: float, demand: Demand) -> dict[str, Any]:
    clock = [format_clock(start) for start in starts.tolist()]
    regular = clock == [format_clock(starts[0] + position * interval) for position in range(len(clock))]
    times = {"start": clock[0]} if regular else {"times": clock}
    return {"interval": format_duration(interval), **times, "cyclic": demand.cyclic, "date": demand.date}


def _handle_time_keys(instance: Instance, days: list[DayForecast], notes: list[str]) -> dict[str, Any]:
    """A handle time for each interval: the data's where it has one, and elsewhere `service.handle_time`."""
    stated: Floats | float | tuple[float, ...] | None = instance.service.handle_time
    if isinstance(stated, tuple):
        stated = np.array(over_all_days(stated, days, "service.handle_time"))
    timed = [np.full(len(day.mean), np.nan) if day.handle_time is None else day.handle_time for day in days]
    from_data = np.concatenate(timed)
    known = (from_data > 0) & instance.demand.use_handle_times
    if not known.any() and not isinstance(stated, np.ndarray):
        return {}
    if known.any() and stated is not None:
        notes.append(
            "The data's own handle times are used, not service.handle_time. "
            "To use that instead, set demand.use_handle_times = false."
        )
    seconds = np.where(known, from_data, from_data[known].mean() if stated is None else stated)
    return {"handle_time": [format_duration(each) for each in seconds]}


def _replaced(instance: Instance, demand: dict[str, Any], service: dict[str, Any], notes: Sequence[str]) -> Resolved:
    keys = keys_of(instance)
    keys["demand"] = {key: value for key, value in demand.items() if value is not None}
    keys["service"] = keys.get("service", {}) | service
    return Resolved(build_instance(keys, source_of(instance)), instance, in_own_terms(notes, instance))
