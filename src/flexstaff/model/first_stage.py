"""The first stage in Pyomo: staff, shifts and reserved agents. models/formulation.md gives the equations."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from flexstaff.arrays import Floats
from flexstaff.errors import NoPlanError
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.shifts import ShiftPatterns


def linear(coefficients: Iterable[float], variables: Iterable[Any]) -> Any:
    """A weighted sum, built in one step: Pyomo's operators take several times as long."""
    terms = zip(coefficients, variables, strict=True)
    return LinearExpression([MonomialTermExpression((float(weight), each)) for weight, each in terms if weight])


def build_first_stage(problem: Problem) -> Any:
    """A model with continuous variables and no objective; `require_whole_numbers` makes it an integer one."""
    model = pyo.ConcreteModel("flexstaff")
    model.intervals = pyo.RangeSet(0, len(problem.timeline) - 1)
    model.scheduled = pyo.Var(model.intervals, bounds=lambda _, t: _staff_bounds(problem, t))
    model.reserved = pyo.Var(problem.retained, bounds=(0, None))
    model.on_shift = pyo.Var(range(len(problem.shifts or ())), bounds=(0, None))
    if problem.shifts is None:
        pay = problem.wage * problem.timeline.hours * pyo.quicksum(model.scheduled.values())
    else:
        _add_shift_coverage(model, problem.shifts)
        _add_shift_limits(model, problem.shifts)
        pay = linear(problem.shifts.pay, model.on_shift.values())
    # A free retainer keeps its term, or its variable might never reach the solver.
    retainers = LinearExpression(
        [MonomialTermExpression((problem.layers[k].retainer, model.reserved[k])) for k in problem.retained]
    )
    model.first_stage_cost = pyo.Expression(expr=problem.fee + retainers + pay)
    return model


def _staff_bounds(problem: Problem, interval: int) -> tuple[float, float | None]:
    if problem.fixed_staff is not None:
        return float(problem.fixed_staff[interval]), float(problem.fixed_staff[interval])
    return 0, problem.max_agents if problem.fractional or problem.max_agents is None else math.floor(problem.max_agents)


def _add_shift_coverage(model: Any, shifts: ShiftPatterns) -> None:
    def rule(model: Any, t: int) -> Any:
        working = [model.on_shift[p] for p in np.flatnonzero(shifts.on_phones[:, t]).tolist()]
        return LinearExpression(working) == model.scheduled[t]

    model.shift_coverage = pyo.Constraint(model.intervals, rule=rule)


def _add_shift_limits(model: Any, shifts: ShiftPatterns) -> None:
    def rule(model: Any, index: int) -> Any:
        shift = shifts.shifts[index]
        agents = [model.on_shift[p] for p in np.flatnonzero(shifts.shift_index == index).tolist()]
        if not agents or (not shift.min_agents and shift.max_agents is None):
            return pyo.Constraint.Skip
        return shift.min_agents, LinearExpression(agents), shift.max_agents

    model.shift_limits = pyo.Constraint(range(len(shifts.shifts)), rule=rule)


def require_whole_numbers(model: Any, problem: Problem) -> list[Any]:
    """Make agents indivisible, unless the problem is fractional. Returns the variables that changed."""
    if problem.fractional:
        return []
    variables = [*model.on_shift.values(), *model.reserved.values()]
    if problem.fixed_staff is None:
        variables += model.scheduled.values()
    for variable in variables:
        variable.domain = pyo.Integers
    return variables


def read_schedule(model: Any, problem: Problem) -> Schedule:
    """The values that the solver left in the model."""

    def values(variables: Any) -> Floats:
        read = [round(each.value or 0) if each.is_integer() else each.value or 0 for each in variables.values()]
        return np.array([max(value, 0) for value in read], dtype=float)

    reserved = np.zeros(len(problem.layers))
    reserved[problem.retained] = values(model.reserved)
    return Schedule(values(model.scheduled), values(model.on_shift), reserved)


def write_schedule(model: Any, problem: Problem, schedule: Schedule) -> None:
    """Put a schedule in the model, for the solver to start from."""
    for variables, values in (
        (model.scheduled, schedule.staff),
        (model.on_shift, schedule.on_shift),
        (model.reserved, schedule.reserved[problem.retained]),
    ):
        for variable, value in zip(variables.values(), values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def infeasibility(problem: Problem) -> NoPlanError:
    """The second stage can correct any schedule, so only limits on the schedule itself can clash."""
    if problem.fixed_staff is not None:
        return NoPlanError("no mix of the shifts puts exactly these agents on the phones.")
    shifts = problem.shifts.shifts if problem.shifts else ()
    minimums = " and ".join(f"shift.{each.name}.min_agents = {each.min_agents}" for each in shifts if each.min_agents)
    return NoPlanError(
        f"no plan exists: {minimums} cannot be scheduled without passing staff.max_agents = "
        f"{problem.max_agents or 0:g} in some interval. Lower the minimum, raise the cap, or allow more starts."
    )


def out_of_time() -> NoPlanError:
    return NoPlanError(
        "no plan was found within solver.time_limit. Raise it, or use fewer scenarios or shift patterns."
    )
