"""Counting what becomes of calls: in a simulation, or on average by the formulas."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.instance.service import OF_ANSWERED, Service
from flexstaff.queueing.loads import staffed_places
from flexstaff.queueing.measures import Performance, counted_share, delivered
from flexstaff.queueing.simulation.callers import Callers


@dataclass(frozen=True)
class CallTally:
    """Counts and sums for each [day, interval]. A call counts in the interval in which it came."""

    calls: Floats
    abandoned: Floats
    counted: Floats  # the calls that the level is a share of: all, unless the `definition` leaves early hang-ups out
    in_time: Floats  # by the service's `definition`; NaN if it has no `within`
    waits: Floats  # the calls whose wait counts: the answered ones or all, by the `definition`
    wait_seconds: Floats  # the sum of those waits; infinite if one never ends
    busy_seconds: Floats  # the sum of the answered calls' handle times
    staffed_seconds: Floats  # places × the length of the interval

    @classmethod
    def zeros(cls, days: int, intervals: int) -> "CallTally":
        return cls(**{field.name: np.zeros((days, intervals)) for field in dataclasses.fields(cls)})

    @classmethod
    def joined(cls, parts: Sequence["CallTally"]) -> "CallTally":
        """The parts' intervals, end to end."""
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts], axis=-1) for name in vars(parts[0])})

    def plus(self, other: "CallTally", times: float = 1) -> "CallTally":
        """The entries of both added up. With `times` = −1, the other's are taken away."""
        with np.errstate(invalid="ignore"):  # endless waits stay unknown
            return CallTally(**{name: values + times * vars(other)[name] for name, values in vars(self).items()})

    def part(self, span: slice) -> "CallTally":
        """Some of the intervals of every day."""
        return CallTally(**{name: values[:, span] for name, values in vars(self).items()})

    def averaged(self, weights: Floats) -> "CallTally":
        """The mean over days of these probabilities, all above 0."""
        return CallTally(**{name: weights @ values for name, values in vars(self).items()})

    def summed(self, axis: int | None = None) -> "CallTally":
        """The totals over days (axis 0), over intervals (axis 1), or over both."""
        return CallTally(**{name: values.sum(axis) for name, values in vars(self).items()})

    def performance(self) -> Performance:
        """The measures of each entry. As in the formulas, one without calls has a level of 1 and no wait."""

        def ratio(part: Floats, whole: Floats, otherwise: Floats | float) -> Floats:
            return np.where(whole > 0, part / np.where(whole > 0, whole, 1), otherwise)

        any_calls = self.calls > 0
        return Performance(
            service_level=ratio(self.in_time, self.counted, self.in_time + 1),
            asa_seconds=ratio(self.wait_seconds, self.waits, np.where(any_calls, np.inf, 0)),
            abandon_rate=ratio(self.abandoned, self.calls, 0),
            occupancy=np.minimum(ratio(self.busy_seconds, self.staffed_seconds, any_calls.astype(float)), 1),
        )


def expected_tally(
    calls: Floats,
    agents: Floats,
    interval: float,
    handle_time: float | Floats,
    service: Service,
    *,
    lag: Floats | float = 1.0,
    fractional: bool = False,
) -> CallTally:
    """What the formulas expect of `calls[day, interval]`, when each interval's load is that of `lag` × its calls."""
    measure = functools.partial(delivered, calls * lag, agents, interval, handle_time, fractional=fractional)
    each, counted = measure(service), calls * counted_share(measure, service)
    staffed = np.broadcast_to(staffed_places(agents, service, fractional=fractional) * interval, calls.shape)
    abandoned = calls * each.abandon_rate
    waits = np.maximum(calls - abandoned, 0) if service.definition in OF_ANSWERED else calls
    return CallTally(
        calls=calls,
        abandoned=abandoned,
        counted=counted,
        in_time=counted * each.service_level,
        waits=waits,
        wait_seconds=np.multiply(waits, each.asa_seconds, out=np.zeros(calls.shape), where=waits > 0),
        busy_seconds=staffed * each.occupancy,
        staffed_seconds=staffed,
    )


def count_calls(tally: CallTally, first_row: int, callers: Callers, offered: Floats, service: Service) -> None:
    """Fill in the rows of `tally` from `first_row` on. `offered` is when a place was free for each caller."""
    for row, firsts in enumerate(callers.firsts, first_row):
        day = slice(firsts[0], firsts[-1])
        arrival, patience, free_at = callers.arrival[day], callers.patience[day], offered[day]
        abandoned = free_at > arrival + patience
        answered = ~abandoned & (free_at < np.inf)
        wait = np.maximum(free_at - arrival, 0)
        if service.definition == "queue":
            wait = np.minimum(wait, patience)
        in_time = wait <= (service.within or 0)
        sums: list[tuple[Floats, Floats | Bools]] = []
        tally.calls[row] = tally.counted[row] = tally.waits[row] = np.diff(firsts)
        if service.definition == "answered_of_waiting":
            sums.append((tally.counted, ~abandoned | (patience > (service.within or 0))))
        if service.definition in OF_ANSWERED:
            in_time, wait = in_time & answered, np.where(answered, wait, 0)
            sums.append((tally.waits, answered))
        sums += [
            (tally.abandoned, abandoned),
            (tally.in_time, in_time),
            (tally.wait_seconds, wait),
            (tally.busy_seconds, callers.handle_time[day] * answered),
        ]
        with_calls = np.flatnonzero(tally.calls[row])
        starts = firsts[with_calls] - firsts[0]
        for totals, values in sums:
            totals[row, with_calls] = np.add.reduceat(values, starts, dtype=float)
        if service.within is None:
            tally.in_time[row] = np.nan
