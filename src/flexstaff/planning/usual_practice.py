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
from flexstaff.planning.goals.targets import targets_of
from flexstaff.planning.goals.trying import Policy, Trials
from flexstaff.solving.budget import Budget
from flexstaff.solving.methods import best_for_certain

_PERCENTS = (-90, 400)
_USUAL_SLOPE = 0.012  # of the slack, for each percent of buffer
_MOST_ROSTERS, _MOST_TRIES = 3, 10  # with shifts, once a buffer is known to be enough; and in any case
_EFFORT = 0.1
_AS_GOOD = 0.0005  # of a slack


class UsualPractice(NamedTuple):
    buffer: float  # a share of the agents required
    schedule: Schedule
    extra_paid: float  # over the plan
    extra_level: float


def usual_practice(problem: Problem, trial: Trial, mean_plan: Schedule, budget: Budget) -> UsualPractice | None:
    """The least buffer found, in whole percents, that does as well on the first target. None if there is none."""
    period, own, policy = trial.period, trial.solution.schedule, Policy.of(trial.solution)
    days = trial.days.scenarios.subset(trial.days.first_few)
    neutral = replace(problem, risk_weight=0.0)
    bare = replace(neutral, stages=tuple(replace(stage, layers=()) for stage in problem.stages))
    bare, budget = bare if problem.penalty else with_ample_price(bare), replace(budget, effort=_EFFORT)
    trials = Trials(period, neutral, days, targets_of(period)[:1], trial.luck)

    def figures(schedule: Schedule, problem: Problem = problem) -> Floats:
        (tried,) = trials.of([(policy, schedule.staff)])
        paid = problem.scheduled_pay(schedule).sum() + tried.cash.sum()
        return np.array([*trials.slacks(tried), paid, tried.mean.summed().performance().service_level])

    ours, found, slope = figures(own, trial.solution.problem), None, _USUAL_SLOPE
    # The mean plan may leave to the layers what the shifts cover badly, which is usual practice too.
    slack, paid, level = (figures(schedule := replace(mean_plan, reserved=own.reserved)) - ours).tolist()
    if slack >= -_AS_GOOD:
        found = UsualPractice(0.0, schedule, paid, level)
        if slack < slope / 4:
            return found
    slacks: dict[int, float] = {}  # by the percent, over that of the plan
    percent = math.ceil(100 * (own.staff.sum() / max(mean_plan.staff.sum(), 1e-9) - 1))
    while (percent := int(np.clip(percent, *_PERCENTS))) not in slacks and len(slacks) < _MOST_TRIES:
        wanted = period.required_at_mean * (1 + percent / 100)
        rostered = best_for_certain(bare, wanted if problem.fractional else np.floor(wanted + 0.5), budget, days)[0]
        slack, paid, level = (figures(schedule := replace(rostered, reserved=own.reserved)) - ours).tolist()
        if slacks:
            nearest = min(slacks, key=lambda other: abs(other - percent))
            slope = max((slack - slacks[nearest]) / (percent - nearest), slope / 3)
        slacks[percent] = slack = slack + _AS_GOOD
        if slack >= 0 and found and paid > found.extra_paid and percent < 100 * found.buffer and len(slacks) > 1:
            break  # the layers make up for less buffer, at a higher price
        if slack >= 0 and (found is None or paid <= found.extra_paid):
            found = UsualPractice(percent / 100, schedule, paid, level)
        # Each roster of shifts takes a search, so a buffer that is only just enough is taken as the least.
        is_settled = problem.workforce.size and found and (0 <= slack < slope or len(slacks) >= _MOST_ROSTERS)
        if is_settled or not budget.remaining:
            break
        short = max((other for other, own_slack in slacks.items() if own_slack < 0), default=-math.inf)
        enough = min((other for other, own_slack in slacks.items() if own_slack >= 0), default=math.inf)
        percent = int(min(max(math.ceil(percent - slack / slope), short + 1), enough - 1))
    return found
