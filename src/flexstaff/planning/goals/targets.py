"""The targets that a plan's service must reach, each as a slack: 0.01 is about a point, and 0 just reaches it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from flexstaff.arrays import Bools, Floats
from flexstaff.instance.service import Service
from flexstaff.planning.luck import Luck
from flexstaff.queueing import CallTally
from flexstaff.scenarios.period import Period

# A figure is a part of a whole. Those of the level are the other way round: the calls that are in time.
PARTS = {
    "service_level": ("level", "in_time", "counted"),
    "asa_seconds": ("max_asa", "wait_seconds", "waits"),
    "abandon_rate": ("max_abandon", "abandoned", "calls"),
    "occupancy": ("max_occupancy", "busy_seconds", "staffed_seconds"),
}
CLOSE = 0.001  # a slack this near 0 is on target
_LIMIT_POINTS = 0.2  # a wait or an abandon rate of twice its limit counts like a level of 60% for 80%
_LEVEL_TRUST = 0.003  # real days may beat the formulas' level by this much before the plan counts on it
_MEAN_CAUTION, _DAYS_CAUTION = 0.0015, 0.006  # what is aimed above a target, for the sampling error
_PER_SCORE = 0.2  # a promise's slack for each unit of the normal score of the days met
_FAR = 3  # times a limit
_SUREST = 1e-9


class ServiceTarget(ABC):
    @abstractmethod
    def cells(self, tally: CallTally) -> Floats:
        """What each [scenario, interval] of one day adds. Only their sum over the day counts."""

    @abstractmethod
    def slack(self, sums: Floats, weights: Floats, luck: Luck | None) -> tuple[float, Floats]:
        """From the `sums[scenario, day]` of the cells: the slack, and its slope in each of them."""


@dataclass(frozen=True)
class OnAverage(ServiceTarget):
    """A figure over all calls of all days, both by the formulas and as callers find it."""

    figure: str
    limit: float
    unit: float  # of the cells' total, that makes a slack of 1

    def cells(self, tally: CallTally) -> Floats:
        part, whole = (getattr(tally, name) for name in PARTS[self.figure][1:])
        return np.asarray((part - self.limit * whole) / self.unit)

    def slack(self, sums: Floats, weights: Floats, luck: Luck | None) -> tuple[float, Floats]:
        departure = sums.shape[1] * self.departure(luck)
        trusted = max(departure - _LEVEL_TRUST, 0) if self.figure == "service_level" else 0
        return float(weights @ sums.sum(axis=1) + min(departure, trusted) - _MEAN_CAUTION), weights[:, None] + 0 * sums

    def departure(self, luck: Luck | None) -> float:
        """What one day's cells come to beyond the formulas', when it is played."""
        return luck.mean_departure(self.cells(luck.found) - self.cells(luck.expected)) if luck else 0.0


@dataclass(frozen=True)
class OnDays(ServiceTarget):
    """A day's own level, on a share of days. The normal score of that share is nearly straight in the staff."""

    level: float
    share: float

    def cells(self, tally: CallTally) -> Floats:
        calls = tally.calls.sum(axis=1, keepdims=True)
        surplus = (tally.in_time - self.level * tally.counted) / np.where(calls > 0, calls, 1)
        return np.where(calls > 0, surplus, (1 - self.level) / surplus.shape[1])

    def slack(self, sums: Floats, weights: Floats, luck: Luck | None) -> tuple[float, Floats]:
        assert luck is not None
        levels, chances = self.level + sums, weights[:, None] / sums.shape[1]
        met = float(np.clip((chances * luck.chance(levels, self.level)).sum(), _SUREST, 1 - _SUREST))
        per_share = _PER_SCORE * np.sqrt(2 * np.pi) * np.exp(special.ndtri(met) ** 2 / 2)
        return self.slack_at(met) - _DAYS_CAUTION, per_share * chances * luck.chance_slope(levels, self.level)

    def slack_at(self, met: float) -> float:
        return _PER_SCORE * float(special.ndtri(met) - special.ndtri(self.share))


def cells_of(targets: Sequence[ServiceTarget], tallies: Sequence[CallTally]) -> Floats:
    """As [target, scenario, interval], from the tally of each day."""
    return np.array([np.hstack([target.cells(tally) for tally in tallies]) for target in targets])


def slacks_of(
    targets: Sequence[ServiceTarget], cells: Floats, period: Period, weights: Floats, luck: Luck | None
) -> tuple[Floats, Floats]:
    """From `cells[target, scenario, interval]`: each target's slack, and its slopes as [target, scenario, day]."""
    sums = np.add.reduceat(cells, [span.start for span in period.timeline.spans.values()], axis=-1)
    each = (target.slack(own, weights, luck) for target, own in zip(targets, sums, strict=True))
    slacks, slopes = zip(*each, strict=True)
    return np.array(slacks), np.array(slopes)


def is_given_up(mean: CallTally, service: Service) -> Bools:
    """Whether each interval is so far from a target that no saving elsewhere may be had at its expense."""
    own = mean.performance()
    return np.asarray(
        (own.service_level < (service.level or 0) / 2)
        | (own.asa_seconds > _FAR * (service.max_asa or np.inf))
        | (own.abandon_rate > _FAR * (service.max_abandon or 1))
        | (own.occupancy > (service.max_occupancy or 1))
    )


def targets_of(period: Period) -> list[ServiceTarget]:
    """Those of `[service]`, the level first. With `days_met` the level is for single days, and the rest on average."""
    service, calls = period.instance.service, max(float(period.mean_calls.sum()), 1e-9)
    assert period.handle_time is not None
    targets: list[ServiceTarget] = []
    for figure, (key, _, _) in PARTS.items():
        if (limit := getattr(service, key)) is not None:
            units = {"service_level": calls, "occupancy": -calls * float(period.handle_time.mean())}
            targets.append(OnAverage(figure, limit, units.get(figure, -calls * limit / _LIMIT_POINTS)))
    if service.level is not None and service.days_met is not None:
        targets[0] = OnDays(service.level, service.days_met)
    return targets
