"""The second stage for the rest of one day, in whole agents and on top of what is already committed."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from flexstaff.arrays import Floats
from flexstaff.errors import InputError, NoPlanError
from flexstaff.model.expressions import linear
from flexstaff.model.limits import WholeBlocks
from flexstaff.model.second_stage import Programme, SecondStage
from flexstaff.solving.budget import FIRST_RUN_SECONDS, Budget
from flexstaff.solving.solver import Highs, Outcome

# In wages: too small to outweigh a price, large enough for the solver to see.
_NUDGE = 1e-4


def correct_rest_of_day(
    stage: SecondStage, staff: Floats, required: Floats, least: Floats, most: Floats, budget: Budget
) -> tuple[Floats, bool]:
    """The cheapest agents from each layer, as [layer, interval] for the whole day; and whether that is proven.

    `required` covers the last intervals of the day. Before those, `least` is what happened. In them, each layer
    gives from `least` to `most` agents.
    """
    if not stage.layers:
        return least, True
    now = len(staff) - len(required)
    model = _whole_day(stage, staff, np.concatenate([np.zeros(now), required]), least, most, now)
    model.deepest_shortfall = pyo.Var(bounds=(0, None))
    model.shortfall = pyo.Constraint(range(now, len(staff)))
    for t in range(now, len(staff)):
        model.shortfall[t] = model.uncovered[t] <= model.deepest_shortfall
    # At equal cost: cover the calls, move few agents, take the layer listed first, and spread a shortfall evenly.
    nudges = 3 * pyo.quicksum(model.uncovered.values()) + model.deepest_shortfall
    for k, layer in model.layer.items():
        nudges += (1 + k / len(stage.layers)) * pyo.quicksum(layer.use.values())
    model.cost = pyo.Objective(expr=model.correction + _NUDGE * nudges)
    return _solved(model, stage, least, most, now, budget)


def completed(stage: SecondStage, staff: Floats, least: Floats, most: Floats, now: int, budget: Budget) -> Floats:
    """The fewest agents that keep what is committed: that, and the rest of any block under way."""
    if not least.any():
        return least
    model = _whole_day(stage, staff, np.zeros(len(staff)), least, most, now)
    model.cost = pyo.Objective(expr=sum(pyo.quicksum(layer.use.values()) for layer in model.layer.values()))
    return _solved(model, stage, least, most, now, budget)[0]


def _whole_day(stage: SecondStage, staff: Floats, required: Floats, least: Floats, most: Floats, now: int) -> Any:
    """The one second stage, with whole agents and with the first `now` intervals as they happened."""
    model, programme = pyo.ConcreteModel("on the day"), Programme(stage, forced=True)
    model.scheduled = pyo.Var(range(len(staff)))
    for variable, agents in zip(model.scheduled.values(), staff.tolist(), strict=True):
        variable.bounds = agents, agents
    variables = programme.add_to(model, required, list(model.scheduled.values()))
    model.correction = pyo.Expression(expr=linear(programme.cost, variables))
    most = np.where(np.arange(len(staff)) < now, least, most)
    for k, layer in model.layer.items():
        for variable in layer.component_data_objects(pyo.Var):
            variable.domain = pyo.Integers
        for use, low, high in zip(layer.use.values(), least[k].tolist(), most[k].tolist(), strict=True):
            use.bounds = low, None if np.isinf(high) else high
    # What has passed cannot be undone, even where it broke a limit.
    for (name, k), rows in programme.families.items():
        family = (model if k is None else model.layer[k]).component(name)
        if k is None:
            for t in range(now):
                family[t].deactivate()
        elif len(rows.terms) == 1:
            spent = rows.terms["use", k] @ (least[k] * (np.arange(len(staff)) < now))
            for row in np.flatnonzero(spent > rows.upper).tolist():
                family[row].set_value((None, family[row].body, float(spent[row])))
    return model


def _solved(
    model: Any, stage: SecondStage, least: Floats, most: Floats, now: int, budget: Budget
) -> tuple[Floats, bool]:
    solver = Highs(model)
    outcome = _branched(solver, max(budget.remaining, FIRST_RUN_SECONDS))
    if outcome.stop == "infeasible":
        raise _clash(stage, least, most, now)
    if outcome.values is None:
        raise NoPlanError("no correction was found within solver.time_limit. Raise it.")
    use = [outcome.values[solver.columns_of(layer.use.values())] for layer in model.layer.values()]
    return np.round(use) + 0.0, outcome.stop == "optimal"


def _branched(solver: Highs, seconds: float) -> Outcome:
    return solver.branch(solver.columns_of(each for each in solver.variables if each.is_integer()), seconds)


def _clash(stage: SecondStage, least: Floats, most: Floats, now: int) -> InputError:
    """The error for commitments that no correction can keep, with the layer at fault where one is."""
    for k, layer in enumerate(stage.layers):
        if (blocks := layer.limit(WholeBlocks)) is not None:
            alone, nobody = replace(stage, layers=(replace(layer, direction=1),)), np.zeros(len(stage.timeline))
            model = _whole_day(alone, nobody, nobody, least[[k]], most[[k]], now)
            model.cost = pyo.Objective(expr=model.correction)
            if _branched(Highs(model), FIRST_RUN_SECONDS).stop == "infeasible":
                return InputError(
                    f'the agents under "{layer.name}" cannot be made up of whole blocks of {blocks.show(blocks.value)} '
                    "within its limits. List each agent in every interval of the block that has passed, or change "
                    "the limits with `overrides`."
                )
    return InputError("more agents are released than were scheduled. Correct the rows.")
