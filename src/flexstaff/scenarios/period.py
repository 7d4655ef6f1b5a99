"""The demand of all the days that are planned together, and scenarios of it."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.demand import Demand
from flexstaff.instance.schema import Instance, build_instance, keys_of, queue_instances, source_of
from flexstaff.instance.teams import TIME_KEYS
from flexstaff.instance.validation import about_key
from flexstaff.limits import MAX_SCENARIO_CELLS
from flexstaff.queueing import lagged_calls, target_notes
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.rates import GivenDays, RateDistribution, weighted_quantile
from flexstaff.scenarios.timeline import for_each_interval, timeline_of
from flexstaff.units import format_duration


class Stream(IntEnum):
    """Samples from different streams are independent, so a plan is never judged on the days it was made for."""

    PLANNING = 0
    FRESH = 1
    CERTIFYING = 2
    TUNING = 3
    SIMULATING = 4


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The agents `required[scenario, interval]`, and each scenario's probability."""

    required: Floats
    weights: Floats
    calls: Floats | None = None  # the rates behind `required`; left out of the large samples that plans are made for
    seed: tuple[int, ...] = (0,)  # of the Poisson counts

    @classmethod
    def equally_likely(cls, required: Floats, calls: Floats | None = None, seed: tuple[int, ...] = (0,)) -> "Scenarios":
        required = np.atleast_2d(required)
        return cls(required, np.full(len(required), 1 / len(required)), calls, seed)

    def __len__(self) -> int:
        return len(self.weights)

    def subset(self, chosen: Ints) -> "Scenarios":
        """The chosen scenarios. One that is chosen twice gets other counts the second time."""
        calls = None if self.calls is None else self.calls[chosen]
        return Scenarios(self.required[chosen], self.weights[chosen] / self.weights[chosen].sum(), calls, self.seed)

    @cached_property
    def counts(self) -> Floats:
        """The calls that come in each scenario: Poisson counts around its rates."""
        assert self.calls is not None
        return np.random.default_rng((*self.seed, 1)).poisson(self.calls).astype(float)


class Period:
    """The demand of a resolved instance. `days` are the open days, in the order of `timeline.spans`."""

    def __init__(self, instance: Instance) -> None:
        self.queues: dict[str, Period] = {}  # where there are any, this period is of all their calls together
        for name, alone in queue_instances(instance).items():
            with about_key(f"queue.{name}"):
                self.queues[name] = Period(alone)
        instance = _pooled(instance, list(self.queues.values())) if self.queues else instance
        demand, service = instance.demand, instance.service
        self.instance = instance
        given = None if demand.scenarios is None else _given_days(demand)
        size = len(demand.written_out or ()) if given is None else given.calls.shape[1]
        self.timeline = timeline = timeline_of(demand, size)
        self.is_given = given is not None
        self.count = instance.scenarios.count if given is None else len(given.calls)
        if self.count * size > MAX_SCENARIO_CELLS:
            raise InputError(
                f"scenarios.count: {self.count:,} scenarios of {size} intervals are above the limit of "
                f"{MAX_SCENARIO_CELLS:,} in all. Use at most {MAX_SCENARIO_CELLS // size:,}."
            )
        self.has_calls = demand.required is None
        if self.has_calls and service.handle_time is None:
            raise InputError('service.handle_time: is missing, and no file gives it. Add handle_time = "4min", say.')
        self.handle_time = handle_time = (
            for_each_interval(service.handle_time or 0, size, "service.handle_time") if self.has_calls else None
        )
        rates = given or _distribution(demand)
        self.opens = ~np.roll(timeline.runs_on, 1)  # the intervals that follow closed hours
        lag = self._lag(rates.mean) if service.lagged_load and self.has_calls else None
        self.days = [
            Day(
                timeline.day(number),
                rates.part(span),
                service,
                None if handle_time is None else handle_time[span],
                instance.staff.fractional,
                1.0 if lag is None else lag[span],
            )
            for number, span in timeline.spans.items()
        ]
        self.mean_calls = rates.mean
        self.can_be_sampled = isinstance(rates, RateDistribution) and not rates.is_certain
        self._given = given

    def _lag(self, mean: Floats) -> Floats:
        """Each interval's lagged load as a multiple of its own, at the mean calls."""
        assert self.handle_time is not None
        timeline, service = self.timeline, self.instance.service
        lagged = lagged_calls(
            mean, timeline.interval, self.handle_time, service, cyclic=timeline.cyclic, opens=self.opens
        )
        return np.asarray(np.divide(lagged, mean, out=np.ones_like(mean), where=mean > 0))

    def required(self, calls: Floats) -> Floats:
        """S(λ), for calls whose last axis is the timeline."""
        parts = zip(self.days, self.timeline.spans.values(), strict=True)
        return np.concatenate([day.required(calls[..., span]) for day, span in parts], axis=-1)

    @cached_property
    def required_at_mean(self) -> Floats:
        return np.concatenate([day.required_at_mean for day in self.days])

    @cached_property
    def scenarios(self) -> Scenarios:
        """The scenarios that plans are optimised for."""
        seed = (self.instance.scenarios.seed, Stream.PLANNING)
        if self._given is not None:
            return Scenarios(self.required(self._given.calls), self._given.weights, self._given.calls, seed)
        if not self.can_be_sampled:
            return Scenarios.equally_likely(self.required_at_mean, self.mean_calls[None], seed)
        return self.sample(self.instance.scenarios.count, Stream.PLANNING)

    def sample(self, count: int, stream: Stream, replications: range = range(1)) -> Scenarios:
        """`count` scenarios from each replication in turn. Replications are independent of each other."""
        is_planning, seed = stream is Stream.PLANNING, (self.instance.scenarios.seed, int(stream))
        required = np.empty((count * len(replications), len(self.timeline)))
        calls = None if is_planning else np.empty_like(required)
        for rank, replication in enumerate(replications):
            done = rank * count
            for day, span in zip(self.days, self.timeline.spans.values(), strict=True):
                row = done
                for rates in day.draw(count, (*seed, replication), balanced=is_planning):
                    required[row : row + len(rates), span] = day.required(rates)
                    if calls is not None:
                        calls[row : row + len(rates), span] = rates
                    row += len(rates)
            if len(self.days) > 1:
                tables = [table[done : done + count] for table in (required, calls) if table is not None]
                self._join_days(tables, (*seed, replication))
        return Scenarios.equally_likely(required, calls, (*seed, replications.start))

    def _join_days(self, tables: list[Floats], seed: tuple[int, ...]) -> None:
        """Reorder each day's rows, so that the days' volumes move together by `demand.day_correlation`.

        Each day keeps the very sample that it would have if it were planned alone.
        """
        random, shared = np.random.default_rng(seed), self.instance.demand.day_correlation or 0
        common = np.sqrt(shared) * random.standard_normal(len(tables[0]))
        for span in self.timeline.spans.values():
            ranks = np.argsort(common + np.sqrt(1 - shared) * random.standard_normal(len(common)))
            by_volume = np.argsort(tables[-1][:, span].sum(axis=1), kind="stable")
            for table in tables:
                table[ranks, span] = table[by_volume, span]

    def required_quantile(self, level: float) -> Floats:
        """S(F⁻¹(level)), which is the quantile of S(Λ) because S does not decrease."""
        if self._given is None and 0 < level < 1:
            return np.concatenate([day.required(day.rates.quantile(level)) for day in self.days])
        return weighted_quantile(self.scenarios.required, self.scenarios.weights, level)

    @property
    def notes(self) -> list[str]:
        notes = target_notes(self.instance.service) if self.has_calls else []
        return list(dict.fromkeys([*notes, *(note for day in self.days for note in day.notes)]))


