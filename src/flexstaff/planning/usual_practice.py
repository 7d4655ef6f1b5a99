"""What usual practice would pay for a plan's service: Erlang staffing for the mean forecast, with a flat buffer.

It has the plan's own shifts, contract, reserved agents and way of correcting, so only the schedule differs.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.goals.goal import Trial, with_ample_price
from flexstaff.planning.goals.targets import cells_of, slacks_of, targets_of
from flexstaff.queueing import CallTally
from flexstaff.solving.budget import Budget
from flexstaff.solving.methods import best_for_certain

_PERCENTS = (-90, 400)
_USUAL_SLOPE = 0.012  # of the slack, for each percent of buffer
_MOST_ROSTERS, _MOST_TRIES = 3, 10  # with shifts, once a buffer is known to be enough; and in any case
_EFFORT = 0.1
_DAYS, _LINKED_DAYS = 512, 256  # on which rosters are compared
_AS_GOOD = 0.0005  # of a slack


class UsualPractice(NamedTuple):
    buffer: float  # a share of the agents required
    schedule: Schedule
    extra_paid: float  # over the plan
    extra_level: float


def usual_practice(problem: Problem, trial: Trial, for_mean: Trial, budget: Budget) -> UsualPractice | None:
    """The cheapest buffer found, in whole percents, that does as well on the first target. None if there is none."""
    period, own, mean_plan = trial.period, trial.solution.schedule, for_mean.solution.schedule
    days = trial.days.scenarios.subset(first := trial.days.first_few(_LINKED_DAYS if problem.needs_lp else _DAYS))
    bare = replace(problem.without_layers, risk_weight=0.0)
    bare, budget = bare if problem.penalty else with_ample_price(bare), replace(budget, effort=_EFFORT)
    few, target = replace(for_mean, days=replace(trial.days, scenarios=days)), targets_of(period)[:1]

    def figures(each: Trial) -> Floats:
        tallies = [day.rows(first).finite_tally() for day in each.staffed]
        level = CallTally.joined(tallies).averaged(days.weights).summed().performance().service_level
        slack = slacks_of(target, cells_of(target, tallies), period, days.weights, trial.luck)[0]
        return np.array([*slack, days.weights @ each.pricing.paid[first].sum(axis=1), level])

    def compared(percent: int, schedule: Schedule) -> float:
        """Note the schedule if it is enough, and return its slack over the plan's."""
        is_priced = schedule is mean_plan and np.array_equal(schedule.reserved, own.reserved)
        other = for_mean if is_priced else few.of(replace(schedule, reserved=own.reserved))
        slack, paid, level = (figures(other) - ours).tolist()
        if slack >= -_AS_GOOD:
            enough.append(UsualPractice(percent / 100, other.solution.schedule, paid, level))
        return float(slack + _AS_GOOD)

    ours, enough, slacks = figures(trial), list[UsualPractice](), dict[int, float]()
    percent: int | None = math.ceil(100 * (own.staff.sum() / max(mean_plan.staff.sum(), 1e-9) - 1))
    # The mean plan may leave to the layers what the shifts cover badly, which is usual practice too.
    if 0 <= compared(0, mean_plan) < _USUAL_SLOPE / 4:
        percent = None
    while percent is not None and budget.remaining:
        percent = min(percent, _PERCENTS[1])
        wanted = period.required_at_mean * (1 + percent / 100)
        wanted = wanted if problem.fractional else np.floor(wanted + 0.5)
        start = replace(mean_plan, reserved=bare.nobody_reserved) if problem.workforce.is_slow else None
        slacks[percent] = compared(percent, best_for_certain(bare, wanted, budget, days, start)[0])
        if len(slacks) > 1 and slacks[percent] >= 0 and enough[-1].extra_paid > min(x.extra_paid for x in enough):
            break  # the layers make up for less buffer, at a higher price
        percent = _next_percent(slacks, is_costly=bool(problem.workforce.size))
    return min(enough, key=lambda each: (each.extra_paid, each.buffer), default=None)


def _next_percent(slacks: dict[int, float], *, is_costly: bool) -> int | None:
    """Where the buffer is likely to be just enough, from the slack of each tried so far; None if that is settled.

    Where each roster takes a search, a buffer that is only just enough is taken as the least.
    """
    *earlier, percent = slacks
    slack, slope = slacks[percent], _USUAL_SLOPE
    if earlier:
        nearest = min(earlier, key=lambda other: abs(other - percent))
        slope = max((slack - slacks[nearest]) / (percent - nearest), slope / 2 ** len(slacks))
    short = max((other for other, own in slacks.items() if own < 0), default=_PERCENTS[0])
    enough = min((other for other, own in slacks.items() if own >= 0), default=_PERCENTS[1])
    is_settled = is_costly and enough in slacks and (0 <= slack < slope or len(slacks) >= _MOST_ROSTERS)
    if is_settled or enough - short <= 1 or len(slacks) == _MOST_TRIES:
        return None
    return min(max(math.ceil(percent - slack / slope), short + 1), enough - 1)
