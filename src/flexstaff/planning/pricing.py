"""Playing a schedule through many days, and how far the average can be trusted."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from flexstaff.arrays import Floats
from flexstaff.model.problem import Problem, Schedule
from flexstaff.scenarios.day import Day, Scenarios, Stream, weighted_quantile
from flexstaff.solving.second_stage import SecondStage, chunks

BAD_DAY = 0.95
_REPLICATIONS = 16
_FEWEST_DAYS, _MOST_DAYS = 128, 1024  # in a replication
_ENOUGH_CELLS = 500_000
_NOTHING = 1e-6  # agents


@dataclass(frozen=True, eq=False)
class TrialDays:
    """The days that plans are priced on, in `replications` independent runs of equal length (1: exact)."""

    scenarios: Scenarios
    replications: int
    in_sample: bool

    def mean(self, values: Floats) -> float:
        return float(self.scenarios.weights @ values)

    def ci95(self, values: Floats) -> tuple[float, float]:
        """Quasi-random points are not independent, so the error is read off whole replications."""
        margin = student_margin(values.reshape(self.replications, -1).mean(axis=1), 0.975)
        return self.mean(values) - margin, self.mean(values) + margin

    def quantile(self, values: Floats, level: float) -> float:
        return float(weighted_quantile(values, self.scenarios.weights, level))


def student_margin(values: Floats, level: float) -> float:
    """How far above the mean of independent values its `level` confidence limit lies."""
    if len(values) < 2:
        return 0.0
    return float(special.stdtrit(len(values) - 1, level) * values.std(ddof=1) / np.sqrt(len(values)))


def trial_days(day: Day, *, slow_to_price: bool) -> TrialDays:
    """Fresh scenarios where there is a distribution to draw them from; otherwise the given ones."""
    if not day.can_be_sampled:
        given = day.given_calls is not None
        # Scenarios of equal weight are taken for a sample of days, and others for the whole distribution.
        is_sample = given and np.ptp(day.scenarios.weights) < 1e-12
        return TrialDays(day.scenarios, len(day.scenarios) if is_sample else 1, in_sample=given)
    count = _FEWEST_DAYS if slow_to_price else _MOST_DAYS
    while count > _FEWEST_DAYS and count * _REPLICATIONS * len(day.timeline) > _ENOUGH_CELLS:
        count //= 2
    return TrialDays(day.sample(count, Stream.FRESH, range(_REPLICATIONS)), _REPLICATIONS, in_sample=False)


def day_costs(problem: Problem, schedule: Schedule, required: Floats) -> Floats:
    """The whole cost of each day, for `required[day, interval]` agents."""
    return problem.first_stage_cost(schedule) + SecondStage(problem, required).solve(schedule).cost


@dataclass(frozen=True, eq=False)
class Pricing:
    """A schedule over the trial days. Rows of the tables are the layers, then idle, then uncovered agents."""

    day_costs: Floats
    agents: Floats  # [row, interval], expected
    chance: Floats  # [row, interval], of any use
    daily_chance: Floats  # [row], of any use in the day
    chance_short: Floats  # [interval], that more are required than scheduled
    daily_chance_short: float


def price(problem: Problem, schedule: Schedule, scenarios: Scenarios) -> Pricing:
    directions = np.array([layer.direction for layer in problem.layers], dtype=float)
    costs = np.empty(len(scenarios))
    agents, chance = np.zeros((2, len(directions) + 2, len(problem.timeline)))
    daily_chance = np.zeros(len(directions) + 2)
    for rows in chunks(len(scenarios), len(problem.timeline), cells=250_000):
        required, weights = scenarios.required[rows], scenarios.weights[rows]
        corrections = SecondStage(problem, required).solve(schedule, with_use=True)
        costs[rows] = problem.first_stage_cost(schedule) + corrections.cost
        missing = required - schedule.staff - np.tensordot(directions, corrections.use, axes=1)
        for row, use in enumerate([*corrections.use, -missing, missing]):
            used = use > _NOTHING
            agents[row] += weights @ (use * used)
            chance[row] += weights @ used
            daily_chance[row] += weights @ used.any(axis=1)
    short = scenarios.required > schedule.staff + _NOTHING
    return Pricing(
        day_costs=costs,
        agents=agents,
        chance=np.minimum(chance, 1),
        daily_chance=np.minimum(daily_chance, 1),
        chance_short=np.minimum(scenarios.weights @ short, 1),
        daily_chance_short=min(float(scenarios.weights @ short.any(axis=1)), 1.0),
    )


def perfect_information_costs(problem: Problem, required: Floats) -> Floats:
    """Each day's cost if exactly the required agents could be had at the wage."""
    return np.asarray(problem.fee + problem.wage * problem.timeline.hours * required.sum(axis=-1))
