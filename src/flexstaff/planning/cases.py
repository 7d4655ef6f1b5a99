"""An instance under one of its contracts, checked and ready to solve."""

from dataclasses import dataclass

from flexstaff.instance.contract import Contract
from flexstaff.instance.schema import Instance, find_contract
from flexstaff.model.problem import Problem, build_problem
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import Resolved
from flexstaff.solving.budget import Budget, Progress
from flexstaff.solving.methods import check_size


@dataclass(frozen=True, eq=False)
class Case:
    resolved: Resolved
    period: Period
    contract: Contract
    problem: Problem

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.resolved.notes, *self.period.notes, *self.problem.notes)


def prepare(resolved: Resolved, contract: str | None = None, period: Period | None = None) -> Case:
    """Make every check of the input that needs no solving. Contracts may share a `period`, and so its scenarios."""
    period, terms = period or Period(resolved.instance), find_contract(resolved.instance, contract)
    problem = build_problem(resolved.instance, terms, period.timeline)
    check_size(problem, period.count)
    return Case(resolved, period, terms, problem)


def budget_for(instance: Instance, progress: Progress | None = None) -> Budget:
    return Budget(instance.solver.gap, instance.solver.time_limit, progress)
