"""One day's demand, as the agents required in each scenario."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import special

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.demand import Demand
from flexstaff.instance.schema import Instance
from flexstaff.limits import MAX_SCENARIO_CELLS
from flexstaff.queueing import required_agents, target_notes
from flexstaff.scenarios.rates import RateDistribution
from flexstaff.scenarios.timeline import for_each_interval, grid_of


class Stream(IntEnum):
    """Samples from different streams are independent, so a plan is never judged on the days it was made for."""

    PLANNING = 0
    FRESH = 1
    CERTIFYING = 2


@dataclass(frozen=True, eq=False)
class Scenarios:
    """`required[scenario, interval]` agents, and each scenario's probability."""

    required: Floats
    weights: Floats

    @classmethod
    def equally_likely(cls, required: Floats) -> "Scenarios":
        required = np.atleast_2d(required)
        return cls(required, np.full(len(required), 1 / len(required)))

    def __len__(self) -> int:
        return len(self.weights)

    def subset(self, chosen: Ints) -> "Scenarios":
        return Scenarios(self.required[chosen], self.weights[chosen] / self.weights[chosen].sum())


class Day:
    """The demand of a resolved instance: a distribution of rates, or whole scenarios."""

    def __init__(self, instance: Instance) -> None:
        demand = instance.demand
        self.instance = instance
        self.given_calls = None if demand.scenarios is None else np.array(demand.scenarios, dtype=float)
        size = len(demand.calls or ()) if self.given_calls is None else self.given_calls.shape[1]
        self.timeline = grid_of(demand, size)
        if instance.service.handle_time is None:
            raise InputError('service.handle_time: is missing, and no file gives it. Add handle_time = "4min", say.')
        self.handle_time = for_each_interval(instance.service.handle_time, size, "service.handle_time")
        self.rates = _distribution(demand) if self.given_calls is None else None
        self.count = count = instance.scenarios.count if self.given_calls is None else len(self.given_calls)
        if count * size > MAX_SCENARIO_CELLS:
            raise InputError(
                f"scenarios.count: {count:,} scenarios of {size} intervals are above the limit of "
                f"{MAX_SCENARIO_CELLS:,} in all. Use at most {MAX_SCENARIO_CELLS // size:,}."
            )
        weights = np.array(demand.weights or np.ones(1 if self.given_calls is None else count))
        if self.given_calls is not None and (len(weights) != count or not weights.any()):
            raise InputError(f"demand.weights: give one for each of the {count} scenarios, not all 0.")
        self.given_weights = weights / weights.sum()

    def required(self, calls: Floats) -> Floats:
        """S(λ), for calls whose last axis is the day's intervals."""
        service, fractional = self.instance.service, self.instance.staff.fractional
        return required_agents(calls, self.timeline.interval, self.handle_time, service, fractional=fractional)

    @cached_property
    def mean_calls(self) -> Floats:
        return self.rates.mean if self.rates else self.given_weights @ np.asarray(self.given_calls)

    @cached_property
    def required_at_mean(self) -> Floats:
        return self.required(self.mean_calls)

    @property
    def can_be_sampled(self) -> bool:
        return self.rates is not None and not self.rates.is_certain

    @cached_property
    def scenarios(self) -> Scenarios:
        """The scenarios that plans are optimised for."""
        if self.given_calls is not None:
            possible = self.given_weights > 0
            return Scenarios(self.required(self.given_calls[possible]), self.given_weights[possible])
        if not self.can_be_sampled:
            return Scenarios.equally_likely(self.required_at_mean)
        return self.sample(self.instance.scenarios.count, Stream.PLANNING)

    def sample(self, count: int, stream: Stream, replications: range = range(1)) -> Scenarios:
        """`count` scenarios from each replication in turn. Replications are independent of each other."""
        assert self.rates is not None
        required, done = np.empty((count * len(replications), len(self.timeline))), 0
        for replication in replications:
            seed = (self.instance.scenarios.seed, stream, replication)
            for calls in self.rates.sample(count, seed, balanced=stream is Stream.PLANNING):
                required[done : done + len(calls)] = self.required(calls)
                done += len(calls)
        return Scenarios.equally_likely(required)

    def required_quantile(self, level: float) -> Floats:
        """S(F⁻¹(level)), which is the quantile of S(Λ) because S does not decrease."""
        if self.rates is not None and 0 < level < 1:
            return self.required(self.rates.quantile(level))
        return weighted_quantile(self.scenarios.required, self.scenarios.weights, level)

    @property
    def notes(self) -> list[str]:
        notes = list(target_notes(self.instance.service))
        if self.rates is None:
            return notes
        mean, sd = self.rates.mean, self.rates.sd
        if (idle := (mean == 0) & (sd > 0)).any():
            notes.append(f"No calls are expected at {self.timeline.describe(idle)}, so the sd there is not used.")
        if self.rates.family == "normal" and (cut := (mean > 0) & (mean < -special.ndtri(0.02) * sd)).any():
            notes.append(
                f"At {self.timeline.describe(cut)} the normal distribution is cut at 0 on over 2% of days, which "
                'raises its mean. distribution = "lognormal" or "gamma" keeps the mean.'
            )
        return notes


def weighted_quantile(values: Floats, weights: Floats, level: float) -> Floats:
    """Along the first axis, the least value at which the weights reach `level`."""
    order = np.argsort(values, axis=0)
    position = (np.cumsum(weights[order], axis=0) < level - 1e-12).sum(axis=0, keepdims=True)
    chosen = np.take_along_axis(order, np.minimum(position, len(values) - 1), axis=0)
    return np.asarray(np.take_along_axis(values, chosen, axis=0)[0])


def _spread(demand: Demand, mean: Floats) -> Floats:
    """The sd that `demand.sd` or `demand.cv` states."""
    if demand.sd is not None:
        return for_each_interval(demand.sd, len(mean), "demand.sd")
    return mean * for_each_interval(demand.cv or 0, len(mean), "demand.cv")


def _distribution(demand: Demand) -> RateDistribution:
    mean = np.array(demand.calls, dtype=float)
    if demand.factors is None:
        factors = np.full((len(mean), 1), np.sqrt(demand.correlation or 0))
    elif len(demand.factors) == len(mean):
        factors = np.array(demand.factors)
    else:
        raise InputError(f"demand.factors: has {len(demand.factors)} rows for {len(mean)} intervals. Give one each.")
    return RateDistribution(demand.distribution or "lognormal", mean, _spread(demand, mean), factors)
