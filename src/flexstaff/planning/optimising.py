"""The best plan for a problem, with or without notice.

With notice, the recursion's curves go into the first stage. Where they are exact, that is all. Elsewhere they give a
first plan and a lower bound, and the plan is then moved by what replays of the real rule show.
"""

import math
from dataclasses import replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.recursion import NoticeCurves, priced_hours, with_block_waste
from flexstaff.model.risk import objective_of, tail_weights
from flexstaff.ordering.replay import learning_for, seen_in
from flexstaff.ordering.rule import Rule
from flexstaff.planning.pricing import trial_days
from flexstaff.scenarios.period import Period, Scenarios, Stream
from flexstaff.solving.budget import Budget, Solution, relative_gap
from flexstaff.solving.decomposition import Decomposition
from flexstaff.solving.methods import optimise

_ROUGH_GAP, _ROUGH_EFFORT = 0.0005, 0.25
_TAIL_GAP = 0.002  # the bound on the worst days is a percent or two short of the truth anyway
_BEYOND_CHANCE = 1.9  # times the margin of a 95% interval, which chance passes once in a thousand
_RECURSION_ERROR = 0.0003  # of the cost, from its grid
_SEARCH_SHARE = 0.7  # of the time; the rest is for pricing the plan
_MOST_MOVES = 4
_SMALLEST_STEP = 0.4
_TAIL_SCENARIOS = 512  # on which the worst days are bounded


def best_plan(period: Period, problem: Problem, budget: Budget, start: Schedule | None = None) -> Solution:
    """The plan of least cost. `start` is a feasible schedule that is thought to be near it."""
    method = period.instance.solver.method
    if not problem.has_notice:
        return optimise(problem, period.scenarios, budget, "auto" if problem.fixed_staff is not None else method, start)
    if method == "extensive":
        raise InputError('solver.method: the extensive form knows the whole day, so it has no notice. Use "auto".')
    curves = [NoticeCurves(stage, learning_for(day)) for day, stage in zip(period.days, problem.stages, strict=True)]
    scenarios = _tail_scenarios(period, problem)
    # The recursion has the true distribution only where counts teach as it assumes.
    is_faithful = not period.is_given or len(period.scenarios) == 1
    search = budget.share(_SEARCH_SHARE)
    if is_faithful and not problem.needs_lp and not problem.risk_weight:
        return replace(Decomposition(problem, scenarios, search, curves).solve(start), method="recursion over notices")

    # These models only bound or steer the real rule, so they need not be proven to the last digit.
    rough = replace(search, gap=max(budget.gap, _ROUGH_GAP), effort=_ROUGH_EFFORT)
    neutral = replace(problem, risk_weight=0.0)
    first = Decomposition(neutral, scenarios, rough.share(0.5), curves).solve(start)
    priced, bound, schedule = _with_priced_hours(curves, first.schedule), first.bound, first.schedule
    if any(day.surcharges for day in priced) and rough.remaining:
        again = Decomposition(neutral, scenarios, rough.share(0.5), priced).solve(schedule)
        bound, schedule = max(bound, again.bound), again.schedule
    others = []
    if problem.risk_weight:
        # Dropping the limits that link intervals keeps the bound true, and spares a linear programme for each day.
        tail_budget = replace(rough.share(0.5), gap=max(rough.gap, _TAIL_GAP), leeway=math.inf)
        careful = Decomposition(problem.unlinked, scenarios, tail_budget, priced).solve(schedule)
        bound = max(bound, careful.bound)
        others.append(careful.schedule)
    if not period.can_be_sampled:
        hindsight = optimise(problem.with_hindsight, period.scenarios, rough.share(0.5), start=schedule)
        bound = max(bound, hindsight.bound) if is_faithful else hindsight.bound
        others.append(hindsight.schedule)
    if (wasteful := [with_block_waste(day) for day in curves]) != curves and rough.remaining:
        priced = _with_priced_hours(wasteful, schedule)
        schedule = Decomposition(neutral, scenarios, rough.share(0.5), priced).solve(schedule).schedule
    schedule, objective = _Moves(period, problem, priced, replace(rough, leeway=math.inf)).improve([schedule, *others])
    is_proven = relative_gap(objective, bound) <= budget.gap
    return replace(
        first,
        problem=problem,
        schedule=schedule,
        objective=objective,
        bound=min(bound, objective),
        status="optimal" if is_proven else "bounded" if rough.remaining else "time_limit",
        method="recursion over notices, and replay",
        seconds=budget.elapsed,
    )


def _tail_scenarios(period: Period, problem: Problem) -> Scenarios:
    """With notice the model needs scenarios only for [risk]."""
    if not period.can_be_sampled:
        return period.scenarios
    return period.sample(min(period.count, _TAIL_SCENARIOS) if problem.risk_weight else 1, Stream.PLANNING)


def _with_priced_hours(curves: list[NoticeCurves], schedule: Schedule) -> list[NoticeCurves]:
    priced = []
    for day, reserved in zip(curves, schedule.reserved, strict=True):
        staff = schedule.staff[day.stage.span]
        priced.append(priced_hours(day, staff, day.stage.capacity(staff, reserved).agents))
    return priced


