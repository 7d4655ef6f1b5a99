"""The first stage in Pyomo: staff, shifts and reserved agents. models/formulation.md gives the equations."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from flexstaff.arrays import Floats
from flexstaff.errors import NoPlanError
from flexstaff.model.expressions import add_rows, linear
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.second_stage import ROUNDING
from flexstaff.model.shifts import ShiftCounts


def build_first_stage(problem: Problem) -> Any:
    """A model with continuous variables and no objective; `require_whole_numbers` makes it an integer one."""
    model = pyo.ConcreteModel("flexstaff")
    model.scheduled = pyo.Var(range(len(problem.timeline)), bounds=(0, staff_limit(problem)))
    if problem.fixed_staff is not None:
        for variable, agents in zip(model.scheduled.values(), problem.fixed_staff.tolist(), strict=True):
            variable.bounds = agents, agents
    days = range(len(problem.stages))
    model.reserved = pyo.Var([(day, k) for day in days for k in problem.retained], bounds=(0, None))
    model.on_shift = pyo.Var(range(len(problem.shifts or ())), bounds=(0, None))
    if problem.shifts is not None:
        shift_coverage(model, problem.shifts)
        shift_limits(model, problem.shifts)
        shift_splits(model, problem.shifts)
    running_headcount(model, problem)
    whole_share(model, problem)
    model.first_stage_cost = pyo.Expression(expr=first_stage_cost(model, problem))
    return model


def staff_limit(problem: Problem) -> float | None:
    return problem.max_agents if problem.fractional or problem.max_agents is None else math.floor(problem.max_agents)


def shift_coverage(model: Any, shifts: ShiftCounts) -> None:
    """The agents scheduled in an interval are those whose shift has them on the phones then.

    Each row is stated less the one before it: a shift then has two entries, however long it is.
    """
    nothing, variables = np.zeros(len(model.scheduled)), [*model.on_shift.values(), *model.scheduled.values()]
    identity = sparse.eye_array(len(nothing))
    matrix = (
        (identity - sparse.eye_array(len(nothing), k=-1)) @ sparse.hstack([shifts.on_phones.T, -identity])
    ).tocsr()
    matrix.eliminate_zeros()
    add_rows(model, "shift_coverage", matrix, variables, nothing, nothing)


def shift_limits(model: Any, shifts: ShiftCounts) -> None:
    """A shift has from its `min_agents` to its `max_agents`: on each day, or in all if it is a tour."""
    model.shift_limits = pyo.ConstraintList()
    for shift, members in shifts.groups:
        if shift.min_agents or shift.max_agents is not None:
            agents = linear(np.ones(len(members)), (model.on_shift[p] for p in members.tolist()))
            model.shift_limits.add((shift.min_agents, agents, shift.max_agents))


def shift_splits(model: Any, shifts: ShiftCounts) -> None:
    """A tour's people work its days in each week, none of them twice on a day, and all who start take every break."""
    for name in ("tour_weeks", "tour_days", "once_a_day", "break_times"):
        model.add_component(name, pyo.ConstraintList())
    counts = list(model.on_shift.values())
    for split in shifts.splits:
        whole, parts = [counts[column] for column in split.whole], [counts[column] for column in split.parts]
        weights = [1] * len(parts) + [-split.times] * len(whole)
        model.component(split.name).add((linear(weights, parts + whole), 0))
        for part in parts if split.times > 1 else ():
            model.once_a_day.add((None, linear([1] + [-1] * len(whole), [part, *whole]), 0))


def running_headcount(model: Any, problem: Problem) -> None:
    """The people on each tour who start at or before each of its times. The search branches on these sums."""
    tours = [members for shift, members in (problem.shifts.groups if problem.shifts else ()) if shift.days]
    places = [(tour, start) for tour, members in enumerate(tours) for start in range(len(members))]
    model.headcount = pyo.Var(places, bounds=(0, None))
    model.running_headcount = pyo.Constraint(places)
    for tour, start in places:
        earlier = model.headcount[tour, start - 1] if start else 0
        joining = model.on_shift[int(tours[tour][start])]
        model.running_headcount[tour, start] = model.headcount[tour, start] == earlier + joining


