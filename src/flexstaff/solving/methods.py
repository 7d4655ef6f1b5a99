"""Choosing how to solve a problem."""

from dataclasses import replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.limits import MAX_LINKED_CELLS
from flexstaff.model.merit_order import HindsightCurves, Histogram
from flexstaff.model.problem import Problem, Schedule
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.budget import USUAL_TOLERANCE, Budget, Solution
from flexstaff.solving.extensive import ExtensiveForm
from flexstaff.solving.master import Master
from flexstaff.solving.pacing import affordable, seconds_for, spread_evenly
from flexstaff.solving.search import rough_roster, search

_ROUGH_GAP = 0.001
_PILOT, _PILOT_GAP, _PILOT_EFFORT = 256, 0.0005, 0.5  # its scenarios, its gap and its share of the work
_MANY_CELLS = 60_000  # scenarios × intervals
_PRICING_SECONDS = 2.0  # for the plan for the mean forecast, and all pricing that needs no linear programme
_SECONDS_A_COUNT = 0.001  # more for that plan, for each count of agents on shifts
_PRICED_SCENARIOS = 4096  # half for the plan, and half for that for the mean forecast
_PRICING_SHARE = 0.35  # of the time, at most
_PASSES = 3  # a useful search takes as long as this many first passes over its scenarios; later passes are quicker
_FEWEST_SCENARIOS = 32
_YARDSTICK_GAP, _YARDSTICK_EFFORT = 0.0001, 0.25
_YARDSTICK_SHARE = 0.4  # of the time left, where pricing needs linear programmes too
_MANY_COUNTS = 3000  # of agents on shifts; with more, each further digit of the gap takes seconds
_LEAST_SECONDS_A_COUNT = 0.0002  # with less, building such a model would take the time that solving it needs
_LARGE_YARDSTICK_SHARE = 0.8  # of the time left, since pricing so long a plan takes seconds too
_TIE_PRICE = 0.003  # in wages: the most that `likely` scenarios add to an agent's worth, which only settles ties
_USUAL_ERRORS = np.linspace(0.8, 1.2, 9)  # times the agents required
_QUANTILES, _LINKED_QUANTILES = 15, 2


def check_size(problem: Problem, count: int) -> None:
    if problem.needs_lp and not problem.has_notice and count * len(problem.timeline) > MAX_LINKED_CELLS:
        raise InputError(
            f"scenarios.count: with blocks or a cap on hours, this plan takes at most "
            f"{MAX_LINKED_CELLS // len(problem.timeline):,} scenarios, not {count:,}. Use fewer."
        )


def optimise(
    problem: Problem, scenarios: Scenarios, budget: Budget, method: str = "auto", start: Schedule | None = None
) -> Solution:
    """The plan of least cost. `start` is a feasible schedule that is thought to be near it.

    Some of the time is left for pricing the plan afterwards.
    """
    pricing = _PRICING_SECONDS + _SECONDS_A_COUNT * problem.workforce.size
    pricing += seconds_for(problem, scenarios, _PRICED_SCENARIOS, _PRICING_SHARE * budget.remaining)
    budget = budget.share(1 - min(pricing / max(budget.remaining, pricing), _PRICING_SHARE))
    if method == "extensive":
        return search(ExtensiveForm(problem, scenarios), budget, [start])
    count = max(affordable(problem, scenarios, len(scenarios), budget.remaining / _PASSES), _FEWEST_SCENARIOS)
    if count < len(scenarios):
        return _in_haste(problem, scenarios, count, budget, start)
    is_open = start is None and problem.fixed_staff is None
    if is_open and problem.needs_lp and len(scenarios) >= 4 * _PILOT and scenarios.required.size > _MANY_CELLS:
        # Pricing takes long, so a search on a few scenarios goes first, and gets part of the work.
        pilot = Budget(
            max(budget.gap, _PILOT_GAP), budget.remaining / 2, tolerance=USUAL_TOLERANCE, effort=_PILOT_EFFORT
        )
        start = search(Master(problem, spread_evenly(scenarios, _PILOT)), pilot).schedule
        budget = replace(budget, effort=(1 - _PILOT_EFFORT) * budget.effort)
    return search(Master(problem, scenarios), budget, [start])