def _pooled(instance: Instance, queues: list[Period]) -> Instance:
    """One queue with the calls of them all, and the targets of the largest."""
    calls = np.array([each.mean_calls for each in queues])
    rates, alike = [_distribution(each.instance.demand) for each in queues], instance.demand.queue_correlation or 0
    day_long = np.array([each.sd * np.linalg.norm(each.factors, axis=1) for each in rates])
    between = alike * (day_long.sum(axis=0) ** 2 - np.square(day_long).sum(axis=0))  # the queues' covariances
    variance, shared = (between + np.square(own).sum(axis=0) for own in ([each.sd for each in rates], day_long))
    keys = keys_of(queues[calls.sum(axis=1).argmax()].instance)
    demand = {key: value for key, value in keys["demand"].items() if key in TIME_KEYS} | {"calls": calls.sum(axis=0)}
    demand["sd"], demand["day_correlation"] = np.sqrt(variance), instance.demand.day_correlation
    demand["factors"] = np.sqrt(shared / (variance + 1e-9))[:, None]
    seconds = np.average(np.array([each.handle_time for each in queues]), axis=0, weights=calls + 1e-9)
    service = keys["service"] | {"handle_time": [format_duration(each) for each in seconds]}
    return build_instance(keys | {"demand": demand, "service": service}, source_of(instance))


def _given_days(demand: Demand) -> GivenDays:
    calls = np.array(demand.scenarios, dtype=float)
    weights = np.array(demand.weights or np.ones(len(calls)))
    if len(weights) != len(calls) or not weights.any():
        raise InputError(f"demand.weights: give one for each of the {len(calls)} scenarios, not all 0.")
    return GivenDays(calls[weights > 0], weights[weights > 0] / weights.sum())


def _distribution(demand: Demand) -> RateDistribution:
    mean = np.asarray(demand.written_out, dtype=float)
    if demand.sd is not None:
        sd = for_each_interval(demand.sd, len(mean), "demand.sd")
    else:
        sd = mean * for_each_interval(demand.cv or 0, len(mean), "demand.cv")
    if demand.factors is None:
        factors = np.full((len(mean), 1), np.sqrt(demand.correlation or 0))
    elif len(demand.factors) == len(mean):
        factors = np.asarray(demand.factors)
    else:
        raise InputError(f"demand.factors: has {len(demand.factors)} rows for {len(mean)} intervals. Give one each.")
    return RateDistribution(demand.distribution or "lognormal", mean, sd, factors)
