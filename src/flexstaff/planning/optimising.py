"""The best plan for a problem, with or without notice.

With notice, the recursion's curves go into the first stage. Where they are exact, that is all. Elsewhere they give a
lower bound and some plans, which are priced by replays of the real rule; the best is then moved by what those show.
"""

import math
from dataclasses import replace

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.model.problem import Problem, Schedule, Steering
from flexstaff.model.recursion import USUAL_WASTE, NoticeCurves, priced_hours, with_block_waste, without_layer
from flexstaff.model.risk import objective_of, tail_weights
from flexstaff.ordering.replay import is_small, learning_for, rule_for, seen_in
from flexstaff.ordering.rule import Rule
from flexstaff.planning.pricing import trial_days
from flexstaff.scenarios.period import Period, Scenarios, Stream
from flexstaff.solving.budget import Budget, Solution, relative_gap
from flexstaff.solving.master import Master
from flexstaff.solving.methods import optimise
from flexstaff.solving.search import search

_ROUGH_GAP, _ROUGH_EFFORT = 0.0005, 0.25
_FEW = 512  # scenarios, for the worst days and the plan with hindsight
_TAIL_GAP = 0.002  # the bound on the worst days is a percent or two short of the truth anyway
_BEYOND_CHANCE = 1.9  # times the margin of a 95% interval, which chance passes once in a thousand
_RECURSION_ERROR = 0.0003  # of the cost, from its grid
_SEARCH_SHARE = 0.7  # of the time; the rest is for pricing the plan
_MANY_CELLS = 90_000  # scenarios × intervals; with more, half the days tell plans apart as well
_MOST_MOVES, _SMALLEST_STEP = 4, 0.4


def best_plan(period: Period, problem: Problem, budget: Budget, start: Schedule | None = None) -> Solution:
    """The plan of least cost. `start` is a feasible schedule that is thought to be near it."""
    method = period.instance.solver.method
    if not problem.has_notice:
        return optimise(problem, period.scenarios, budget, "auto" if problem.fixed_staff is not None else method, start)
    if method == "extensive":
        raise InputError('solver.method: the extensive form knows the whole day, so it has no notice. Use "auto".')
    curves = [NoticeCurves(stage, learning_for(day)) for day, stage in zip(period.days, problem.stages, strict=True)]
    can_be_sampled, searching = period.can_be_sampled, budget.share(_SEARCH_SHARE)
    scenarios = period.sample(min(period.count, _FEW), Stream.PLANNING) if can_be_sampled else period.scenarios
    if _is_faithful(period) and not problem.needs_lp and not problem.risk_weight:
        return replace(search(Master(problem, scenarios, curves), searching, [start]), method="recursion over notices")

    # These models only bound or steer the real rule, so they need not be proven to the last digit.
    rough = replace(searching, gap=max(budget.gap, _ROUGH_GAP), effort=_ROUGH_EFFORT)
    models = _Models(problem, scenarios, curves, rough, start)
    bound, replays = models.solve_all(period), _Replays(period, problem, models.curves)
    for each in [*(each.schedule for each in reversed(models.found)), start]:
        if each is not None and (rough.remaining or replays.best is None):
            replays.offer(each)
    schedule = replays.steered(replace(rough, tolerance=math.inf), bound)
    is_proven = relative_gap(replays.cost, bound) <= budget.gap
    return replace(
        models.found[0],
        problem=problem,
        schedule=schedule,
        objective=replays.cost,
        bound=bound,
        status="optimal" if is_proven else "bounded" if rough.remaining else "time_limit",
        method="recursion over notices, and replay",
        seconds=budget.elapsed,
    )


def _is_faithful(period: Period) -> bool:
    """Whether the recursion has the true distribution, which is where counts teach as it assumes."""
    return not period.is_given or len(period.scenarios) == 1


