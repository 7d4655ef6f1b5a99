"""How far a plan may be from the best one under the true distribution, by independent replications.

In each, the plan's cost on a new sample is set against a lower bound on the best cost for that sample. A plan
fitted to a sample does better there than the true optimum would, so the mean difference overstates the true gap.
"""

from dataclasses import dataclass

import numpy as np

from flexstaff.errors import InputError
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.pricing import hindsight_costs, student_margin
from flexstaff.scenarios.period import Period, Stream
from flexstaff.scenarios.rates import weighted_quantile
from flexstaff.solving.budget import Budget, Solution
from flexstaff.solving.methods import optimise

_REPLICATIONS = 10
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Certificate:
    """With this `confidence`, no plan is more than `gap_at_most` a day (`relative_gap_at_most`) cheaper."""

    gap_at_most: float
    relative_gap_at_most: float
    confidence: float
    replications: int
    scenarios: int


def check_certifiable(period: Period) -> None:
    if period.is_given:
        raise InputError(
            "`certify` draws new scenarios, and demand.scenarios gives no distribution to draw them from. "
            "Leave it out, or give demand.calls, file or history."
        )


def certify(period: Period, solution: Solution, budget: Budget) -> Certificate:
    problem, schedule = solution.problem, solution.schedule
    # With notice the bound is already under the distribution itself, not under a sample of it.
    if problem.has_notice or not period.can_be_sampled:
        return Certificate(solution.objective - solution.bound, solution.gap, 1.0, 0, 1)
    count = 512 if problem.needs_lp else 2048
    threshold = _value_at_risk(period, problem, schedule)
    gaps = np.empty(_REPLICATIONS)
    for number in range(_REPLICATIONS):
        sample = period.sample(count, Stream.CERTIFYING, range(number, number + 1))
        costs = hindsight_costs(problem, schedule, sample).sum(axis=1)
        tail = threshold + np.maximum(costs - threshold, 0).mean() / (1 - problem.risk_level)
        cost = (1 - problem.risk_weight) * costs.mean() + problem.risk_weight * tail
        step = budget.restarted(f"certifying {number + 1}/{_REPLICATIONS}")
        gaps[number] = cost - optimise(problem, sample, step, start=schedule).bound
    limit = max(float(gaps.mean()) + student_margin(gaps, _CONFIDENCE), 0.0)
    return Certificate(limit, limit / max(solution.objective, 1e-9), _CONFIDENCE, _REPLICATIONS, count)


def _value_at_risk(period: Period, problem: Problem, schedule: Schedule) -> float:
    """The cost at which the worst days begin. Fitted to each new sample, it would understate the plan's cost."""
    if not problem.risk_weight:
        return 0.0
    costs = hindsight_costs(problem, schedule, period.scenarios).sum(axis=1)
    return float(weighted_quantile(costs, period.scenarios.weights, problem.risk_level))
