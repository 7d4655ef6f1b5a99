"""The objective: a blend of the mean of the day's cost and its conditional value at risk."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from flexstaff.arrays import Floats
from flexstaff.model.expressions import linear
from flexstaff.model.problem import Problem


def tail_weights(costs: Floats, weights: Floats, level: float) -> Floats:
    """The part of each scenario's probability that lies in the worst 1 − `level` of days."""
    worst_first = np.argsort(-costs, kind="stable")
    tail = np.empty_like(weights)
    tail[worst_first] = np.diff(np.minimum(np.cumsum(weights[worst_first]), 1 - level), prepend=0)
    return tail


def conditional_value_at_risk(costs: Floats, weights: Floats, level: float) -> float:
    """The mean cost of the worst 1 − `level` of days."""
    return float(tail_weights(costs, weights, level) @ costs / (1 - level))


def objective_of(problem: Problem, costs: Floats, weights: Floats) -> float:
    mean = float(weights @ costs)
    if not problem.risk_weight:
        return mean
    return mean + problem.risk_weight * (conditional_value_at_risk(costs, weights, problem.risk_level) - mean)


def tail(model: Any, weights: Floats, level: float) -> Any:
    """State the conditional value at risk of `model.scenario[].correction`, and return it."""
    model.value_at_risk = pyo.Var()
    for scenario in model.scenario.values():
        scenario.tail_excess = pyo.Var(bounds=(0, None))
        scenario.tail = pyo.Constraint(expr=scenario.tail_excess >= scenario.correction - model.value_at_risk)
    return model.value_at_risk + linear(weights / (1 - level), (each.tail_excess for each in model.scenario.values()))
