"""Playing a day's schedule through simulated or real days, with the corrections that could be made on each."""

from functools import lru_cache

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.second_stage import SecondStage
from flexstaff.ordering.rule import Rule
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.learning import Learning, learning_of
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.corrections import DayCorrector

_REMEMBERED_DAYS = 36


@lru_cache(maxsize=_REMEMBERED_DAYS)
def learning_for(day: Day) -> Learning:
    """What a day's counts teach. Contracts and plans for one day share it."""
    return learning_of(day)


def seen_in(day: Day, stage: SecondStage, scenarios: Scenarios) -> Floats:
    """What is counted in each finished interval of one day: the calls, or else the agents that were required."""
    seen = scenarios.counts if day.has_calls else scenarios.calls
    assert seen is not None
    return seen[:, stage.span]


def corrections(day: Day, stage: SecondStage, staff: Floats, reserved: Floats, scenarios: Scenarios) -> Floats:
    """The agents taken from each layer on one day of the scenarios, as [layer, scenario, interval]."""
    required = scenarios.required[:, stage.span]
    if not stage.leads:
        return DayCorrector(stage, required).solve(staff, reserved, with_use=True).use
    return Rule(stage, learning_for(day), staff, reserved).replay(seen_in(day, stage, scenarios), required)


def real_corrections(
    day: Day, stage: SecondStage, staff: Floats, reserved: Floats, counts: Floats, usual: Floats | None = None
) -> Floats:
    """The agents taken from each layer on a real day, as [layer, interval]. `counts` is NaN where it is missing.

    With a `usual` forecast, orders follow usual practice: that forecast times the ratio of the calls so far to it
    is taken as sure.
    """
    lost = np.isnan(counts)
    required = np.where(lost, staff, day.required(np.nan_to_num(counts)))[None]
    if not stage.leads:
        return DayCorrector(stage, required).solve(staff, reserved, with_use=True).use[:, 0]
    if usual is None:
        return Rule(stage, learning_of(day, lost), staff, reserved).replay(counts[None], required)[:, 0]
    came, due = (np.cumsum(np.append(0, np.where(lost, 0, calls))) for calls in (counts, usual))
    guesses = day.required(np.divide(came, due, out=np.ones_like(due), where=due > 0)[:, None] * usual)
    rule = Rule(stage, Learning.certain(guesses[0]), staff, reserved)
    return rule.replay(counts[None], required, guess=lambda now, t: guesses[now, t : t + 1])[:, 0]
