"""How long to branch: for a fixed amount of work, and after that only until the plan is close enough.

Work is counted and never timed, so that a seed gives the same plan on any machine.
"""

import math

from flexstaff.model.problem import Problem
from flexstaff.solving.budget import Budget
from flexstaff.solving.solver import Highs, Outcome

_WORK = 250_000  # nodes × the model's coefficients
_ROOT_NODES = 150  # the first node of a run takes about as long as this many others


class Branching:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.leeway = budget.leeway * problem.wage * len(problem.stages)  # in money
        if problem.fixed_staff is not None:
            self.leeway = 0.0  # a given plan is priced at its very cheapest mix of shifts
        elif problem.tilt is not None:
            self.leeway = math.inf  # such a search only suggests a plan, so it needs no proof
        self._work = int(budget.effort * _WORK) if self.leeway else 0

    def _nodes(self, solver: Highs) -> int:
        return max(self._work // max(solver.size, 1) - _ROOT_NODES, 0)

    def may_end(self, solver: Highs, cost: float, bound: float) -> bool:
        """Whether the fixed work is done, and little is left to gain."""
        return cost - bound < self.leeway and not self._nodes(solver)

    def run(self, solver: Highs, seconds: float, gap: float, *, warm_start: bool, margin: float = 1) -> Outcome:
        """One run of the solver, to a `margin` times the gap and the leeway that would do."""
        if not (nodes := self._nodes(solver)):
            return solver.run(seconds, margin * gap, warm_start=warm_start, leeway=min(margin, 0.99) * self.leeway)
        outcome = solver.run(seconds, margin * gap, warm_start=warm_start, nodes=nodes)
        self._work -= (_ROOT_NODES + outcome.nodes) * solver.size
        return outcome
