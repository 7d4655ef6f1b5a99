"""Running totals of simulated days, in a memory that does not grow with them, and the figures that they give."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from flexstaff.arrays import Floats, Ints
from flexstaff.planning.delivered import (
    INTERVAL_FIGURES,
    DeliveredService,
    finite,
    interval_figures,
    overall_figures,
)
from flexstaff.planning.documents import records
from flexstaff.planning.pricing import BAD_DAY
from flexstaff.queueing import CallTally
from flexstaff.scenarios.timeline import Timeline

Range = tuple[float, float]
_LEVEL_STEPS = 10_000  # to which a single day's level is rounded
_INTERVAL_STEPS = 200  # likewise for a single interval's
_Z95 = 1.959964


@dataclass(frozen=True, eq=False)
class SimulatedService(DeliveredService):
    """The service that simulated callers got. Its `intervals` also hold `<figure>_low` and `<figure>_high`.

    The ranges are 95% intervals for the sampling error, and None where that cannot be told.
    """

    service_level_ci95: Range | None = None
    abandon_rate_ci95: Range | None = None
    asa_seconds_ci95: Range | None = None
    occupancy_ci95: Range | None = None
    days_met_ci95: Range | None = None
    bad_day_level_ci95: Range | None = None

    def to_dict(self) -> dict[str, Any]:
        rows, ranges = records(self.intervals), {name: x for name, x in vars(self).items() if name.endswith("_ci95")}
        for row, name in itertools.product(rows, INTERVAL_FIGURES):
            ends = [row.pop(f"{name}_low"), row.pop(f"{name}_high")]
            row[f"{name}_ci95"] = None if None in ends else ends
        return self.figures | {name: ends and list(ends) for name, ends in ranges.items()} | {"intervals": rows}


class Totals:
    """Days are added to one of several `groups`. These are independent, so their spread shows the sampling error."""

    def __init__(self, timeline: Timeline, groups: int, target: float | None) -> None:
        self._timeline, self._target = timeline, target
        self._groups = CallTally.zeros(groups, len(timeline))
        self._day_levels = np.zeros(_LEVEL_STEPS + 1, dtype=np.int64)  # the days at each level
        self._interval_levels = np.zeros((len(timeline), _INTERVAL_STEPS + 1), dtype=np.int64)
        self._days = self._days_met = 0

    @property
    def calls(self) -> float:
        return float(self._groups.calls.sum())

    def add(self, tally: CallTally, span: slice, groups: Ints) -> None:
        """Add samples of the day at `span`: their tally, and each one's group."""
        for name, values in vars(tally).items():
            np.add.at(getattr(self._groups, name)[:, span], groups, values)
        self._days += len(groups)
        if not np.isnan(levels := tally.summed(axis=1).performance().service_level).any():
            self._days_met += int((levels >= (self._target or 0)).sum())
            np.add.at(self._day_levels, np.rint(levels * _LEVEL_STEPS).astype(np.intp), 1)
            steps = np.rint(tally.performance().service_level * _INTERVAL_STEPS).astype(np.intp)
            np.add.at(self._interval_levels[span], (np.arange(steps.shape[1]), steps), 1)

    def service(self) -> DeliveredService:
        whole, timeline = self._groups.summed(axis=0), self._timeline
        low, high = (_quantile(self._interval_levels, level) for level in (1 - BAD_DAY, BAD_DAY))
        intervals = interval_figures(whole).assign(service_level_p05=low, service_level_p95=high)
        intervals.insert(0, "start", timeline.labels)
        intervals.insert(1, "date", pd.Series(timeline.dates, dtype=object))
        days = (self._groups.part(span).summed() for span in timeline.spans.values())
        return DeliveredService(
            **overall_figures(whole),
            days_met=self._days_met / self._days if self._target else None,
            bad_day_level=finite(_quantile(self._day_levels, 1 - BAD_DAY)),
            intervals=intervals,
            day_levels=tuple(finite(day.performance().service_level) for day in days),
        )

    def service_with_errors(self) -> SimulatedService:
        service, ranges = self.service(), {}
        others = self._groups.summed(axis=0).plus(self._groups, times=-1)  # all but each group in turn
        for name, without_each in vars(others.summed(axis=1).performance()).items():
            ranges[name] = _range(*_jackknife(name, getattr(service, name), without_each))
        intervals, by_interval = service.intervals.copy(), others.performance()
        for name in INTERVAL_FIGURES:
            ends = _jackknife(name, intervals[name].to_numpy(), getattr(by_interval, name))
            intervals[f"{name}_low"], intervals[f"{name}_high"] = ends
        ranges["days_met"] = None if service.days_met is None else _wilson(service.days_met, self._days)
        ranks = _wilson(1 - BAD_DAY, self._days)
        ranges["bad_day_level"] = _range(*(_quantile(self._day_levels, rank) for rank in ranks))
        fields = vars(replace(service, intervals=intervals))
        fields |= {f"{name}_ci95": ends for name, ends in ranges.items()}
        return SimulatedService(**fields)


def _quantile(counts: Ints, level: float) -> Floats:
    """Of levels that were counted in even steps from 0 to 1 along the last axis. NaN where none was."""
    so_far = counts.cumsum(axis=-1)
    steps = (so_far < np.maximum(level * so_far[..., -1:] - 1e-9, 1)).sum(axis=-1)
    return np.where(so_far[..., -1] > 0, steps / (counts.shape[-1] - 1), np.nan)


def _jackknife(name: str, value: Floats | float | None, without_each: Floats) -> tuple[Floats, Floats]:
    """The 95% interval of a figure, from its values with each group left out in turn."""
    count, middle = len(without_each), np.asarray(value, dtype=float)
    with np.errstate(invalid="ignore"):
        margin = special.stdtrit(count - 1, 0.975) * np.sqrt((count - 1) * without_each.var(axis=0))
    return np.maximum(middle - margin, 0), np.minimum(middle + margin, np.inf if name == "asa_seconds" else 1)


def _wilson(share: float, count: int) -> Range:
    """Wilson's 95% interval for a share of `count` independent days."""
    pull = _Z95**2 / count
    middle, margin = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return min(max((middle - margin) / (1 + pull), 0), share), max(min((middle + margin) / (1 + pull), 1), share)


def _range(low: Floats, high: Floats) -> Range | None:
    return (float(low), float(high)) if np.isfinite(low) and np.isfinite(high) else None
