"""Lists in an instance, over several days: calls, agents required, and what has a value for each interval."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from flexstaff.errors import InputError
from flexstaff.forecasting import DayForecast
from flexstaff.instance.demand import Demand
from flexstaff.scenarios.sources.days import Days, dates_from, point_forecast, repeated
from flexstaff.scenarios.timeline import timeline_of
from flexstaff.units import DAY, format_duration

Value = TypeVar("Value")


def listed_days(demand: Demand) -> Days:
    """The days of `calls` or `required`. A list that fits in one day is repeated; a longer one is shared out."""
    assert demand.written_out is not None and demand.interval is not None
    values, count, key = np.array(demand.written_out), demand.days or 1, demand.given("calls", "required")[0]
    if count > 1 and demand.intervals_each_day is None:
        assert demand.date is not None
        fits = len(demand.times) == len(values) if demand.times else True
        if fits and len(values) * demand.interval <= DAY:
            (day,) = listed_days(demand.model_copy(update={"days": 1, "cyclic": False}))
            assert day is not None
            return repeated(day, dates_from(demand.date, count), demand.timezone, f"demand.{key} lists one day")
        if len(values) % count:
            raise InputError(
                f"demand.{key}: {len(values)} intervals of {format_duration(demand.interval)} are neither one day nor "
                f"{count} equal days. Give a list for each day, like [[10, 20], [15, 25]]."
            )
        demand = demand.model_copy(update={"intervals_each_day": (len(values) // count,) * count})
    if demand.times and count > 1 and set(demand.intervals_each_day or ()) - {0} == {len(demand.times)}:
        demand = demand.model_copy(update={"times": demand.times * (len(values) // len(demand.times))})
    timeline = timeline_of(demand, len(values))
    open_days = {
        number: point_forecast(timeline.date_of(number), timeline.starts[span], timeline.interval, values[span])
        for number, span in timeline.spans.items()
    }
    return [open_days.get(number) for number in range(count)]


def over_all_days(values: Sequence[Value], days: Sequence[DayForecast], key: str) -> list[Value]:
    """A value for each interval of the open days, from a list for them all or a list for one day.

    Where the days' hours differ, one day's list is for the longest, and the others take its value for each time.
    """
    sizes = [len(day.starts) for day in days]
    if len(values) == sum(sizes):
        return list(values)
    if set(sizes) == {len(values)}:
        return list(values) * len(days)
    times = [start for day in days for start in day.starts.tolist()]
    for day in days:
        if len(day.starts) == len(values) == len(set(times)) and set(times) == set(day.starts.tolist()):
            by_time = dict(zip(day.starts.tolist(), values, strict=True))
            return [by_time[start] for start in times]
    choice = f", or one for each of the {max(sizes)} in a day" if len(days) > 1 and len(set(sizes)) == 1 else ""
    raise InputError(f"{key}: has {len(values)} values for {sum(sizes)} intervals. Give one for each interval{choice}.")
