"""The first stage in Pyomo: staff, shifts and reserved agents. models/formulation.md gives the equations."""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo

from flexstaff.arrays import Floats
from flexstaff.errors import NoPlanError
from flexstaff.model.expressions import linear
from flexstaff.model.problem import Problem, Schedule, Steering
from flexstaff.model.second_stage import ROUNDING
from flexstaff.model.workforce import Rank, Whole


def build_first_stage(problem: Problem) -> Any:
    """A model with continuous variables and no objective; `require_whole_numbers` makes it an integer one."""
    model, days = pyo.ConcreteModel("flexstaff"), range(len(problem.stages))
    model.scheduled = pyo.Var(range(len(problem.timeline)))
    for variable, (least, most) in zip(model.scheduled.values(), problem.staff_range.T.tolist(), strict=True):
        variable.bounds = least, most
    model.reserved = pyo.Var([(day, k) for day in days for k in problem.retained], bounds=(0, None))
    model.on_shift = pyo.Var(range(problem.workforce.size), bounds=(0, None))
    for column, agents in enumerate(() if problem.fixed_counts is None else problem.fixed_counts.tolist()):
        if not math.isnan(agents):
            model.on_shift[column].bounds = agents, agents
    pay = problem.workforce.add_rows(model)
    whole_share(model, problem)
    steering = problem.steering or Steering(np.zeros(len(problem.timeline)), problem.nobody_reserved)
    per_reserved = (steering.per_reserved + [layer.retainer or 0 for layer in problem.layers])[:, problem.retained]
    rest = linear([*steering.per_staff, *per_reserved.ravel()], [*model.scheduled.values(), *model.reserved.values()])
    model.first_stage_cost = pyo.Expression(expr=problem.fees + pay + rest)
    return model


def whole_share(model: Any, problem: Problem) -> None:
    """Of a layer that is ordered in whole agents, a share of the staff allows only the whole agents within it."""
    shares = ordered_shares(problem)
    model.allowed = pyo.Var([(k, t) for k in shares for t in model.scheduled], bounds=(0, None))
    model.whole_share = pyo.Constraint(model.allowed.index_set())
    for (k, t), allowed in model.allowed.items():
        model.whole_share[k, t] = (None, linear([1, -shares[k]], [allowed, model.scheduled[t]]), ROUNDING)


def ordered_shares(problem: Problem) -> dict[int, float]:
    """The `max_share` of each layer that has one and is ordered in whole agents."""
    stage = problem.stages[0]
    return {k: each.per_staff for k in stage.leads for each in stage.ceilings[k] if each.per_staff}


def require_whole_numbers(model: Any, problem: Problem) -> list[Whole]:
    """Make agents indivisible, unless the problem is fractional."""
    if problem.fractional:
        return []
    shares, whole = ordered_shares(problem), problem.workforce.whole_variables(model)
    whole += [Whole(each, Rank.RESERVED) for each in model.reserved.values()]
    # One more agent allowed is worth at most part of one more scheduled.
    whole += [Whole(each, Rank.ALLOWED, 1 - 0.75 * shares[k]) for (k, _), each in model.allowed.items()]
    whole += [Whole(each, Rank.SCHEDULED) for each in model.scheduled.values() if problem.fixed_staff is None]
    for each in whole:
        each.variable.domain = pyo.Integers
    return whole


def whole_values(problem: Problem, schedule: Schedule) -> Floats:
    """The values of those variables, in the same order."""
    allowed = np.floor(np.outer(list(ordered_shares(problem).values()), schedule.staff) + ROUNDING)
    parts = [problem.workforce.whole_values(schedule.on_shift), schedule.reserved[:, problem.retained], allowed]
    return np.concatenate([*parts, *[schedule.staff] * (problem.fixed_staff is None)], axis=None)


def infeasibility(problem: Problem) -> NoPlanError:
    """The error for a model without a solution. It blames the schedule's limits, as any schedule can be corrected."""
    if problem.fixed_staff is not None:
        return NoPlanError("no mix of the shifts puts exactly these agents on the phones.")
    if problem.workforce.is_all_there_is:
        return NoPlanError("no roster keeps the people's rules and every min_agents and max_agents. Loosen one.")
    shifts = problem.workforce.shifts
    minimums = " and ".join(f"shift.{each.name}.min_agents = {each.min_agents}" for each in shifts if each.min_agents)
    if not minimums or problem.max_agents is None:
        return NoPlanError("no plan keeps every min_agents and max_agents of the teams and the shifts. Loosen one.")
    return NoPlanError(
        f"no plan exists: {minimums} cannot be scheduled without passing staff.max_agents = "
        f"{problem.max_agents or 0:g} in some interval. Lower the minimum, raise the cap, or allow more starts."
    )


def out_of_time() -> NoPlanError:
    return NoPlanError("no plan was found within solver.time_limit. Raise it, or use fewer scenarios or shift starts.")
