"""The cheapest plan that reaches some targets of service: on average, or on a share of days.

Under one policy for the corrections, a ladder of staffs is tried in all intervals at once, and the first stage picks a
rung for each. Other policies are then tried, until none is cheaper. Days played call by call say how the formulas
differ from what callers find. At the end the agents are made whole, and the margin takes up what that leaves over.
"""

import copy
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.model.problem import Problem, Schedule
from flexstaff.ordering.replay import is_small
from flexstaff.planning.delivered import share_of_days_met, staffed_days
from flexstaff.planning.goals.goal import Task
from flexstaff.planning.goals.targets import CLOSE, OnDays, ServiceTarget
from flexstaff.planning.goals.trying import Policy, Rungs, Trials, Tried, next_try
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.pricing import going_price, price, trial_days
from flexstaff.planning.results.plan import Workings
from flexstaff.scenarios.period import Scenarios, Stream
from flexstaff.solving.budget import USUAL_TOLERANCE, Solution
from flexstaff.solving.moves import Moves
from flexstaff.solving.search import search

_DAYS, _CELLS, _FEWEST_DAYS = 256, 16_000, 128  # to try plans on; the first two are times the care
_QUICK_DAYS = 4096  # on which a plan is checked that starts from an earlier one
_ROUGH_CARE = 0.3  # of the first days that are played, at a plan that may be far off
_MOST_LADDERS, _MOST_POLICIES, _MOST_LANDINGS, _MOST_TRIMS = 6, 6, 3, 5
_FEW_LAYERS = 3
_MOST_FAILURES = 2  # policies that promise to be cheaper and are not
_SETTLED = 0.1  # the share of intervals that may end more than two steps from the middle of the ladder
_GAP, _EFFORT = 0.0005, 0.25
_WORTH_TRYING, _SURPRISE, _OVERSHOOT = 0.001, 0.01, 0.004  # of the cost; of the cost; of a slack


class _Relaxed(NamedTuple):
    """The best plan on one ladder, with divisible agents."""

    cost: float
    staff: Floats  # rounded
    rungs: Rungs
    form: Moves


class _Found(NamedTuple):
    solution: Solution  # its problem has the policy
    cost: float
    slack: float  # the least

    def rank(self) -> tuple[float, float]:
        return max(-CLOSE - self.slack, 0), self.cost