class _Models:
    """Simpler problems than the rule's. Each gives a plan to try, and some a bound."""

    def __init__(
        self, problem: Problem, scenarios: Scenarios, curves: list[NoticeCurves], budget: Budget, start: Schedule | None
    ) -> None:
        self._problem, self._scenarios, self._budget, self._start = problem, scenarios, budget, start
        self.curves = curves  # the latest, which are the nearest to the truth
        self.found: list[Solution] = []

    def solve_all(self, period: Period) -> float:
        """Returns the bound."""
        problem, budget, plain = self._problem, self._budget, self.curves
        neutral, suggesting = replace(problem, risk_weight=0.0), replace(budget, tolerance=math.inf)
        self.curves = _with_priced_hours(plain, self._solve(neutral, budget))
        if any(day.surcharges for day in self.curves) and budget.remaining:
            self._solve(neutral, budget)
        if problem.risk_weight:
            # Dropping the limits that link intervals keeps the bound true, and spares a linear programme for each day.
            self._solve(problem.unlinked, replace(suggesting, gap=max(budget.gap, _TAIL_GAP)))
        bounds = [each.bound for each in self.found] if _is_faithful(period) else []
        if not period.can_be_sampled:
            bounds.append(self._solve_with_hindsight(budget).bound)
        elif problem.needs_lp and budget.remaining:
            self._solve_with_hindsight(replace(suggesting, gap=max(budget.gap, _TAIL_GAP)))
        if problem.fixed_staff is None or problem.retained:
            self._solve_with_surcharges(plain, period)
        return max(bounds)

    def _solve_with_surcharges(self, plain: list[NoticeCurves], period: Period) -> None:
        """Blocks waste hours, so they get a surcharge. A layer that may be better left out is priced out."""
        problem, budget, priced = replace(self._problem, risk_weight=0.0), self._budget, self.curves
        wasteful = [with_block_waste(day, USUAL_WASTE) for day in plain]
        others = [[with_block_waste(day, 1.0) for day in plain]]
        if problem.needs_lp and all(map(is_small, period.days)):
            others += [[without_layer(day, k) for day in wasteful] for k in problem.stages[0].leads]
        for curves in (*others, wasteful):
            if curves != plain and budget.remaining:
                self.curves = _with_priced_hours(curves, self.found[-1].schedule)
                self._solve(problem, budget)
        self.curves = self.curves if wasteful != plain else priced

    def _solve(self, problem: Problem, budget: Budget) -> Schedule:
        start = self.found[-1].schedule if self.found else self._start
        self.found.append(search(Master(problem, self._scenarios, self.curves), budget.share(0.5), [start]))
        return self.found[-1].schedule

    def _solve_with_hindsight(self, budget: Budget) -> Solution:
        problem, start = self._problem.with_hindsight, self.found[-1].schedule
        self.found.append(optimise(problem, self._scenarios, budget.share(0.5), start=start))
        return self.found[-1]


def _with_priced_hours(curves: list[NoticeCurves], schedule: Schedule) -> list[NoticeCurves]:
    priced = []
    for day, reserved in zip(curves, schedule.reserved, strict=True):
        staff = schedule.staff[day.stage.span]
        priced.append(priced_hours(day, staff, day.stage.capacity(staff, reserved).agents))
    return priced


