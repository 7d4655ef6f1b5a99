"""Playing a day's schedule through simulated or real days, with the corrections that could be made on each."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.model.limits import WholeBlocks
from flexstaff.model.recursion import USUAL_WASTE
from flexstaff.model.second_stage import SecondStage
from flexstaff.ordering.rule import Habits, Rule
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.learning import Learning, learning_of
from flexstaff.scenarios.period import Scenarios, Stream
from flexstaff.scenarios.rates import RateDistribution
from flexstaff.solving.corrections import DayCorrections

_REMEMBERED_DAYS = 36
_FEW_INTERVALS, _FEW_AGENTS = 24, 200  # the agents are summed over the intervals
_WASTES, _TUNING_DAYS = (USUAL_WASTE, 0.0, 0.6), 1024


@lru_cache(maxsize=_REMEMBERED_DAYS)
def learning_for(day: Day) -> Learning:
    """What a day's counts teach. Contracts and plans for one day share it."""
    return learning_of(day)


@lru_cache(maxsize=_REMEMBERED_DAYS)
def aimed(day: Day, margin: float) -> Day:
    """The day as corrections with this margin see it: the same calls, each of which needs so much more."""
    return replace(day, lag=day.lag * np.full(len(day.timeline), 1 + margin)) if margin else day


def aimed_required(day: Day, stage: SecondStage, scenarios: Scenarios) -> Floats:
    """The agents that the corrections aim at on one day of the scenarios."""
    if not stage.margin:
        return scenarios.required[:, stage.span]
    assert scenarios.calls is not None
    return aimed(day, stage.margin).required(scenarios.calls[:, stage.span])


def rule_for(day: Day, stage: SecondStage, staff: Floats, reserved: Floats, lost: Bools | None = None) -> Rule:
    """The rule that a plan follows on this day, where the counts that are `lost` teach nothing."""
    plan, day = (tuple(staff), tuple(reserved)) if is_small(day) else None, aimed(day, stage.margin)
    learning = learning_for(day) if lost is None else learning_of(day, lost)
    return Rule(stage, learning, staff, reserved, _best_habits(day, stage, plan))


def is_small(day: Day) -> bool:
    """Whether single agents matter so much, and replays are so quick, that each plan and layer is worth trying out."""
    return len(day.timeline) <= _FEW_INTERVALS and day.required_at_mean.sum() <= _FEW_AGENTS


@lru_cache(maxsize=4 * _REMEMBERED_DAYS)
def _best_habits(day: Day, stage: SecondStage, plan: tuple[tuple[float, ...], ...] | None) -> Habits:
    """Where limits link intervals the rule is not sure to be the best, so it takes the habits that do best in replays.

    They are for the `plan`'s staff and reserved agents; or else for the mean forecast's, with enough more reserved.
    """
    relies_on_blocks = any(stage.layers[k].limit(WholeBlocks) for k in list(stage.leads)[1:])
    choices = [Habits(waste) for waste in (_WASTES if relies_on_blocks else _WASTES[:1])]
    if plan is not None and stage.linking_rows and len(stage.leads) > 1:
        choices += [Habits(each.waste, shunned) for each in choices for shunned in stage.leads]
    if len(choices) == 1 or not isinstance(day.rates, RateDistribution) or day.rates.is_certain:
        return choices[0]
    rates = np.vstack(list(day.draw(_TUNING_DAYS, seed := (0, int(Stream.TUNING)))))
    days = Scenarios.equally_likely(day.required(rates), rates, seed)
    usual = day.required_at_mean, np.full(len(stage.layers), days.required.std(axis=0).max())
    seen, (staff, reserved) = days.counts if day.has_calls else rates, map(np.ceil, plan or usual)

    def cost(habits: Habits) -> float:
        use = Rule(stage, learning_for(day), staff, reserved, habits).replay(seen, days.required)
        return round(float(stage.cost(staff, use, days.required).mean()), 6)

    return min(choices, key=cost)


def seen_in(day: Day, stage: SecondStage, scenarios: Scenarios) -> Floats:
    """What is counted in each finished interval of one day: the calls, or else the agents that were required."""
    seen = scenarios.counts if day.has_calls else scenarios.calls
    assert seen is not None
    return seen[:, stage.span]


def corrections(day: Day, stage: SecondStage, staff: Floats, reserved: Floats, scenarios: Scenarios) -> Floats:
    """The agents taken from each layer on one day of the scenarios, as [layer, scenario, interval]."""
    required = aimed_required(day, stage, scenarios)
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
    lost, needed = np.isnan(counts), aimed(day, stage.margin).required
    required = np.where(lost, staff, needed(np.nan_to_num(counts)))[None]
    if not stage.leads:
        return corrections_in_hindsight(stage, staff, reserved, required[0])
    if usual is None:
        return rule_for(day, stage, staff, reserved, lost).replay(counts[None], required)[:, 0]
    came, due = (np.cumsum(np.append(0, np.where(lost, 0, calls))) for calls in (counts, usual))
    guesses = needed(np.divide(came, due, out=np.ones_like(due), where=due > 0)[:, None] * usual)
    rule = Rule(stage, Learning.certain(guesses[0]), staff, reserved)
    return rule.replay(counts[None], required, guess=lambda now, t: guesses[now, t : t + 1])[:, 0]