def whole_share(model: Any, problem: Problem) -> None:
    """Of a layer that is ordered in whole agents, a share of the staff allows only the whole agents within it."""
    shares = _ordered_shares(problem)
    model.allowed = pyo.Var([(k, t) for k in shares for t in model.scheduled], bounds=(0, None))
    model.whole_share = pyo.Constraint(model.allowed.index_set())
    for (k, t), allowed in model.allowed.items():
        model.whole_share[k, t] = (None, linear([1, -shares[k]], [allowed, model.scheduled[t]]), ROUNDING)


def _ordered_shares(problem: Problem) -> dict[int, float]:
    stage = problem.stages[0]
    return {k: each.per_staff for k in stage.leads for each in stage.ceilings[k] if each.per_staff}


def first_stage_cost(model: Any, problem: Problem) -> Any:
    """The fees, the retainers and the scheduled pay."""
    prices = np.zeros(len(problem.timeline) + problem.nobody_reserved.size) + (
        0 if problem.tilt is None else problem.tilt
    )
    prices[len(problem.timeline) :] += [layer.retainer or 0 for _ in problem.stages for layer in problem.layers]
    if problem.shifts is None:
        prices[: len(problem.timeline)] += problem.wage * problem.timeline.hours
    columns, variables = point_variables(model, problem)
    shift_pay = () if problem.shifts is None else problem.shifts.pay
    return problem.fees + linear([*prices[columns], *shift_pay], [*variables, *model.on_shift.values()])


def point_variables(model: Any, problem: Problem, day: int | None = None) -> tuple[list[int], list[Any]]:
    """The variables that one day's second stage depends on, or that any does; and their places in `Schedule.point`."""
    size = len(problem.timeline)
    intervals = range(size)[slice(None) if day is None else problem.stages[day].span]
    reserved = [(own, k) for own, k in model.reserved if day in (None, own)]
    columns = [*intervals, *(size + own * len(problem.layers) + k for own, k in reserved)]
    return columns, [*(model.scheduled[t] for t in intervals), *(model.reserved[index] for index in reserved)]


def require_whole_numbers(model: Any, problem: Problem) -> list[Any]:
    """Make agents indivisible, unless the problem is fractional. Returns the variables that changed."""
    if problem.fractional:
        return []
    variables = [*model.on_shift.values(), *model.reserved.values(), *model.allowed.values()]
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

    reserved = problem.nobody_reserved
    reserved[:, problem.retained] = values(model.reserved).reshape(len(problem.stages), len(problem.retained))
    return Schedule(values(model.scheduled), values(model.on_shift), reserved)


def write_schedule(model: Any, problem: Problem, schedule: Schedule) -> None:
    """Put a schedule in the model, for the solver to start from."""
    allowed = np.floor(np.outer(list(_ordered_shares(problem).values()), schedule.staff) + ROUNDING)
    for variables, values in (
        (model.scheduled, schedule.staff),
        (model.on_shift, schedule.on_shift),
        (model.reserved, schedule.reserved[:, problem.retained]),
        (model.allowed, allowed),
    ):
        for variable, value in zip(variables.values(), values.ravel().tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def infeasibility(problem: Problem) -> NoPlanError:
    """The error for a model without a solution. It blames the schedule's limits, as any schedule can be corrected."""
    if problem.fixed_staff is not None:
        return NoPlanError("no mix of the shifts puts exactly these agents on the phones.")
    shifts = problem.shifts.shifts if problem.shifts else ()
    minimums = " and ".join(f"shift.{each.name}.min_agents = {each.min_agents}" for each in shifts if each.min_agents)
    return NoPlanError(
        f"no plan exists: {minimums} cannot be scheduled without passing staff.max_agents = "
        f"{problem.max_agents or 0:g} in some interval. Lower the minimum, raise the cap, or allow more starts."
    )


def out_of_time() -> NoPlanError:
    return NoPlanError("no plan was found within solver.time_limit. Raise it, or use fewer scenarios or shift starts.")
