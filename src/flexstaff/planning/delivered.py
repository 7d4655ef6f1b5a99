"""The service that callers get from the agents on the phones, by the queueing formulas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Floats
from flexstaff.planning.documents import records
from flexstaff.planning.pricing import BAD_DAY
from flexstaff.queueing import CallTally, calls_are_long, expected_tally
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.period import Period, Scenarios
from flexstaff.scenarios.rates import weighted_quantile

FIGURES = ("service_level", "abandon_rate", "asa_seconds", "occupancy", "days_met", "bad_day_level")
INTERVAL_FIGURES = ("service_level", "abandon_rate", "asa_seconds")
INTERVAL_COLUMNS = (*INTERVAL_FIGURES, "service_level_p05", "service_level_p95")
_TABLE_ERROR = 0.002  # the most by which a tabulated level is off
_RANGE_SCENARIOS = 2048  # enough for an interval's range, and sorting more would slow every plan


@dataclass(frozen=True, eq=False)
class DeliveredService:
    """What callers get, over all calls of all days. A figure is None where it is endless or unknown."""

    service_level: float | None
    abandon_rate: float | None
    asa_seconds: float | None
    occupancy: float | None
    days_met: float | None  # the share of single days whose own level reaches `service.level`
    bad_day_level: float | None  # the 5th percentile of a single day's level
    intervals: pd.DataFrame  # `start`, `date` and INTERVAL_COLUMNS, with NaN for None
    day_levels: tuple[float | None, ...]  # the service level of each open day
    # The rest are None where the shortfall penalty is money, and not a means to keep `service.days_met`.
    implied_penalty: float | None = None
    mean_plan_days_met: float | None = None  # the plan for the mean forecast may be cheaper by breaking the promise
    frontier: pd.DataFrame | None = None  # `days_met`, `expected_cost` and `penalty` of other plans, cheapest first

    @property
    def figures(self) -> dict[str, float | None]:
        """The figures for all the days, by name."""
        return {name: getattr(self, name) for name in FIGURES}

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.figures,
            "implied_penalty": self.implied_penalty,
            "mean_plan_days_met": self.mean_plan_days_met,
            "frontier": None if self.frontier is None else records(self.frontier),
            "intervals": records(self.intervals),
        }


def service_of(day: Day, calls: Floats, present: Floats, weights: Floats) -> DeliveredService | None:
    """The service of one day, from its `calls` and the agents `present`, both as [scenario, interval].

    `weights` are the scenarios' probabilities. Calls that are NaN are left out. None if the day has no calls,
    but only agents required.
    """
    return service_over([(day, calls, present)], weights)


def planned_service(period: Period, scenarios: Scenarios, present: Floats) -> DeliveredService | None:
    """The service of all the planned days, with `present[scenario, interval]` agents on the phones."""
    return service_over(_by_day(period, scenarios, present), scenarios.weights)


def service_over(days: Sequence[tuple[Day, Floats, Floats]], weights: Floats) -> DeliveredService | None:
    """`service_of` for several days together. Each is a day, its calls, and the agents present."""
    if not days[0][0].has_calls:
        return None
    means, ranges, daily, met = [], [], [], []
    for day, calls, present in days:
        tally = tally_of(day, calls, present)
        means.append(tally.averaged(weights))
        ranges.append(_level_range(tally, weights))
        daily.append(tally.summed(axis=1).performance().service_level)
        met.append(weights @ meets_level(day, daily[-1], calls, present))
    whole, levels, target = CallTally.joined(means), np.concatenate(daily), days[0][0].service.level
    chances, known = np.tile(weights, len(days)) / len(days), not np.isnan(levels).any()
    low, high = np.hstack(ranges)
    intervals = interval_figures(whole).assign(service_level_p05=low, service_level_p95=high)
    intervals.insert(0, "start", [label for day, _, _ in days for label in day.timeline.labels])
    intervals.insert(1, "date", pd.Series([date for day, _, _ in days for date in day.timeline.dates], dtype=object))
    return DeliveredService(
        **overall_figures(whole),
        days_met=None if target is None else _mean_share(met),
        bad_day_level=float(weighted_quantile(levels, chances, 1 - BAD_DAY)) if known else None,
        intervals=intervals,
        day_levels=tuple(finite(mean.summed().performance().service_level) for mean in means),
    )


def share_of_days_met(period: Period, scenarios: Scenarios, present: Floats) -> float:
    """The `days_met` of `planned_service`, without the work for its other figures."""
    met = []
    for day, calls, agents in _by_day(period, scenarios, present):
        levels = tally_of(day, calls, agents).summed(axis=1).performance().service_level
        met.append(scenarios.weights @ meets_level(day, levels, calls, agents))
    return _mean_share(met)


def meets_level(day: Day, levels: Floats, calls: Floats, present: Floats) -> Bools:
    """Whether each scenario's level for the whole day, by the formulas, reaches the target."""
    target = day.service.level or np.inf
    met = levels >= target
    # A day that has the agents required throughout meets the target, whatever the tables' last digits say.
    if len(near := np.flatnonzero(~met & (levels > target - _TABLE_ERROR))):
        met[near] = (present[near] >= day.required(np.nan_to_num(calls[near])) - 1e-6).all(axis=1)
    return met


