"""Playing a day's schedule through simulated or real days, with the corrections that could be made on each."""

from functools import lru_cache

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.model.limits import WholeBlocks
from flexstaff.model.recursion import USUAL_WASTE
from flexstaff.model.second_stage import SecondStage
from flexstaff.ordering.rule import Rule
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.learning import Learning, learning_of
from flexstaff.scenarios.period import Scenarios, Stream
from flexstaff.scenarios.rates import RateDistribution
from flexstaff.solving.corrections import DayCorrections

_REMEMBERED_DAYS = 36
_WASTES, _TUNING_DAYS = (USUAL_WASTE, 0.0, 0.6), 1024


@lru_cache(maxsize=_REMEMBERED_DAYS)
def learning_for(day: Day) -> Learning:
    """What a day's counts teach. Contracts and plans for one day share it."""
    return learning_of(day)


def rule_for(day: Day, stage: SecondStage, staff: Floats, reserved: Floats, lost: Bools | None = None) -> Rule:
    """The rule that a plan follows on this day, where the counts that are `lost` teach nothing."""
    learning = learning_for(day) if lost is None else learning_of(day, lost)
    return Rule(stage, learning, staff, reserved, _best_waste(day, stage))


@lru_cache(maxsize=_REMEMBERED_DAYS)
def _best_waste(day: Day, stage: SecondStage) -> float:
    """A layer that is ordered ahead of blocks must judge how far to rely on them.

    This is what does best in replays, with the agents for the mean forecast scheduled and enough more reserved.
    """
    later_blocks = (stage.layers[k].limit(WholeBlocks) for k in list(stage.leads)[1:])
    if not any(later_blocks) or not isinstance(day.rates, RateDistribution) or day.rates.is_certain:
        return USUAL_WASTE
    rates, staff = (
        np.vstack(list(day.draw(_TUNING_DAYS, seed := (0, int(Stream.TUNING))))),
        np.ceil(day.required_at_mean),
    )
    days = Scenarios.equally_likely(day.required(rates), rates, seed)
    seen, reserved = (
        days.counts if day.has_calls else rates,
        np.full(len(stage.layers), np.ceil(days.required.std(axis=0).max())),
    )

    def cost(waste: float) -> float:
        use = Rule(stage, learning_for(day), staff, reserved, waste).replay(seen, days.required)
        return float(stage.cost(staff, use, days.required).sum())

    return min(_WASTES, key=cost)


def seen_in(day: Day, stage: SecondStage, scenarios: Scenarios) -> Floats:
    """What is counted in each finished interval of one day: the calls, or else the agents that were required."""
    seen = scenarios.counts if day.has_calls else scenarios.calls
    assert seen is not None
    return seen[:, stage.span]


def corrections(day: Day, stage: SecondStage, staff: Floats, reserved: Floats, scenarios: Scenarios) -> Floats:
    """The agents taken from each layer on one day of the scenarios, as [layer, scenario, interval]."""
    required = scenarios.required[:, stage.span]
    if not stage.leads:
        return DayCorrections(stage, required, staff, reserved, with_use=True).use
    return rule_for(day, stage, staff, reserved).replay(seen_in(day, stage, scenarios), required)


def corrections_in_hindsight(stage: SecondStage, staff: Floats, reserved: Floats, required: Floats) -> Floats:
    """The agents taken from each layer on a known day, as [layer, interval]. `required` is NaN where missing."""
    known = np.where(np.isnan(required), staff, required)[None]
    return DayCorrections(stage, known, staff, reserved, with_use=True).use[:, 0]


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
        return corrections_in_hindsight(stage, staff, reserved, required[0])
    if usual is None:
        return rule_for(day, stage, staff, reserved, lost).replay(counts[None], required)[:, 0]
    came, due = (np.cumsum(np.append(0, np.where(lost, 0, calls))) for calls in (counts, usual))
    guesses = day.required(np.divide(came, due, out=np.ones_like(due), where=due > 0)[:, None] * usual)
    rule = Rule(stage, Learning.certain(guesses[0]), staff, reserved)
    return rule.replay(counts[None], required, guess=lambda now, t: guesses[now, t : t + 1])[:, 0]
