"""The tables of a backtest: by policy, by day, by interval and by level of the range."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.forecasting import DayForecast, update
from flexstaff.forecasting.counts import count_cdf
from flexstaff.planning.delivered import DeliveredService, service_over
from flexstaff.planning.luck import luck_of
from flexstaff.scenarios.day import StaffedDay
from flexstaff.scoring.accuracy import bias, ratio_interval, share, wape
from flexstaff.scoring.replay import POLICIES, USUAL, ReplayedDay
from flexstaff.units import format_clock

_LEVELS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class UpdateGain:
    """The forecast for the rest of the day, before and after it learns from the calls up to `time`."""

    time: str
    days: int
    wape_before: float
    wape_after: float
    wape_gain: float
    wape_gain_low: float
    wape_gain_high: float
    coverage90: float


def _point_forecast(day: ReplayedDay, policy: str) -> Floats:
    """The calls that a policy expected, with NaN where there is no count to hold them against."""
    return np.where(np.isnan(day.actual), np.nan, day.moving_average if policy == USUAL else day.forecast.mean)


def _with_ends(name: str, parts: Floats, wholes: Floats) -> dict[str, float]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), ratio_interval(parts, wholes), strict=True))


def _service(days: Sequence[ReplayedDay], policy: str, *, with_luck: bool = True) -> DeliveredService:
    """What callers would have got under a policy, at the calls that came."""
    staffed = [StaffedDay(day.day, day.actual[None], day.present[policy][None], day.actual[None]) for day in days]
    luck = None if days[0].day.service.within is None or not with_luck else luck_of(staffed, np.ones(1), seed=0)
    return service_over(staffed, np.ones(1), luck)


def policy_table(days: Sequence[ReplayedDay]) -> pd.DataFrame:
    """A row for each policy. A saving or gain is positive where the policy does better."""
    calls, each_day = np.array([np.nansum(day.actual) for day in days]), np.ones(len(days))
    perfect = np.array([day.perfect_cost for day in days])
    costs = {policy: np.array([day.costs[policy] for day in days]) for policy in POLICIES}
    errors = {
        policy: np.array([np.nansum(np.abs(_point_forecast(day, policy) - day.actual)) for day in days])
        for policy in POLICIES
    }
    actual = np.nan_to_num(np.concatenate([day.actual for day in days]))
    rows = []
    for policy in POLICIES:
        forecast = np.nan_to_num(np.concatenate([_point_forecast(day, policy) for day in days]))
        saving = costs[USUAL] - costs[policy]
        rows.append(
            {
                "name": policy,
                "wape": wape(forecast, actual),
                "bias": bias(forecast, actual),
                "cost": costs[policy].mean(),
                "total_cost": costs[policy].sum(),
                "excess_cost": share((costs[policy] - perfect).sum(), perfect.sum()),
                **_with_ends("saving", saving, each_day),
                **_with_ends("excess_saved", saving, costs[USUAL] - perfect),
                **_with_ends("saving_over_mean", costs["mean"] - costs[policy], each_day),
                **_with_ends("wape_gain", errors[USUAL] - errors[policy], calls),
                "days_cheaper": int((saving > 1e-9 * perfect).sum()),
                **{name: np.nan if value is None else value for name, value in _service(days, policy).figures.items()},
                "paid": np.mean([day.paid[policy] for day in days]),
            }
        )
    return pd.DataFrame(rows)


def day_table(days: Sequence[ReplayedDay]) -> pd.DataFrame:
    """A row for each day. The columns named after the policies, and `perfect_information`, are costs."""
    rows = []
    for day in days:
        actual, ours, usual = (
            np.nan_to_num(calls) for calls in (day.actual, _point_forecast(day, "mean"), _point_forecast(day, USUAL))
        )
        rows.append(
            {"date": pd.Timestamp(day.date), "calls": actual.sum(), "forecast": ours.sum()}
            | {"wape": wape(ours, actual), "moving_average_wape": wape(usual, actual)}
            | day.costs
            | {"perfect_information": day.perfect_cost}
        )
    levels = {f"{x}_service_level": np.array(_service(days, x, with_luck=False).day_levels, float) for x in POLICIES}
    return pd.DataFrame(rows).assign(**levels, **{f"{x}_paid": [day.paid[x] for day in days] for x in POLICIES})


def interval_table(days: Sequence[ReplayedDay]) -> pd.DataFrame:
    """A row for each interval. The columns from `actual` to `moving_average` are calls, and the rest agents."""
    tables = []
    for day in days:
        forecast = day.forecast.table()
        columns = {
            "time": (day.day.timeline.origin + day.day.timeline.walls).astype("datetime64[s]"),
            "actual": day.actual,
            "forecast": forecast["calls"],
            "low": forecast["low"],
            "high": forecast["high"],
            "moving_average": day.moving_average,
            "required": day.required,
        }
        tables.append(pd.DataFrame(columns | {f"{policy}_staff": staff for policy, staff in day.staff.items()}))
    return pd.concat(tables, ignore_index=True)


def _ranks(forecast: DayForecast, actual: Floats) -> Floats:
    """For each count, the forecast's chance of fewer calls and of no more. Closed time without calls has none."""
    is_open = ~np.isnan(actual) & (forecast.mean > 0)
    mean, sd, count = forecast.mean[is_open], forecast.sd[is_open], actual[is_open]
    fewer = np.where(count > 0, count_cdf(np.maximum(np.ceil(count) - 1, 0), mean, sd), 0)
    unforeseen = np.ones((2, ((actual > 0) & (forecast.mean == 0)).sum()))
    return np.hstack([[fewer, count_cdf(np.floor(count), mean, sd)], unforeseen])