def tally_of(day: Day, calls: Floats, present: Floats) -> CallTally:
    """What the formulas expect to become of the calls of each [scenario, interval]."""
    assert day.handle_time is not None
    agents = np.maximum(present.round(6), 0)  # a solver's 6.9999999 agents are 7
    if (lost := np.isnan(calls)).any():
        calls, agents = np.where(lost, 0, calls), np.where(lost, 0, agents)
    interval, service = day.timeline.interval, day.service
    return expected_tally(calls, agents, interval, day.handle_time, service, lag=day.lag, fractional=day.fractional)


def overall_figures(tally: CallTally) -> dict[str, Any]:
    """The level, wait, abandonment and occupancy over all the calls of a tally."""
    return {name: finite(value) for name, value in vars(tally.summed().performance()).items()}


def interval_figures(tally: CallTally) -> pd.DataFrame:
    """INTERVAL_FIGURES for a tally that has one entry for each interval."""
    performance = tally.performance()
    return pd.DataFrame({name: getattr(performance, name) for name in INTERVAL_FIGURES}).replace(np.inf, np.nan)


def finite(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None


def _by_day(period: Period, scenarios: Scenarios, present: Floats) -> list[tuple[Day, Floats, Floats]]:
    assert scenarios.calls is not None
    spans = zip(period.days, period.timeline.spans.values(), strict=True)
    return [(day, scenarios.calls[:, span], present[:, span]) for day, span in spans]


def _mean_share(shares: list[Floats]) -> float:
    return round(float(np.mean(shares)), 12)  # so that weights which add up to 1 give 1


def _level_range(tally: CallTally, weights: Floats) -> Floats:
    """The 5th and 95th percentile of each interval's level."""
    is_even = np.ptp(weights) < 1e-12
    rows = slice(None, None, 1 + (len(weights) - 1) // _RANGE_SCENARIOS if is_even else 1)
    if is_even and len(weights) % _RANGE_SCENARIOS == 0:
        rows = slice(_RANGE_SCENARIOS)  # quasi-random points are evenly spread in runs, and not in strides
    calls, in_time = tally.counted[rows], tally.in_time[rows]
    levels = np.divide(in_time, calls, out=in_time + 1, where=calls > 0)
    if is_even:
        return np.asarray(np.quantile(levels, [1 - BAD_DAY, BAD_DAY], axis=0, method="inverted_cdf"))
    return np.array([weighted_quantile(levels, weights, level) for level in (1 - BAD_DAY, BAD_DAY)])


def long_call_hints(period: Period) -> list[str]:
    """A hint where the load lags so far behind the calls that the formulas mislead."""
    service, timeline = period.instance.service, period.timeline
    has_waiting_target = any(each is not None for each in (service.level, service.max_asa, service.max_abandon))
    if period.handle_time is None or service.lagged_load is not None or len(timeline) == 1 or not has_waiting_target:
        return []
    if not calls_are_long(timeline.interval, period.handle_time, service):
        return []
    return [
        "Calls are long for the interval, so their load spills into later intervals and the formulas overstate the "
        "service while the calls fall. Set service.lagged_load = true to allow for that (or false to drop this "
        "hint), and check the plan with `simulate`."
    ]