def _in_haste(problem: Problem, scenarios: Scenarios, count: int, budget: Budget, start: Schedule | None) -> Solution:
    """The plan for as many scenarios as time allows. The bound holds for those, and for them all."""
    # With nothing to link the intervals, even all the scenarios take next to no time.
    curves = [HindsightCurves(stage, scenarios.required[:, stage.span], scenarios.weights) for stage in problem.stages]
    relaxed = replace(problem, risk_weight=0.0, fractional=True)
    bound = search(Master(relaxed, scenarios, curves), replace(budget.share(0.2), progress=None)).bound
    found = search(Master(problem, spread_evenly(scenarios, count)), budget, [start])
    method = f"{found.method}, on {count:,} of the {len(scenarios):,} scenarios"
    return replace(found, bound=min(bound, found.bound), status="time_limit", method=method)


def best_for_certain(
    problem: Problem, required: Floats, budget: Budget, likely: Scenarios | None = None, start: Schedule | None = None
) -> tuple[Schedule, bool]:
    """The best schedule that a fixed amount of work finds if `required` agents were certain, and whether time allowed.

    Of mixes of shifts that would be equally cheap, it takes the one that does best in the `likely` scenarios, so that
    a plan is never compared with a needlessly poor one. Without them, the agents required may be a fifth off.
    `start` is a feasible schedule to fall back on.
    """
    staff = np.maximum(required if problem.fractional else np.ceil(required), problem.min_agents)
    if not problem.workforce.size and (staff <= problem.staff_range[1]).all():
        return Schedule(staff, np.empty(0), problem.nobody_reserved), True
    if start is not None and (counts := problem.workforce.size) > _MANY_COUNTS:
        if budget.remaining < _LEAST_SECONDS_A_COUNT * counts:
            return start, False
        budget = budget.share(_LARGE_YARDSTICK_SHARE)
    problem = replace(problem.with_hindsight, risk_weight=0.0)
    if likely is None:
        likely = Scenarios.equally_likely(np.round(np.outer(_USUAL_ERRORS, required)))
    # Each interval's quantiles stand in for the scenarios. A linear programme for each would be slow.
    count = _LINKED_QUANTILES if problem.needs_lp else _QUANTILES
    quantiles = Histogram(likely.required, likely.weights).quantile
    dearest = max([problem.wage, problem.shortfall_price or 0, *(layer.price for layer in problem.layers)])
    weight = _TIE_PRICE * problem.wage / dearest
    scenarios = Scenarios(
        np.vstack([required, *(quantiles((rank + 0.5) / count) for rank in range(count))]),
        np.array([1 - weight] + [weight / count] * count),
    )
    gap = _ROUGH_GAP if problem.workforce.size > _MANY_COUNTS else min(budget.gap, _YARDSTICK_GAP)
    tolerance = max(USUAL_TOLERANCE, _ROUGH_GAP * problem.timeline.hours * required.sum() / len(problem.stages))
    budget = replace(budget, gap=gap, tolerance=tolerance, effort=_YARDSTICK_EFFORT * budget.effort)
    budget = budget.share(_YARDSTICK_SHARE) if problem.needs_lp else budget
    form = ExtensiveForm(problem, scenarios) if problem.needs_lp else Master(problem, scenarios)
    if problem.workforce.is_all_there_is:  # named people take much longer over the last digits
        budget = replace(budget, gap=5 * _ROUGH_GAP, effort=budget.effort / problem.workforce.effort)
        return rough_roster(form, budget, start), budget.remaining > 0
    solution = search(form, budget, [start])
    return solution.schedule, solution.status != "time_limit" and (budget.remaining > 0 or solution.gap <= gap)