def _coverage(ranks: Floats, level: float) -> tuple[float, float]:
    """The share of counts in `count_range(level)`; and the same with a count at either end only partly in."""
    (fewer, no_more), low, high = ranks, (1 - level) / 2, (1 + level) / 2
    inside, width = (no_more >= low) & (fewer < high), no_more - fewer
    overlap = np.clip(no_more, low, high) - np.clip(fewer, low, high)
    part = np.divide(overlap, width, out=inside.astype(float), where=width > 1e-12)
    return share(inside.sum(), len(inside)), share(part.sum(), len(inside))


def calibration_table(days: Sequence[ReplayedDay]) -> pd.DataFrame:
    """For each `nominal` level of the forecast's range, the share of counts that were `observed` in it.

    A range of whole numbers holds more than its level, much more where calls are few. `adjusted` is without that.
    """
    ranks = np.hstack([_ranks(day.counted_forecast, day.counted) for day in days])
    rows = [(level, *_coverage(ranks, level)) for level in _LEVELS]
    return pd.DataFrame(rows, columns=["nominal", "observed", "adjusted"])


def update_gain(days: Sequence[ReplayedDay], time: int) -> UpdateGain | None:
    """How much the intervals finished by `time` improve the forecast. None if no day has counts on both sides."""
    rows, ranks = [], []
    for day in days:
        over = np.arange(len(day.actual)) < day.day.timeline.finished_at(time)
        seen, rest = np.where(over, day.actual, np.nan), np.where(over, np.nan, day.actual)
        if not np.isnan(seen).all() and not np.isnan(rest).all():
            updated = update(day.forecast, seen)
            errors = [np.nansum(np.abs(forecast.mean - rest)) for forecast in (day.forecast, updated)]
            rows.append((np.nansum(rest), *errors))
            ranks.append(_ranks(updated, rest))
    if not rows:
        return None
    calls, before, after = np.array(rows).T
    return UpdateGain(
        format_clock(time),
        len(rows),
        share(before.sum(), calls.sum()),
        share(after.sum(), calls.sum()),
        *ratio_interval(before - after, calls),
        _coverage(np.hstack(ranks), 0.9)[0],
    )
