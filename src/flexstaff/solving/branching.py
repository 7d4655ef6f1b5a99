"""How long to branch: for a fixed amount of work, then until the plan is close enough or a larger amount is done.

Work is counted and never timed, so that a seed gives the same plan on any machine.
"""

import math

from flexstaff.model.problem import Problem
from flexstaff.solving.budget import Budget
from flexstaff.solving.solver import Highs, Outcome

_WORK = 250_000  # nodes × the model's coefficients
# After so much more, the search ends whatever is left to gain. HiGHS gains little on several days, and slowly,
# so this is divided by the days. It gains least on tours, which have a search of their own.
_LAST_WORK, _LAST_WORK_ON_TOURS = 8_000_000, 2_500_000
_FEWEST_RUNS_ONE_DAY = 3  # however large its model
_ROOT_NODES = 150  # the first node of a run takes about as long as this many others


class Branching:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.leeway = budget.leeway * problem.wage * len(problem.stages)  # in money
        if problem.fixed_staff is not None:
            self.leeway = 0.0  # a given plan is priced at its very cheapest mix of shifts
        elif problem.tilt is not None:
            self.leeway = math.inf  # such a search only suggests a plan, so it needs no proof
        self._work = int(budget.effort * _WORK) if self.leeway else 0
        last_work = (_LAST_WORK_ON_TOURS if problem.shifts and problem.shifts.tours else _LAST_WORK) / len(
            problem.stages
        )
        self._last_work = budget.effort * last_work if self.leeway else math.inf
        self._runs_due = _FEWEST_RUNS_ONE_DAY * (len(problem.stages) == 1)

    def _nodes(self, solver: Highs) -> int:
        return max(self._work // max(solver.size, 1) - _ROOT_NODES, 0)

    def may_end(self, solver: Highs, cost: float, bound: float) -> bool:
        """Whether the fixed work is done, and little is left to gain."""
        return cost - bound < self.leeway and not self._nodes(solver)

    def is_spent(self, solver: Highs) -> bool:
        """Whether so much work is done that any plan will have to do."""
        return self._runs_due <= 0 and self._last_work <= _ROOT_NODES * solver.size

    def run(self, solver: Highs, seconds: float, gap: float, *, warm_start: bool, margin: float = 1) -> Outcome:
        """One run of the solver, to a `margin` times the gap and the leeway that would do."""
        if nodes := self._nodes(solver):
            outcome = solver.run(seconds, margin * gap, warm_start=warm_start, nodes=nodes)
            self._work -= (_ROOT_NODES + outcome.nodes) * solver.size
            return outcome
        # Without a plan to fall back on, the search must go on until it has one.
        is_limited = warm_start and math.isfinite(self._last_work)
        most = max(int(self._last_work / solver.size) - _ROOT_NODES, 1) if is_limited else None
        leeway = min(margin, 0.99) * self.leeway
        outcome = solver.run(seconds, margin * gap, warm_start=warm_start, leeway=leeway, nodes=most)
        self._last_work -= (_ROOT_NODES + outcome.nodes) * solver.size
        self._runs_due -= 1
        return outcome
