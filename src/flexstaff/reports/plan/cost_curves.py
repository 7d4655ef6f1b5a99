"""Each interval's own expected cost against its staffing, with the agents on retainer as the plan has them.

An interval's cost is the plain wage of its staff plus its corrections on the day. Fees, retainers and shift
premiums belong to no one interval and are left out. So are blocks and caps on hours, which tie intervals
together: with those, the curves are too low and `is_exact` is false.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.merit_order import HindsightCurves, PlainCurves
from flexstaff.model.recursion import NoticeCurves
from flexstaff.ordering.replay import learning_for
from flexstaff.planning.results.plan import PlanResult, workings_of

_POINTS = 21
_PRECISION = 1e-4  # agents


@dataclass(frozen=True, eq=False)
class Points:
    """The last axis is the interval."""

    staff: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class CostCurves:
    samples: Points  # [point, interval], rising in staff; they include the three below, and may repeat
    plan: Points
    mean_plan: Points
    lowest: Points
    is_exact: bool


def cost_curves(plan: PlanResult) -> CostCurves:
    """The curves on the days that the plan was priced on, or with notice by the recursion."""
    workings = workings_of(plan)
    problem, schedule, scenarios = workings.problem, workings.solution.schedule, workings.days.scenarios
    pay, days = problem.wage * problem.timeline.hours, list[PlainCurves]()
    for day, stage in zip(workings.period.days, problem.stages, strict=True):
        hindsight = (stage, scenarios.required[:, stage.span], scenarios.weights)
        days.append(NoticeCurves(stage, learning_for(day)) if stage.leads else HindsightCurves(*hindsight))

    def quantile(level: float) -> Floats:
        return np.concatenate([day.requirement.quantile(level) for day in days])

    def cost_and_slope(staff: Floats) -> tuple[Floats, Floats]:
        cost, slope = pay * staff, np.full(len(staff), pay)
        for day, stage, reserved in zip(days, problem.stages, schedule.reserved, strict=True):
            capacity = stage.capacity(own := staff[stage.span], reserved)
            costs = day.at(own, capacity.agents)
            cost[stage.span] += costs.cost + costs.per_staff * (own - costs.staff)
            slope[stage.span] += costs.per_staff + sum(
                each * capacity.per_staff[k] for k, each in costs.per_capacity.items()
            )
        return cost, slope

    def priced(staff: Floats) -> Points:
        return Points(staff, cost_and_slope(staff)[0])

    def cheaper(one: Points, other: Points) -> Points:
        wins = other.cost < one.cost - 1e-9 * pay
        return Points(np.where(wins, other.staff, one.staff), np.where(wins, other.cost, one.cost))

    turn = _where_slope_turns(lambda staff: cost_and_slope(staff)[1], quantile(1.0), problem.fractional)
    around = (turn, turn.round(2)) if problem.fractional else (np.floor(turn), np.ceil(turn))
    planned, for_mean = priced(schedule.staff), priced(plan.intervals["mean_plan_staff"].to_numpy(dtype=float))
    lowest = cheaper(planned, cheaper(priced(around[0]), priced(around[1])))  # a tie goes to the plan

    marks = np.array([planned.staff, for_mean.staff, lowest.staff])
    least = np.minimum(marks.min(axis=0), quantile(0.05))
    most = np.maximum(marks.max(axis=0), quantile(0.95))
    margin = np.maximum(0.1 * (most - least), 2)
    even = np.linspace(np.maximum(least - margin, 0), most + margin, _POINTS).round()
    staff = np.sort(np.vstack([even, marks]), axis=0)
    samples = Points(staff, np.array([priced(row).cost for row in staff]))
    return CostCurves(samples, planned, for_mean, lowest, is_exact=not problem.needs_lp)


def _where_slope_turns(slope: Callable[[Floats], Floats], most: Floats, fractional: bool) -> Floats:
    """Bisection in every interval at once. The cost is convex, and staff beyond the `most` required never help."""
    low, high = np.zeros(len(most)), most
    while (high - low).max() > (_PRECISION if fractional else 0.25):
        middle = (low + high) / 2
        falling = slope(middle) < 0
        low, high = np.where(falling, middle, low), np.where(falling, high, middle)
    return high
