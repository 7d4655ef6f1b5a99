"""The second stage for the rest of one day, in whole agents and on top of what is already committed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from flexstaff.arrays import Floats
from flexstaff.errors import InputError, NoPlanError
from flexstaff.model.first_stage import linear
from flexstaff.model.problem import LayerTerms, Problem, Schedule
from flexstaff.solving.solver import FIRST_RUN_SECONDS, Budget, Solver
from flexstaff.units import format_duration

# In wages: too small to outweigh a price, large enough for the solver to see.
_NUDGE = 1e-4
_ROUNDING = 1e-9


def whole_capacity(problem: Problem, schedule: Schedule) -> Floats:
    """The whole agents that each layer can give, as [layer, interval]."""
    return np.floor(problem.capacity(schedule.staff, schedule.reserved).agents + _ROUNDING)


def correct_rest_of_day(
    problem: Problem, schedule: Schedule, required: Floats, committed: Floats, budget: Budget
) -> tuple[Floats, bool]:
    """The cheapest agents from each layer, as [layer, interval] for the whole day; and whether that is proven.

    `required` covers the last intervals of the day. Before those, `committed` is what happened; in them, it is the
    least to take, and lies within `whole_capacity`.
    """
    if not problem.layers:
        return committed, True
    now, capacity = len(problem.timeline) - len(required), whole_capacity(problem, schedule)
    most = np.where(np.arange(len(problem.timeline)) < now, committed, capacity)
    model = _layers_model(problem, committed, most, now)
    _add_balance_and_cost(model, problem, schedule.staff, required)
    solver = _integer_solver(model)
    run = solver.run(max(budget.remaining, FIRST_RUN_SECONDS))
    if run.stop == "infeasible":
        raise _clash(problem, committed, most, now)
    if not run.has_solution:
        raise NoPlanError("no correction was found within solver.time_limit. Raise it.")
    use = [[round(agents.value or 0) for agents in layer.use.values()] for layer in model.layer.values()]
    return np.array(use, dtype=float), run.stop == "optimal"


def _integer_solver(model: Any) -> Solver:
    solver = Solver(model)
    solver.update_variables([model.layer[0].use[0]])  # tells it that the model is an integer one
    return solver


def _layers_model(problem: Problem, least: Floats, most: Floats, now: int) -> Any:
    model = pyo.ConcreteModel("on the day")
    model.layer = pyo.Block(range(len(problem.layers)))
    for k, layer in enumerate(problem.layers):
        _add_layer(model.layer[k], layer, least[k].tolist(), most[k].tolist(), now, problem.timeline.hours)
    return model


def _add_layer(block: Any, layer: LayerTerms, least: list[float], most: list[float], now: int, hours: float) -> None:
    intervals, placements = range(len(least)), layer.blocks
    block.use = use = pyo.Var(intervals, domain=pyo.Integers, bounds=lambda _, t: (least[t], most[t]))
    # Stated for every layer, so that each of its variables reaches the solver.
    allowed = (
        np.inf if layer.max_hours is None else max(np.floor(layer.max_hours / hours + _ROUNDING), sum(least[:now]))
    )
    block.hours_limit = pyo.Constraint(expr=(0, pyo.quicksum(use.values()), allowed))
    if placements is not None:
        block.in_block = pyo.Var(range(len(placements)), domain=pyo.NonNegativeIntegers)
        block.whole_blocks = pyo.Constraint(
            intervals, rule=lambda _, t: linear(placements[:, t], block.in_block.values()) == use[t]
        )


def _add_balance_and_cost(model: Any, problem: Problem, staff: Floats, required: Floats) -> None:
    now, penalty = len(staff) - len(required), problem.shortfall_penalty
    remaining, directions = range(now, len(staff)), [layer.direction for layer in problem.layers]
    # Nobody can be released who is not there, so no more can be missing than are required.
    model.uncovered = pyo.Var(remaining, bounds=lambda _, t: (0, 0 if penalty is None else float(required[t - now])))
    model.deepest_shortfall = pyo.Var(bounds=(0, None))

    def balance(model: Any, t: int) -> Any:
        added = linear(directions, (layer.use[t] for layer in model.layer.values()))
        return added + model.uncovered[t] >= float(required[t - now] - staff[t]) - _ROUNDING

    model.balance = pyo.Constraint(remaining, rule=balance)
    model.shortfall = pyo.Constraint(remaining, rule=lambda _, t: model.uncovered[t] <= model.deepest_shortfall)
    # At equal cost: cover the calls, move few agents, take the layer listed first, and spread a shortfall evenly.
    cost = ((penalty or 0) / problem.wage + 3 * _NUDGE) * pyo.quicksum(model.uncovered.values())
    for k, layer in enumerate(problem.layers):
        price = layer.direction * layer.price / problem.wage + _NUDGE * (1 + k / len(directions))
        cost += price * pyo.quicksum(model.layer[k].use[t] for t in remaining)
    model.cost = pyo.Objective(expr=cost + _NUDGE * model.deepest_shortfall)


def _clash(problem: Problem, least: Floats, most: Floats, now: int) -> InputError:
    """Taking nothing is always possible, so the fault lies with what is committed."""
    for k, layer in enumerate(problem.layers):
        alone = _layers_model(replace(problem, layers=(layer,)), least[[k]], most[[k]], now)
        alone.cost = pyo.Objective(expr=pyo.quicksum(alone.layer[0].use.values()))
        if layer.blocks is not None and _integer_solver(alone).run(FIRST_RUN_SECONDS).stop == "infeasible":
            length = format_duration(int(layer.blocks.sum(axis=1).max(initial=0)) * problem.timeline.interval)
            return InputError(
                f'the agents under "{layer.name}" cannot be made up of whole blocks of {length} within its limits. '
                "List each agent in every interval of the block that has passed, or change the limits with `overrides`."
            )
    return InputError("more agents are released than are there. Correct the rows.")
