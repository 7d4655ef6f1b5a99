"""An instance under one of its contracts, checked and ready to solve."""

from dataclasses import dataclass, replace

from flexstaff.instance.contract import Contract
from flexstaff.instance.schema import Instance, check_priced, find_contract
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
        notes = (*self.resolved.notes, *self.period.notes, *self.problem.notes)
        if self.resolved.instance.has_promise and self.contract.shortfall_penalty is not None:
            return (*notes, "service.days_met takes the place of shortfall_penalty, which is not used.")
        return notes


def prepare(
    resolved: Resolved, contract: str | None = None, period: Period | None = None, *, is_given: bool = False
) -> Case:
    """Make every check of the input that needs no solving. Contracts may share a `period`, and so its scenarios.

    A plan that `is_given` can be judged without a contract or a wage.
    """
    if not is_given:
        check_priced(resolved.instance)
    period, terms = period or Period(resolved.instance), find_contract(resolved.instance, contract)
    problem = build_problem(resolved.instance, terms, period.timeline)
    if not resolved.instance.pays_for_shortfall:
        problem = with_penalty(problem, _ample_penalty(problem))
    check_size(problem, period.count)
    return Case(resolved, period, terms, problem)


def with_penalty(problem: Problem, penalty: float | None) -> Problem:
    """The same problem with another price on each missing agent-hour."""
    return replace(problem, stages=tuple(replace(stage, shortfall_penalty=penalty) for stage in problem.stages))


def _ample_penalty(problem: Problem) -> float:
    """A penalty at which one missing agent is worth any layer, or two more agents throughout."""
    premium = max((shift.premium for shift in problem.shifts.shifts), default=0) if problem.shifts else 0
    return 2 * len(problem.timeline) * max([problem.wage + premium, *(layer.price for layer in problem.layers)])


def budget_for(instance: Instance, progress: Progress | None = None) -> Budget:
    return Budget.of(instance.solver, progress)