class Reaching:
    """With `fixed_staff` only the corrections can change. Targets out of reach are reached as nearly as can be."""

    trials: Trials

    def __init__(self, task: Task, targets: list[ServiceTarget], shortfall_price: float, care: float) -> None:
        """The search starts from the plan that this price on missing agents suggests. `care` multiplies its days."""
        period, problem, self._budget, days, earlier = task
        self._period, self._problem, self._targets, self._care = period, problem, targets, care
        self.judging_days = days or trial_days(period, problem)
        # Single agents sway a small centre, so it gets all the care from the start.
        self._is_small = all(map(is_small, period.days))
        self._start: Schedule | None = None
        self._first_policy = Policy(shortfall_price, problem.nobody_reserved)
        # No step takes up a layer again, so a plan that does without one is no start.
        is_start = earlier is not None and not Policy.of(earlier.solution).unused and not self._is_small
        self._earlier = earlier if is_start else None

    def _days(self, care: float) -> Scenarios:
        period = self._period
        count = max(min(care * _DAYS, care * _CELLS / len(period.timeline), period.count), _FEWEST_DAYS)
        count = 2 ** int(np.log2(count / (1 + self._problem.needs_lp)))
        return period.sample(count, Stream.TUNING) if period.can_be_sampled else self.judging_days.scenarios

    def solve(self) -> tuple[Solution, float]:
        """The cheapest plan found that reaches the targets, or else the one that comes nearest; and its least slack."""
        relaxed = self._from_earlier(self._earlier) if self._earlier else self._afresh()
        self._best, *self._others = sorted(relaxed, key=lambda each: each.cost)
        if len(days := self._days(self._care)) > len(self.trials.days):
            self.trials = Trials(self._period, self._problem, days, self._targets)
        fresh = self.judging_days
        fewer = fresh.scenarios.subset(fresh.first_few(_QUICK_DAYS)) if self._earlier else None
        return self.landed(self._best.rungs.policy, self._best.staff, fewer)

    def _afresh(self) -> list[_Relaxed]:
        """A rough plan without the layers, and one with them. A small centre has one for each lesser contract too."""
        period, problem, policy = self._period, self._problem, self._first_policy
        self.trials = Trials(period, problem, own := self._days(self._care if self._is_small else 1), self._targets)
        # A ladder cannot see how limits link the intervals, nor find the agents to reserve from none.
        if problem.needs_lp or problem.retained or period.instance.solver.method != "auto":
            rough = replace(self._budget.share(0.4), gap=max(self._budget.gap, 10 * _GAP), effort=_EFFORT)
            self._start = best_plan(period, policy.applied_to(problem), rough).schedule
            policy = replace(policy, reserved=self._start.reserved)
        layers, level = range(len(problem.layers)), 1 - problem.wage / (policy.shortfall_price or 0)
        staff = period.required_quantile(level) * problem.workforce.reach
        self.trials.calibrate(policy.without(layers), self.trials.whole(staff), own, _ROUGH_CARE)
        bare = self._relaxed(policy.without(layers), staff)
        staff = np.minimum(bare.staff, period.required_at_mean) if self._start is None else self._start.staff
        sizes = layers if self._is_small and len(layers) <= _FEW_LAYERS else layers[:1]
        unused = [each for size in sizes for each in combinations(layers, size)]
        if corrected := [self._relaxed(policy.without(each), staff) for each in unused]:
            # Agents who follow the calls have a luck of their own.
            self.trials.calibrate(policy, corrected[0].staff, own, _ROUGH_CARE * self._care)
        return [bare, *(self._improved(self._again(each)) for each in corrected)]

    def _from_earlier(self, earlier: Workings) -> list[_Relaxed]:
        policy, staff = Policy.of(earlier.solution), earlier.solution.schedule.staff
        self.trials = Trials(self._period, self._problem, own := self._days(1), self._targets)
        self.trials.calibrate(policy, staff, own, self._care, earlier.luck)
        self._start = earlier.solution.schedule
        return [self._improved(self._relaxed(policy, staff))]

    def _improved(self, best: _Relaxed) -> _Relaxed:
        """Change the policy, one thing at a time, while that pays."""
        tried, failures = [best.rungs.policy], 0
        for _ in range(_MOST_POLICIES):
            self._budget.report(f"trying ways to correct the plan: cost {best.cost:,.2f}")
            is_over = failures == _MOST_FAILURES or not self._budget.remaining
            if is_over or not (new := self._proposed(best, tried, self.trials.margin_step / 2**failures)):
                break
            other, tried = self._relaxed(new, best.staff), [*tried, new]
            best, failures = (other, failures) if other.cost < best.cost else (best, failures + 1)
        return best

    def landed(self, policy: Policy, staff: Floats, days: Scenarios | None = None) -> tuple[Solution, float]:
        """Measure the luck near this plan, on these `days` or all that will judge it; and make the agents whole."""
        self._budget.report("playing days call by call")
        known, days = self._earlier.luck if self._earlier else None, days or self.judging_days.scenarios
        self.trials.calibrate(policy, staff, days, self._care, known)
        rough, self._best = self._best, self._again(self._best._replace(staff=staff))
        if abs(self._best.cost / rough.cost - 1) > _SURPRISE and self._corrects(self._best.rungs.policy):
            self._best = self._improved(self._best)  # the policy was chosen for other luck than this
        found = min(self._whole_plans(self._best), key=_Found.rank)
        for other in self._others:
            hoped = self._best.cost + other.cost - rough.cost
            if (found.slack < -CLOSE or found.cost > hoped * (1 + _WORTH_TRYING)) and self._budget.remaining:
                found = self._better_of(found, self._again(other), days)
        problem = found.solution.problem
        problem = problem.with_shortfall_price(self._implied(problem, found.solution.schedule))
        return replace(found.solution, problem=problem), found.slack

    def _corrects(self, policy: Policy) -> bool:
        return len(policy.unused) < len(self._problem.layers)

    def _better_of(self, found: _Found, other: _Relaxed, days: Scenarios) -> _Found:
        """Plans with and without corrections differ in their luck, so one wins over the other only by its own."""
        trials, rival = self.trials, min(self._whole_plans(other), key=_Found.rank)
        is_unlike = (corrects := self._corrects(other.rungs.policy)) != self._corrects(Policy.of(found.solution))
        if is_unlike and (rival.rank() < found.rank() or found.slack < -CLOSE):
            self.trials = copy.copy(trials)
            self.trials.calibrate(other.rungs.policy, other.staff, days, self._care)
            other = self._improved(self._again(other)) if corrects else self._again(other)
            rival = min(self._whole_plans(other), key=_Found.rank)
        if rival.rank() < found.rank():
            return rival
        self.trials = trials
        return found

    def _whole_plans(self, relaxed: _Relaxed) -> Iterator[_Found]:
        """Between rungs the service is interpolated, so each plan is tried itself, and the next learns from it."""
        trials, rungs, policy, start = self.trials, relaxed.rungs, relaxed.rungs.policy, self._start
        # A ladder's bound is not one on the plan's cost, so the search's own figures are not shown.
        budget = replace(self._budget.share(0.7), progress=lambda _: self._budget.report("making the agents whole"))
        if budget.tolerance or budget.gap < _GAP:
            budget = replace(budget, gap=max(budget.gap, _GAP), tolerance=USUAL_TOLERANCE, effort=_EFFORT)
        errors, has_eased = np.zeros(len(trials.targets)), False
        for _ in range(_MOST_LANDINGS):
            form = trials.form(rungs, errors)
            solution = search(form, budget, [start and replace(start, reserved=form.problem.nobody_reserved)])
            start, (own,) = solution.schedule, trials.of([(policy, solution.schedule.staff)])
            yield (found := self._trimmed(solution, policy, own))
            errors, before = trials.slacks(own) - trials.on_ladder(rungs, rungs.ladder.shares(start.staff))[0], errors
            if found.slack > -CLOSE and not has_eased and trials.slacks(own).min() > _OVERSHOOT:
                # Whole shifts have overshot. A plan that falls a little short may do, with a higher margin.
                rungs, has_eased = rungs._replace(middle=start.staff), True
                errors += _OVERSHOOT * 3 * self._corrects(policy)
            elif found.slack > -CLOSE or (np.abs(errors - before) < CLOSE / 2).all() or not budget.remaining:
                break
        if self._start is not None:
            (own,) = trials.of([(policy, self._start.staff)])
            yield self._trimmed(replace(solution, schedule=self._start), policy, own)

    def frontier(self, shares: list[float]) -> Iterator[tuple[float, float, float | None]]:
        """The days met, cost and implied penalty of rough plans for these other promises, with the same policy."""
        (promise, *others), days, luck = self.trials.targets, self.trials.days, self.trials.luck
        assert isinstance(promise, OnDays) and luck is not None
        form, policy, period = self._best.form, self._best.rungs.policy, self._period
        problem = policy.applied_to(self._problem)
        for share in shares:
            gifts = np.append(-promise.slack_at(share), np.zeros(len(others)))
            if (seconds := self._budget.remaining) and (rough := form.problem.rounded(form.relaxed(seconds, gifts)[1])):
                pricing = price(period, problem, replace(rough, reserved=policy.reserved), days)
                met = share_of_days_met(staffed_days(period, problem, days, pricing.present), days.weights, luck)
                yield met, float(days.weights @ pricing.day_costs), self._implied(problem, rough)

    def _implied(self, problem: Problem, schedule: Schedule) -> float | None:
        """The price that the corrections follow; or where there are none, the one that the schedule implies."""
        days = self.trials.days
        return problem.shortfall_price if problem.layers else going_price(self._period, problem, schedule, days)

    def _relaxed(self, policy: Policy, staff: Floats, rungs: Rungs | None = None) -> _Relaxed:
        """Move a ladder from about this staff until the best plan lies near its middle. `rungs` may be the first."""
        for _ in range(_MOST_LADDERS):
            form = self.trials.form(used := rungs or self.trials.rungs(policy, staff))
            cost, schedule = form.relaxed(self._budget.remaining)
            staff, rungs = self.trials.whole(schedule.staff), None
            is_far = np.abs(staff - used.middle) > 2 * self.trials.steps + 1e-6
            if is_far.mean() <= _SETTLED or not self._budget.remaining:
                break
        return _Relaxed(cost, staff, used, form)

    def _again(self, earlier: _Relaxed) -> _Relaxed:
        """The same policy by the latest luck. Its ladder still serves, unless the days have changed."""
        is_known = earlier.rungs.cells.shape[2] == len(self.trials.days)
        return self._relaxed(earlier.rungs.policy, earlier.staff, earlier.rungs if is_known else None)

    def _proposed(self, best: _Relaxed, tried: list[Policy], margin_step: float) -> Policy | None:
        """The policy that promises to be cheapest, by its cash and by what the first stage makes of its service."""
        (least, staff, rungs, form), trials = best, self.trials
        others = rungs.policy.others(self._problem, margin_step, np.median(trials.steps))
        policies = [each for each in others if not any(each.is_like(other) for other in tried)]
        own, *results = trials.of([(policy, staff) for policy in (rungs.policy, *policies)])
        slacks, seconds = trials.slacks(own), self._budget.remaining
        costs = [(x.cash - own.cash).sum() + form.relaxed(seconds, trials.slacks(x) - slacks)[0] for x in results]
        return policies[int(np.argmin(costs))] if costs and min(costs) < least * (1 - _WORTH_TRYING) else None

    def _trimmed(self, solution: Solution, policy: Policy, own: Tried) -> _Found:
        """The plan with the margin at which it just reaches the targets."""
        schedule = replace(solution.schedule, reserved=policy.reserved)
        pay = self._problem.first_stage_cost(replace(schedule, reserved=self._problem.nobody_reserved))

        def found(policy: Policy, own: Tried) -> _Found:
            whole = replace(solution, problem=policy.applied_to(self._problem), schedule=schedule)
            return _Found(whole, pay + float(own.cash.sum()), float(self.trials.slacks(own).min()))

        plans, reach = {policy.margin: found(policy, own)}, self.trials.margin_step
        for _ in range(_MOST_TRIMS * self._corrects(policy)):
            if abs(plans[policy.margin].slack) < CLOSE or not self._budget.remaining:
                break
            policy = policy.with_margin(next_try({margin: each.slack for margin, each in plans.items()}, 1.0, reach))
            if policy.margin in plans:
                break
            plans[policy.margin] = found(policy, self.trials.of([(policy, schedule.staff)])[0])
        return min(plans.values(), key=_Found.rank)
