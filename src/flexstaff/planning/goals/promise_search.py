"""Planning for `service.days_met`: the search for the penalty at which a plan just keeps the promise.

A higher penalty on missing agents gives a dearer plan that meets the level on more days. Each penalty that is tried
is solved for, and its plan is measured on one set of tuning days. The chosen plan is then checked on fresh days.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from flexstaff.errors import NoPlanError
from flexstaff.model.limits import Notice
from flexstaff.model.problem import Problem
from flexstaff.model.risk import objective_of
from flexstaff.planning.delivered import share_of_days_met
from flexstaff.planning.goals.goal import obstacles
from flexstaff.planning.optimising import best_plan
from flexstaff.planning.pricing import TrialDays, price
from flexstaff.scenarios.period import Period
from flexstaff.solving.budget import Budget, Solution, labelled

# The search moves along a penalty's score: the normal score of the quantile that a rigid contract would staff for.
# The normal score of the share of days met is then close to a straight line in it, with a slope near 1.
_LOWEST, _HIGHEST = -2.5, 3.7  # penalties of 1.006 and 9,300 wages
_LONGEST_STEP, _SHORTEST_STEP = 1.5, 0.01
_SUREST = 0.999  # shares of days beyond this say nothing of the slope
_CLOSE = 0.003  # a share of days this far above the aim is close enough
_MOST_STEPS = 12  # in each part of the search
_MOST_CHECKS = 3  # on fresh days
_BESIDE = 1e-4  # a penalty this share above or below a layer's price decides whether the layer is used
_FRONTIER = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)  # shares of days near which the frontier should have a plan
_NEAR = 0.15  # how near, in normal scores
_FRONTIER_SPACING = 0.01  # plans nearer than this in days met are not both listed
_FRONTIER_GAP = 0.001


@dataclass(frozen=True, eq=False)
class _Tried:
    """A plan, and how it does on the tuning days."""

    solution: Solution  # its problem holds the penalty that the corrections follow
    score: float  # of the penalty that the schedule was made for
    days_met: float
    expected_cost: float
    objective: float  # the expected cost with [risk] weighed in


class PromiseSearch:
    """With `fixed_staff` only the corrections can change, and a promise out of reach is kept as nearly as can be."""

    def __init__(self, period: Period, problem: Problem, budget: Budget, tuning: TrialDays) -> None:
        assert period.instance.service.days_met is not None
        self._period, self._problem, self._budget, self._tuning = period, problem, budget, tuning
        self._promise = period.instance.service.days_met
        self._trials: dict[float | None, list[_Tried]] = {None: []}  # by the penalty that corrections follow
        self._mixes: list[_Tried] = []

    def solve(self, fresh: TrialDays) -> Solution:
        """The cheapest plan found that keeps the promise, on the tuning days and then on the `fresh` ones."""
        promise, is_sampled = self._promise, self._period.can_be_sampled
        # Half a standard error above the promise, so that the first check usually passes.
        count = len(self._tuning.scenarios) * len(self._period.days)
        aim = promise + is_sampled * math.sqrt(promise * (1 - promise) / count) / 2
        for _ in range(_MOST_CHECKS):
            chosen = self._cheapest_meeting(min(aim, 1.0))
            if not is_sampled or chosen.days_met < aim or not self._budget.remaining:
                break
            if (met := self._measure(chosen.solution, chosen.score, fresh).days_met) >= promise:
                break
            aim = chosen.days_met + promise - met
        if chosen.days_met < promise - 1e-9 and self._problem.fixed_staff is None:
            raise self._out_of_reach(chosen)
        status = chosen.solution.status if self._budget.remaining else "time_limit"
        return replace(chosen.solution, status=status, seconds=self._budget.elapsed)

    def frontier(self, days_met: float, expected_cost: float, penalty: float) -> pd.DataFrame:
        """The plans that no other beats on both cost and days met, around the chosen plan with these figures."""
        self._budget = replace(self._budget, gap=max(self._budget.gap, _FRONTIER_GAP))
        for share in (_FRONTIER[-1], _FRONTIER[0], *_FRONTIER):  # the ends get two tries
            distance = min(abs(_probit(trial.days_met) - _probit(share)) for trial in self._all)
            if distance > _NEAR and self._budget.remaining:
                for followed in self._trials:
                    if (score := self._next_score(share, followed)) is not None:
                        self._try(score, followed)
        rows: list[tuple[float, float, float | None]] = []
        for trial in sorted(self._all, key=lambda trial: (trial.expected_cost, -trial.days_met)):
            more_days = trial.days_met - days_met
            is_in_line = abs(more_days) > _FRONTIER_SPACING and more_days * (trial.expected_cost - expected_cost) > 0
            if is_in_line and (not rows or trial.days_met > rows[-1][0] + _FRONTIER_SPACING):
                rows.append((trial.days_met, trial.expected_cost, trial.solution.problem.shortfall_price))
        below = [row for row in rows if row[0] < _FRONTIER[0]][-1:]
        above = [row for row in rows if row[0] > _FRONTIER[-1]][:1]
        inside = [row for row in rows if _FRONTIER[0] <= row[0] <= _FRONTIER[-1]]
        rows = sorted([*below, *inside, *above, (days_met, expected_cost, penalty)])
        return pd.DataFrame(rows, columns=["days_met", "expected_cost", "penalty"])

    @property
    def _all(self) -> list[_Tried]:
        return [*(trial for trials in self._trials.values() for trial in trials), *self._mixes]

    def _cheapest_meeting(self, aim: float) -> _Tried:
        """The cheapest plan that reaches the aim, or if none does, the one that comes nearest."""
        low, high = self._close_in(aim, None)
        if low and high and high.days_met > aim + _CLOSE and self._problem.fixed_staff is None:
            # The share of days jumps where a layer starts to be used. More staff without it may be cheaper.
            below, above = self._penalty(low.score), self._penalty(high.score)
            if any(below < each <= above for each in self._prices):
                self._trials.setdefault(below, [low])
                low, high = self._close_in(aim, below)
            if low and high and not self._problem.workforce.size and not self._is_beaten(low, aim):
                self._mix(low, high, aim)
        reached = min(aim, max(trial.days_met for trial in self._all)) - 1e-9
        good = [trial for trial in self._all if trial.days_met >= reached]
        least = min(trial.objective for trial in good)
        tied = [trial for trial in good if trial.objective <= least + self._budget.gap * abs(least)]
        return min(tied, key=lambda trial: (trial.score, trial.objective))

    def _is_beaten(self, low: _Tried, aim: float) -> bool:
        """Whether a plan that misses the aim costs more than one that reaches it, so that adding to it is futile."""
        return any(trial.days_met >= aim and trial.objective < low.objective for trial in self._all)

    def _close_in(self, aim: float, followed: float | None) -> tuple[_Tried | None, _Tried | None]:
        """Try penalties until one is close above the aim. Returns the nearest trial on each side of it."""
        for step in range(_MOST_STEPS):
            high = self._bracket(aim, followed)[1]
            if high and (high.days_met <= aim + _CLOSE or not self._budget.remaining):
                break
            if (score := self._next_score(aim, followed, step)) is None:
                break
            self._try(score, followed)
        return self._bracket(aim, followed)

    def _bracket(self, aim: float, followed: float | None) -> tuple[_Tried | None, _Tried | None]:
        trials = sorted(self._trials[followed], key=lambda trial: trial.score)
        first = next((at for at, trial in enumerate(trials) if trial.days_met >= aim - 1e-9), len(trials))
        return trials[first - 1] if first else None, trials[first] if first < len(trials) else None

    def _next_score(self, aim: float, followed: float | None, misses: int = 0) -> float | None:
        """Where the aim is likely to be reached; None if there is nothing left to try."""
        (low, high), wanted = self._bracket(aim, followed), _probit(aim + _CLOSE / 2)
        if followed and low and self._is_beaten(low, aim):
            return None
        if low and high:
            return self._between(low, high, wanted, self._prices if followed is None else [])
        if (last := low or high) is None:
            return min(max(wanted, _LOWEST), _HIGHEST)
        end = _HIGHEST if low else _LOWEST
        if last.score == end or (followed and high):
            return None
        if not self._budget.remaining:
            return end
        # Repeated misses on one side mean a plateau, which only ever longer steps get off.
        step = min(1.1 * abs(wanted - _probit(last.days_met)) + _SHORTEST_STEP, _LONGEST_STEP) * 2 ** max(misses - 1, 0)
        return min(last.score + step, end) if low else max(last.score - step, end)

    def _between(self, low: _Tried, high: _Tried, wanted: float, prices: list[float]) -> float | None:
        """The next score inside a bracket: first beside each of these prices, where the share of days jumps."""
        beside = (self._score(each * (1 + side * _BESIDE)) for each in prices for side in (1, -1))
        if (edge := next((each for each in beside if low.score < each < high.score), None)) is not None:
            return edge
        width, rise = high.score - low.score, _probit(high.days_met) - _probit(low.days_met)
        is_settled = high.objective - low.objective <= self._budget.gap * abs(high.objective)
        if width < _SHORTEST_STEP or (is_settled and width < _NEAR):
            return None
        # Keeping off the ends makes the bracket shrink even on a plateau.
        return low.score + width * min(max((wanted - _probit(low.days_met)) / rise if rise else 0.5, 0.2), 0.8)

    def _try(self, score: float, followed: float | None) -> None:
        """Solve for one penalty. Corrections may have `followed` a lower one, and so use no dearer layer."""
        penalty, trials = self._penalty(score), self._trials[followed]
        problem = self._problem.with_shortfall_price(penalty)
        if followed is not None:
            layers = tuple(
                replace(each, price=2 * penalty) if each.price > followed else each for each in problem.layers
            )
            problem = replace(problem, stages=tuple(replace(stage, layers=layers) for stage in problem.stages))
        start = min(trials, key=lambda trial: abs(trial.score - score)).solution.schedule if trials else None
        step = replace(self._budget, progress=labelled(self._budget.progress, f"penalty {penalty:,.2f}"))
        step.report("solving")
        corrected = self._problem.with_shortfall_price(followed or penalty)
        solution = replace(best_plan(self._period, problem, step, start), problem=corrected)
        trials.append(self._measure(solution, score, self._tuning))

    def _mix(self, low: _Tried, high: _Tried, aim: float) -> None:
        """Intervals that are alike all gain an agent at the same penalty. Give it to as few as reach the aim."""
        fewer, more = low.solution.schedule.staff, high.solution.schedule
        raised = np.flatnonzero(more.staff != fewer)
        too_few, enough = 0, len(raised)
        while enough - too_few > 1 and self._budget.remaining:
            count, staff = (too_few + enough) // 2, fewer.copy()
            staff[raised[:count]] = more.staff[raised[:count]]
            mixed = replace(high.solution, schedule=replace(more, staff=staff))
            self._mixes.append(trial := self._measure(mixed, high.score, self._tuning))
            too_few, enough = (too_few, count) if trial.days_met >= aim - 1e-9 else (count, enough)

    def _measure(self, solution: Solution, score: float, days: TrialDays) -> _Tried:
        pricing = price(self._period, solution.problem, solution.schedule, days.scenarios)
        met, costs = share_of_days_met(self._period, days.scenarios, pricing.present), pricing.day_costs
        return _Tried(
            solution, score, met, days.mean(costs), objective_of(self._problem, costs, days.scenarios.weights)
        )

    @property
    def _prices(self) -> list[float]:
        """Those of the up layers without notice. Such a layer is used in full once the penalty reaches its price."""
        return sorted(each.price for each in self._problem.layers if each.direction > 0 and not each.limit(Notice))

    def _penalty(self, score: float) -> float:
        return float(self._problem.wage / special.ndtr(-score))

    def _score(self, penalty: float) -> float:
        return float(-special.ndtri(min(self._problem.wage / penalty, 1)))

    def _out_of_reach(self, nearest: _Tried) -> NoPlanError:
        most = max(self._trials[None], key=lambda trial: trial.score).solution
        chance = price(self._period, most.problem, most.schedule, self._tuning.scenarios).uncovered.chance
        short = chance >= chance.max() / 2
        remedy = obstacles(most, short) if self._budget.remaining else "Time ran out, so raise solver.time_limit."
        return NoPlanError(
            f"service.days_met: no plan was found that meets the level on {100 * self._promise:g}% of days. The best "
            f"meets it on {math.floor(1000 * nearest.days_met) / 10:g}%, and is most often short of agents at "
            f"{self._period.timeline.describe(short)}. {remedy} Or promise fewer days."
        )


def _probit(share: float) -> float:
    return float(special.ndtri(min(max(share, 1 - _SUREST), _SUREST)))
