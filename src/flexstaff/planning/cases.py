"""An instance under one of its contracts, checked and ready to solve."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import NoPlanError, day_note
from flexstaff.instance.contract import Contract
from flexstaff.instance.schema import Instance, check_priced, find_contract
from flexstaff.model.problem import Problem, Steering, build_problem
from flexstaff.planning.goals import Goal, goal_of
from flexstaff.planning.goals.goal import with_ample_price
from flexstaff.planning.luck import Luck
from flexstaff.planning.results.plan import PlanResult, Workings, workings_of
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import Resolved
from flexstaff.solving.budget import Budget, Progress
from flexstaff.solving.methods import best_for_certain, check_size

_PRICES = {"wage", "premium", "cost", "fee", "retainer", "shortfall_penalty"}
_BUSY_FIRST = 0.5  # of the wage: what keeping the floor is worth more at the busiest time than at the quietest


@dataclass(frozen=True, eq=False)
class Case:
    resolved: Resolved
    period: Period
    contract: Contract
    goal: Goal
    problem: Problem
    earlier: Workings | None = None  # of a plan for the same terms at other prices
    show_early: Callable[[PlanResult], object] | None = None  # gets the plan before it has its yardsticks

    @property
    def known_luck(self) -> Luck | None:
        return self.earlier.luck if self.earlier else None

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.resolved.notes, *self.period.notes, *self.problem.notes)


def prepare(
    resolved: Resolved, contract: str | None = None, period: Period | None = None, *, is_given: bool = False
) -> Case:
    """Make every check of the input that needs no plan. Contracts may share a `period`, and so its scenarios.

    A plan that `is_given` can be judged without a contract or a wage.
    """
    instance = resolved.instance
    if not is_given:
        check_priced(instance)
    period, terms = period or Period(instance), find_contract(instance, contract)
    goal, problem = goal_of(instance, terms), build_problem(instance, terms, period.timeline)
    problem = goal.posed(replace(problem, notes=(*problem.notes, *goal.notes(problem))))
    check_size(problem, period.count)
    return Case(resolved, period, terms, goal, _with_floor(problem, period) if instance.service.min_agents else problem)


def prepare_again(resolved: Resolved, contract: str | None, last: PlanResult | None) -> Case:
    """Where only prices have changed since the `last` plan, its samples and tables are kept, and it is the start."""
    case = prepare(resolved, contract)
    terms = resolved.instance.model_copy(update={"contract": (case.contract,)})
    if last is None or _without_prices(terms.model_dump()) != _without_prices(last.instance.model_dump()):
        return case
    case.period.days = workings_of(last).period.days
    return replace(case, earlier=workings_of(last))


def _without_prices(keys: Any) -> Any:
    if isinstance(keys, dict):
        return {key: own is None if key in _PRICES else _without_prices(own) for key, own in keys.items()}
    return list(map(_without_prices, keys)) if isinstance(keys, list | tuple) else keys


def _with_floor(problem: Problem, period: Period) -> Problem:
    """The problem with `service.min_agents` scheduled wherever the shifts and the caps allow, and a note where not."""
    wanted = period.instance.service.min_agents
    floor = np.minimum(wanted * problem.workforce.reach, problem.staff_range[1])
    caps = [problem.max_agents, *(shift.max_agents for shift in problem.workforce.shifts)]
    is_capped = problem.workforce.is_all_there_is or any(cap is not None for cap in caps)
    if is_capped and not replace(problem, min_agents=floor).guessed(period.required_at_mean):
        with contextlib.suppress(NoPlanError):  # if there is no plan at all, solving says why
            floor = np.minimum(floor, _nearest_to(floor, problem, period.required_at_mean))
    notes = problem.notes
    if (short := floor < wanted - 1e-6).any():
        text = (
            f"service.min_agents: the shifts and their limits do not allow {wanted:g} at "
            f"{problem.timeline.describe(short)}, so fewer may be scheduled then. Add a shift, or raise a max_agents."
        )
        notes += (day_note("service.min_agents", text),)
    return replace(problem, min_agents=floor, notes=notes)


def _nearest_to(floor: Floats, problem: Problem, required: Floats) -> Floats:
    """The staff of a schedule that reaches as much of the floor as the caps allow, at the busiest times first."""
    bare = with_ample_price(problem.without_layers)
    worth = _BUSY_FIRST * problem.wage * problem.timeline.hours * required / max(required.max(), 1)
    steered = replace(bare, steering=Steering(-worth, bare.nobody_reserved))
    return best_for_certain(steered, floor, Budget(0, math.inf))[0].staff


def budget_for(instance: Instance, progress: Progress | None = None) -> Budget:
    return Budget.of(instance.solver, progress)
