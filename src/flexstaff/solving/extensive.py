"""The extensive form: the first stage with a copy of the second for every scenario, in one model."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.limits import MAX_EXTENSIVE_CELLS
from flexstaff.model.expressions import linear
from flexstaff.model.first_stage import build_first_stage
from flexstaff.model.merit_order import Histogram
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.risk import objective_of, tail
from flexstaff.model.second_stage import Programme
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.corrections import corrected
from flexstaff.solving.formulation import Formulation


def build_extensive_form(problem: Problem, scenarios: Scenarios) -> Any:
    if scenarios.required.size > MAX_EXTENSIVE_CELLS:
        raise InputError(
            f"solver.method: the extensive form takes at most {MAX_EXTENSIVE_CELLS // len(problem.timeline):,} "
            'scenarios of this many intervals. Use fewer, or method = "auto".'
        )
    model, programmes = build_first_stage(problem), [Programme(stage) for stage in problem.stages]
    model.scenario = pyo.Block(range(len(scenarios)))
    for scenario, required in zip(model.scenario.values(), scenarios.required, strict=True):
        _add_second_stages(model, scenario, programmes, required)
    correction = linear(scenarios.weights, (scenario.correction for scenario in model.scenario.values()))
    if problem.risk_weight:
        correction = (1 - problem.risk_weight) * correction + problem.risk_weight * tail(
            model, scenarios.weights, problem.risk_level
        )
    model.cost = pyo.Objective(expr=model.first_stage_cost + problem.wage * correction)
    return model


def _add_second_stages(model: Any, scenario: Any, programmes: list[Programme], required: Floats) -> None:
    scenario.day, scheduled, costs = pyo.Block(range(len(programmes))), list(model.scheduled.values()), []
    for day, programme in enumerate(programmes):
        block, span = scenario.day[day], programme.stage.span
        variables = programme.add_to(block, required[span], scheduled[span])
        programme.add_ceilings_to(
            block, scheduled[span], {k: each for (own, k), each in model.reserved.items() if own == day}
        )
        costs.append(linear(programme.cost * programme.stage.timeline.hours, variables))
    scenario.correction = pyo.Var()  # in wages
    scenario.correction_cost = pyo.Constraint(expr=pyo.quicksum(costs) == scenario.correction)


class ExtensiveForm(Formulation):
    method = "extensive form"

    def __init__(self, problem: Problem, scenarios: Scenarios) -> None:
        super().__init__(problem, build_extensive_form(problem, scenarios))
        self._scenarios, self._required = scenarios, Histogram(scenarios.required, scenarios.weights)

    def quantile(self, level: float) -> Floats:
        return self._required.quantile(level)

    def price(self, schedule: Schedule) -> float:
        problem, scenarios = self.problem, self._scenarios
        totals = np.sum([day.cost for day in corrected(problem, schedule, scenarios.required)], axis=0)
        return problem.first_stage_cost(schedule) + objective_of(problem, totals, scenarios.weights)
