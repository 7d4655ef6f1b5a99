"""Playing a plan through simulated days: their rates, their counts, the corrections, and then every call."""

import math
from collections.abc import Iterator

import numpy as np

from flexstaff.arrays import Ints
from flexstaff.errors import InputError
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.pricing import price
from flexstaff.planning.simulating.totals import Totals
from flexstaff.queueing import simulate_calls
from flexstaff.scenarios.day import StaffedDay
from flexstaff.scenarios.period import Period, Scenarios, Stream
from flexstaff.solving.budget import Progress

MAX_SIMULATED_CALLS = 1_000_000_000  # in one go: some minutes' work
MAX_SIMULATED_DAYS = 1_000_000
_GROUPS = 20  # of independent runs, whose spread gives the 95% intervals
_LONGEST_RUN = 64  # samples that are spread evenly over the distribution together
# What is worked on at a time. Several hundred samples side by side are fastest, but progress must be seen.
_CHUNK_SAMPLES, _CHUNK_CELLS, _CHUNK_CALLS = 512, 500_000, 25_000_000


def samples_for(period: Period, days: int) -> int:
    """How often the whole plan must be played to give so many days. Raises an InputError if that is too much work."""
    if not period.has_calls:
        raise InputError("demand.required: gives agents, so there are no calls to simulate. Give the calls instead.")
    samples, calls = math.ceil(days / len(period.days)), float(period.mean_calls.sum())
    if samples * calls > MAX_SIMULATED_CALLS or days > MAX_SIMULATED_DAYS:
        most = min(int(MAX_SIMULATED_CALLS // max(calls, 1)) * len(period.days), MAX_SIMULATED_DAYS)
        raise InputError(
            f"`days`: {days:,} days would hold about {samples * calls:,.0f} calls. The limit is "
            f"{MAX_SIMULATED_CALLS:,} calls and {MAX_SIMULATED_DAYS:,} days at once, so give at most {most:,}."
        )
    return samples


def play(period: Period, problem: Problem, schedule: Schedule, samples: int, progress: Progress | None) -> list[Totals]:
    """Play the whole plan `samples` times. Returns what callers got, and what the formulas say of the same days."""
    timeline, instance, target = period.timeline, period.instance, period.instance.service.level
    simulated, formulas = (Totals(timeline, min(samples, _GROUPS), target) for _ in range(2))
    assert period.handle_time is not None
    done = 0
    for scenarios, groups in _chunks(period, samples):
        if progress is not None:
            progress(f"simulated {done * len(period.days):,} of {samples * len(period.days):,} days")
        assert scenarios.calls is not None
        # Orders with notice follow `scenarios.counts`, so those very calls must come.
        present = np.maximum(price(period, problem, schedule, scenarios).present.round(6), 0)
        tally = simulate_calls(
            scenarios.calls,
            present,
            timeline.interval,
            period.handle_time,
            instance.service,
            instance.scenarios.seed,
            first_day=done,
            opens=period.opens,
            fractional=instance.staff.fractional,
            counts=scenarios.counts,
        )
        for day, span in zip(period.days, timeline.spans.values(), strict=True):
            simulated.add(tally.part(span), span, groups)
            formulas.add(StaffedDay(day, scenarios.calls[:, span], present[:, span]).tally(), span, groups)
        done += len(scenarios)
    return [simulated, formulas]


def _chunks(period: Period, samples: int) -> Iterator[tuple[Scenarios, Ints]]:
    """The samples, some runs at a time, each with the group of its run."""
    most = min(_CHUNK_SAMPLES, _CHUNK_CELLS / len(period.timeline), _CHUNK_CALLS / max(period.mean_calls.sum(), 1))
    length = max(int(min(samples / _GROUPS, _LONGEST_RUN, most)), 1)
    count, step = math.ceil(samples / length), max(int(most / length), 1)
    for first in range(0, count, step):
        runs = range(first, min(first + step, count))
        kept = np.arange(min(len(runs) * length, samples - first * length))
        yield _drawn(period, length, runs).subset(kept), (first + kept // length) % _GROUPS


def _drawn(period: Period, length: int, runs: range) -> Scenarios:
    if period.can_be_sampled:
        return period.sample(length, Stream.SIMULATING, runs)
    given, seed = period.scenarios, (period.instance.scenarios.seed, int(Stream.SIMULATING), runs.start)
    assert given.calls is not None
    # Each run takes the given days in even steps from quiet to busy, from a random start.
    by_volume = np.argsort(given.calls.sum(axis=1), kind="stable")
    random = np.random.default_rng(seed)
    levels = np.concatenate([(random.permutation(length) + random.random()) / length for _ in runs])
    chosen = by_volume[given.weights[by_volume].cumsum()[:-1].searchsorted(levels)]
    return Scenarios.equally_likely(given.required[chosen], given.calls[chosen], seed)