class _Replays:
    """Prices schedules by replaying the rule on one set of days, and keeps the best."""

    def __init__(self, period: Period, problem: Problem, curves: list[NoticeCurves]) -> None:
        self._period, self._problem, self._curves = period, problem, curves
        self._scenarios = trial_days(period, problem, stream=Stream.TUNING, few=True).scenarios
        if period.can_be_sampled and self._scenarios.required.size > _MANY_CELLS and not problem.risk_weight:
            self._scenarios = self._scenarios.subset(np.arange(len(self._scenarios) // 2))
        self.best: Schedule | None = None
        self._best_costs = np.empty(0)  # its corrections in each scenario
        self.cost, self._tried = math.inf, list[Schedule]()

    def offer(self, schedule: Schedule) -> bool:
        """Returns whether it is the best so far. One that only repeats an earlier staff is not replayed."""
        pay = self._problem.first_stage_cost(schedule)
        if any(schedule.is_staffed_as(each) and pay >= self._problem.first_stage_cost(each) for each in self._tried):
            return False
        self._tried.append(schedule)
        costs = np.sum([self._costs(day, agents, schedule) for day, agents in enumerate(schedule.reserved)], axis=0)
        cost = pay + objective_of(self._problem, costs, self._scenarios.weights)
        if cost < self.cost:
            self.best, self.cost, self._best_costs = schedule, cost, costs
        return self.best is schedule

    def steered(self, budget: Budget, bound: float) -> Schedule:
        """The best schedule, after steering the curves a few times until their slopes are those of a replay."""
        assert self.best is not None
        # Steering may make agents look free, so the search gets a ceiling.
        ceiling = max(self.best.staff.max(), *(day.requirement.largest for day in self._curves))
        problem = replace(self._problem, risk_weight=0.0, max_agents=min(ceiling, self._problem.max_agents or np.inf))
        used, wanted, step = [0 * self.best.staff, 0 * self.best.reserved], None, 1.0
        for _ in range(_MOST_MOVES):
            if not budget.remaining or step < _SMALLEST_STEP or relative_gap(self.cost, bound) <= budget.gap:
                break
            budget.report(f"replaying the rule: cost {self.cost:,.2f}")
            wanted, before = wanted or self._excess_slopes(self.best), self.cost
            tried = [old + step * (new - old) for old, new in zip(used, wanted, strict=True)]
            master = Master(replace(problem, steering=Steering(*tried)), self._scenarios, self._curves)
            if (moved := search(master, budget, [self.best]).schedule).is_staffed_as(self.best):
                break
            if not self.offer(moved):
                step /= 2
            elif relative_gap(before, self.cost) <= budget.gap:
                break
            else:
                used, wanted = tried, None
        return self.best

    def _replayed(self, day: int, reserved: Floats, schedule: Schedule) -> tuple[Rule, Floats, Floats, Floats]:
        """One day's rule, what it sees, the agents required, and those that it takes."""
        own, stage, scenarios = self._period.days[day], self._problem.stages[day], self._scenarios
        seen, required = seen_in(own, stage, scenarios), scenarios.required[:, stage.span]
        rule = rule_for(own, stage, schedule.staff[stage.span], reserved)
        return rule, seen, required, rule.replay(seen, required)

    def _costs(self, day: int, reserved: Floats, schedule: Schedule) -> Floats:
        """Of one day's corrections, in each scenario."""
        rule, _, required, use = self._replayed(day, reserved, schedule)
        return np.asarray(rule.stage.cost(rule.staff, use, required).sum(axis=1))

    def _excess_slopes(self, schedule: Schedule) -> list[Floats]:
        """By how much the slopes of a replay exceed those of the curves: in the staff, and in the agents reserved."""
        problem, weights = self._problem, self._scenarios.weights
        tail = tail_weights(self._best_costs, weights, problem.risk_level) / (1 - problem.risk_level)
        weights = weights + problem.risk_weight * (tail - weights)
        days = [self._excess_on(day, schedule, weights) for day in range(len(self._curves))]
        return [np.concatenate([each for each, _ in days]), np.array([each for _, each in days])]

    def _excess_on(self, day: int, schedule: Schedule, weights: Floats) -> tuple[Floats, Floats]:
        curves, reserved = self._curves[day], schedule.reserved[day]
        rule, seen, required, use = self._replayed(day, reserved, schedule)
        stage, staff = rule.stage, rule.staff
        # With the linked layers kept as they were, each interval shows its own slope.
        linked = [k for k, layer in enumerate(stage.layers) if layer.links_intervals]
        kept = use * np.isin(np.arange(len(use)), linked)[:, None, None]
        capacity = stage.capacity(staff, reserved).agents

        def with_staff(extra: int) -> Floats:
            moved = np.maximum(staff + extra, 0)
            again = rule.replay(seen, required, committed=kept, closed=linked, extra_staff=extra)
            return np.asarray(weights @ stage.cost(moved, again, required) - curves.at(moved, capacity).cost)

        def with_reserved(agents: Floats) -> float:
            modelled = curves.at(staff, stage.capacity(staff, agents).agents).cost.sum()
            return float(weights @ self._costs(day, agents, schedule) - modelled)

        per_reserved = np.zeros(len(reserved))
        for k in self._problem.retained:
            one = np.arange(len(reserved)) == k
            change = with_reserved(reserved + one) - with_reserved(np.maximum(reserved - one, 0))
            per_reserved[k] = max(change / (1 + min(reserved[k], 1)), -(stage.layers[k].retainer or 0))
        return (with_staff(1) - with_staff(-1)) / (1 + np.minimum(staff, 1)), per_reserved


def reconciled(solution: Solution, replayed: float, margin: float, gap: float) -> Solution:
    """A solution with notice, corrected where its cost on fresh days, give or take a `margin`, contradicts it.

    The recursion takes the counts to be as telling on a quiet day as on a busy one. With few calls or a wide spread
    that is measurably off, either way, and the plan is then no longer called optimal. A replay on the days that chose
    the plan can also pass below the bound by chance. models/formulation.md states both.
    """
    allowed, bound = max(_BEYOND_CHANCE * margin, _RECURSION_ERROR * abs(replayed)), solution.bound
    is_too_high = max(bound, solution.objective) > replayed + allowed
    is_off = is_too_high or (solution.status == "optimal" and solution.objective < replayed - allowed)
    objective = replayed if is_off and not solution.problem.risk_weight else solution.objective
    if objective < bound:
        bound -= 2 * (bound - objective)  # the best rule may gain on ours as much again as ours gained on the recursion
    is_changed = (objective, bound) != (solution.objective, solution.bound)
    is_unproven = solution.status == "optimal" and is_changed and relative_gap(objective, bound) > gap
    return replace(solution, objective=objective, bound=bound, status="bounded" if is_unproven else solution.status)
