"""Fitting the linear programmes of many scenarios into a time limit. Where time is ample, nothing is timed."""

from time import monotonic

import numpy as np

from flexstaff.model.problem import Problem
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.corrections import DayCorrections

_SLOWEST = 1e-4  # seconds for each scenario and interval, several times what a laptop takes
_TIMED = 64  # scenarios


def spread_evenly(scenarios: Scenarios, count: int) -> Scenarios:
    """So many of the scenarios, from quiet to busy, each standing for an equal share of the probability."""
    by_volume = np.argsort(scenarios.required.sum(axis=1), kind="stable")
    chosen = by_volume[np.cumsum(scenarios.weights[by_volume]).searchsorted((np.arange(count) + 0.5) / count)]
    return Scenarios.equally_likely(scenarios.required[chosen])


def seconds_for(problem: Problem, scenarios: Scenarios, count: int, seconds: float) -> float:
    """How long it takes to correct a plan in `count` scenarios like these; 0 if that is surely far below `seconds`."""
    if not problem.needs_lp or count * len(problem.timeline) * _SLOWEST < seconds:
        return 0.0
    stage = problem.with_hindsight.stages[0]
    required = spread_evenly(scenarios, _TIMED).required[:, stage.span]
    reserved = required.std(axis=0).max() * np.ones(len(problem.layers))
    started = monotonic()
    DayCorrections(stage, required, required.mean(axis=0), reserved)
    return (monotonic() - started) * count / _TIMED * len(problem.timeline) / len(stage.timeline)


def affordable(problem: Problem, scenarios: Scenarios, count: int, seconds: float) -> int:
    """In how many of `count` scenarios like these a plan can be corrected within `seconds`."""
    needed = seconds_for(problem, scenarios, count, seconds)
    return count if needed <= seconds else int(count * seconds / needed)
