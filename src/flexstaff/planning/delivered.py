"""The service that callers get: by the queueing formulas, and with luck for single days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.model.problem import Problem
from flexstaff.planning.documents import records
from flexstaff.planning.luck import Luck, luck_of
from flexstaff.planning.pricing import BAD_DAY
from flexstaff.queueing import CallTally, calls_are_long
from flexstaff.scenarios.day import StaffedDay
from flexstaff.scenarios.period import Period, Scenarios
from flexstaff.scenarios.rates import weighted_quantile

FIGURES = ("service_level", "abandon_rate", "asa_seconds", "occupancy", "days_met", "bad_day_level")
INTERVAL_FIGURES = ("service_level", "abandon_rate", "asa_seconds")
INTERVAL_COLUMNS = (*INTERVAL_FIGURES, "service_level_p05", "service_level_p95")
_RANGE_SCENARIOS = 2048  # enough for an interval's range, and sorting more would slow every plan


@dataclass(frozen=True, eq=False)
class DeliveredService:
    """What callers get, over all calls of all days. A figure is None where it is endless or unknown."""

    service_level: float | None
    abandon_rate: float | None
    asa_seconds: float | None
    occupancy: float | None
    days_met: float | None  # the share of single days whose own level, with its luck, reaches `service.level`
    bad_day_level: float | None  # the 5th percentile of a single day's level
    intervals: pd.DataFrame  # `start`, `date` and INTERVAL_COLUMNS, with NaN for None
    day_levels: tuple[float | None, ...]  # the service level of each open day
    # The rest are None where the shortfall penalty is money. The first three say how the corrections are made.
    implied_penalty: float | None = None
    implied_margin: float | None = None
    unused_layers: tuple[str, ...] | None = None
    played_level: float | None = None  # `service_level` as callers find it, where the plan is made for that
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
            "implied_margin": self.implied_margin,
            "unused_layers": None if self.unused_layers is None else list(self.unused_layers),
            "played_level": self.played_level,
            "mean_plan_days_met": self.mean_plan_days_met,
            "frontier": None if self.frontier is None else records(self.frontier),
            "intervals": records(self.intervals),
        }


def staffed_days(period: Period, problem: Problem, scenarios: Scenarios, present: Floats) -> list[StaffedDay]:
    """Each open day of the scenarios, with `present[scenario, interval]` agents on the phones."""
    assert scenarios.calls is not None
    counts = scenarios.counts if problem.has_notice and len(scenarios) > 1 else None
    return [
        StaffedDay(day, scenarios.calls[:, span], present[:, span], None if counts is None else counts[:, span])
        for day, span in zip(period.days, period.timeline.spans.values(), strict=True)
    ]


def service_over(days: Sequence[StaffedDay], weights: Floats, luck: Luck | None) -> DeliveredService:
    """The service of all the days. `weights` are the scenarios' probabilities. Only a level needs `luck`."""
    means, ranges, daily = [], [], []
    for staffed in days:
        tally = staffed.tally()
        means.append(tally.averaged(weights))
        ranges.append(_level_range(tally, weights))
        daily.append(tally.summed(axis=1).performance().service_level)
    whole, levels, target = CallTally.joined(means), np.concatenate(daily), days[0].day.service.level
    luck = None if np.isnan(levels).any() else luck
    chances, (low, high) = np.tile(weights, len(days)) / len(days), np.hstack(ranges)
    intervals = interval_figures(whole).assign(service_level_p05=low, service_level_p95=high)
    intervals.insert(0, "start", [label for each in days for label in each.day.timeline.labels])
    intervals.insert(1, "date", pd.Series([date for each in days for date in each.day.timeline.dates], dtype=object))
    return DeliveredService(
        **overall_figures(whole),
        days_met=None if luck is None or target is None else round(float(chances @ luck.chance(levels, target)), 6),
        bad_day_level=None if luck is None else luck.quantile(levels, chances, 1 - BAD_DAY),
        intervals=intervals,
        day_levels=tuple(finite(mean.summed().performance().service_level) for mean in means),
    )


def share_of_days_met(days: Sequence[StaffedDay], weights: Floats, luck: Luck) -> float:
    """The `days_met` of `service_over`, without the work for its other figures."""
    levels = np.array([each.tally().summed(axis=1).performance().service_level for each in days])
    return float((luck.chance(levels, days[0].day.service.level or 0) @ weights).mean())


def luck_for(
    period: Period, days: Sequence[StaffedDay], weights: Floats, care: float, known: Luck | None = None
) -> Luck | None:
    """The luck that the service's figures need; None without a level."""
    has_level = period.has_calls and period.instance.service.within is not None
    return luck_of(days, weights, period.instance.scenarios.seed, care, known) if has_level else None


def overall_figures(tally: CallTally) -> dict[str, Any]:
    """The level, wait, abandonment and occupancy over all the calls of a tally."""
    return {name: finite(value) for name, value in vars(tally.summed().performance()).items()}


def interval_figures(tally: CallTally) -> pd.DataFrame:
    """INTERVAL_FIGURES for a tally that has one entry for each interval."""
    performance = tally.performance()
    return pd.DataFrame({name: getattr(performance, name) for name in INTERVAL_FIGURES}).replace(np.inf, np.nan)


def finite(value: Any) -> float | None:
    return float(value) if math.isfinite(value) else None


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