class _Moves:
    """Improves a plan by tilting the curves until their slopes are those that a replay of the rule shows."""

    def __init__(self, period: Period, problem: Problem, curves: list[NoticeCurves], budget: Budget) -> None:
        self._period, self._problem, self._curves, self._budget = period, problem, curves, budget
        self._scenarios = trial_days(period, problem, stream=Stream.TUNING, few=True).scenarios

    def improve(self, schedules: list[Schedule]) -> tuple[Schedule, float]:
        """The best schedule found by moving the best of these, and its objective."""
        measured = ((*self._measure(schedule), schedule) for schedule in schedules)
        problem, (objective, tilt, schedule) = self._problem, min(measured, key=lambda each: each[0])
        # A tilt may make agents look free, so the search gets a ceiling.
        ceiling = max(schedule.staff.max(), *(day.requirement.largest for day in self._curves))
        steering = replace(problem, risk_weight=0.0, max_agents=min(ceiling, problem.max_agents or np.inf))
        used, step = np.zeros_like(tilt), 1.0
        for _ in range(_MOST_MOVES):
            if not self._budget.remaining or step < _SMALLEST_STEP:
                break
            self._budget.report(f"replaying the rule: cost {objective:,.2f}")
            tried = used + step * (tilt - used)
            search = Decomposition(replace(steering, tilt=tried), self._scenarios, self._budget, self._curves)
            if np.array_equal((moved := search.solve(schedule).schedule).point, schedule.point):
                break
            if (found := self._measure(moved))[0] < objective:
                schedule, used, (objective, tilt) = moved, tried, found
            else:
                step /= 2
        return schedule, objective

    def _measure(self, schedule: Schedule) -> tuple[float, Floats]:
        """The schedule's objective under the rule, and by how much its slopes exceed those of the curves."""
        problem, weights = self._problem, self._scenarios.weights
        days = [self._replay_day(number, schedule) for number in range(len(problem.stages))]
        costs = np.sum([cost for cost, _, _ in days], axis=0)
        tail = tail_weights(costs, weights, problem.risk_level) / (1 - problem.risk_level)
        weights = weights + problem.risk_weight * (tail - weights)
        per_staff = np.concatenate([weights @ excess for _, excess, _ in days])
        retainers = np.array([layer.retainer or 0 for layer in problem.layers])
        per_reserved = np.maximum([weights @ excess for _, _, excess in days], -retainers)
        objective = problem.first_stage_cost(schedule) + objective_of(problem, costs, self._scenarios.weights)
        return objective, np.concatenate([per_staff, per_reserved.ravel()])

    def _replay_day(self, number: int, schedule: Schedule) -> tuple[Floats, Floats, Floats]:
        """For each scenario: the day's corrections, and the excess of their slopes in the staff and the reserved."""
        curves, stage = self._curves[number], self._problem.stages[number]
        staff, reserved = schedule.staff[stage.span], schedule.reserved[number]
        seen, required = (
            seen_in(self._period.days[number], stage, self._scenarios),
            self._scenarios.required[:, stage.span],
        )
        rule, capacity = Rule(stage, curves.learning, staff, reserved), stage.capacity(staff, reserved).agents
        use = rule.replay(seen, required)
        # With the linked layers held as they were, each interval shows its own slope.
        linked = [k for k, layer in enumerate(stage.layers) if layer.links_intervals]
        kept = use * np.isin(np.arange(len(use)), linked)[:, None, None]

        def excess_with_staff(extra: int) -> Floats:
            moved = np.maximum(staff + extra, 0)
            again = rule.replay(seen, required, committed=kept, held=linked, extra_staff=extra)
            return stage.cost(moved, again, required) - curves.at(moved, capacity).cost

        def excess_with_reserved(agents: Floats) -> Floats:
            again = Rule(stage, curves.learning, staff, agents).replay(seen, required)
            modelled = curves.at(staff, stage.capacity(staff, agents).agents).cost
            return np.asarray((stage.cost(staff, again, required) - modelled).sum(axis=1))

        per_staff = (excess_with_staff(1) - excess_with_staff(-1)) / (1 + np.minimum(staff, 1))
        per_reserved = np.zeros((len(required), len(stage.layers)))
        for k in self._problem.retained:
            one = np.arange(len(reserved)) == k
            change = excess_with_reserved(reserved + one) - excess_with_reserved(np.maximum(reserved - one, 0))
            per_reserved[:, k] = change / (1 + min(reserved[k], 1))
        return stage.cost(staff, use, required).sum(axis=1), per_staff, per_reserved


def held_to_replay(solution: Solution, ci95: tuple[float, float], gap: float) -> Solution:
    """The solution, with its objective and bound corrected where fresh days contradict the recursion.

    The recursion takes the counts to be as telling on a quiet day as on a busy one. With few calls or a wide spread
    that is measurably off, either way, and the plan is then no longer called optimal.
    """
    replayed, margin = (ci95[0] + ci95[1]) / 2, (ci95[1] - ci95[0]) / 2
    allowed = max(_BEYOND_CHANCE * margin, _RECURSION_ERROR * abs(replayed))
    is_off = solution.bound > replayed + allowed or (
        solution.status == "optimal" and solution.objective < replayed - allowed
    )
    if not solution.problem.has_notice or solution.problem.risk_weight or not is_off:
        return solution
    # The best rule may gain on ours as much again as ours gained on the recursion.
    bound = min(solution.bound, 2 * replayed - solution.bound - margin)
    status = "bounded" if solution.status == "optimal" and relative_gap(replayed, bound) > gap else solution.status
    return replace(solution, objective=replayed, bound=bound, status=status)
