"""The extensive form: the first stage with a copy of the second for every scenario, in one model."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from flexstaff.errors import InputError
from flexstaff.limits import MAX_EXTENSIVE_CELLS
from flexstaff.model.first_stage import (
    build_first_stage,
    infeasibility,
    linear,
    out_of_time,
    read_schedule,
    require_whole_numbers,
    write_schedule,
)
from flexstaff.model.problem import LayerTerms, Problem, Schedule
from flexstaff.model.risk import objective_of
from flexstaff.scenarios.day import Scenarios
from flexstaff.solving.rounding import DIVE_ABOVE, dive, rounded
from flexstaff.solving.second_stage import SecondStage
from flexstaff.solving.solver import FIRST_RUN_SECONDS, Best, Budget, Solution, Solver, relative_gap


def build_extensive_form(problem: Problem, scenarios: Scenarios) -> Any:
    if scenarios.required.size > MAX_EXTENSIVE_CELLS:
        raise InputError(
            f"solver.method: the extensive form takes at most {MAX_EXTENSIVE_CELLS // len(problem.timeline):,} "
            'scenarios of this day. Use fewer, or method = "auto".'
        )
    model = build_first_stage(problem)
    model.scenario = pyo.Block(range(len(scenarios)))
    for day, required in zip(model.scenario.values(), scenarios.required.tolist(), strict=True):
        _add_second_stage(model, day, problem, required)
    correction = linear(scenarios.weights, (day.correction for day in model.scenario.values()))
    if problem.risk_weight:
        model.value_at_risk = pyo.Var()
        for day in model.scenario.values():
            day.tail_excess = pyo.Var(bounds=(0, None))
            day.tail = pyo.Constraint(expr=day.tail_excess >= day.correction - model.value_at_risk)
        excess = linear(scenarios.weights, (day.tail_excess for day in model.scenario.values()))
        cvar = model.value_at_risk + excess / (1 - problem.risk_level)
        correction = (1 - problem.risk_weight) * correction + problem.risk_weight * cvar
    model.cost = pyo.Objective(expr=model.first_stage_cost + problem.wage * correction)
    return model


def _add_second_stage(model: Any, day: Any, problem: Problem, required: list[float]) -> None:
    intervals, positions = range(len(required)), range(len(problem.layers))
    day.layer = pyo.Block(positions)
    for k, layer in enumerate(problem.layers):
        _add_layer(model, day.layer[k], k, layer, problem.timeline.hours)
    day.idle = pyo.Var(intervals, bounds=(0, None))
    day.uncovered = pyo.Var(intervals, bounds=(0, 0 if problem.shortfall_penalty is None else None))
    signs = [1, -1, 1, *(layer.direction for layer in problem.layers)]

    def balance(day: Any, t: int) -> Any:
        agents = [
            model.scheduled[t],
            day.idle[t],
            day.uncovered[t],
            *(day.layer[k].use[t] for k in positions),
        ]
        return linear(signs, agents) == required[t]

    day.balance = pyo.Constraint(intervals, rule=balance)
    prices = [problem.shortfall_penalty or 0, *(layer.direction * layer.price for layer in problem.layers)]
    amounts = [*day.uncovered.values(), *(use for k in positions for use in day.layer[k].use.values())]
    day.correction = pyo.Var()  # in wages
    in_wages = np.repeat(prices, len(required)) * problem.timeline.hours / problem.wage
    day.correction_cost = pyo.Constraint(expr=linear(in_wages, amounts) == day.correction)


def _add_layer(model: Any, block: Any, k: int, layer: LayerTerms, hours: float) -> None:
    intervals, ceiling, placements = range(len(layer.ceiling)), layer.ceiling.tolist(), layer.blocks
    block.use = use = pyo.Var(intervals, bounds=lambda _, t: (0, ceiling[t]))
    if layer.max_share is not None:
        block.share_limit = pyo.Constraint(intervals, rule=lambda _, t: use[t] <= layer.max_share * model.scheduled[t])
    if layer.retainer is not None:
        block.reserve_limit = pyo.Constraint(intervals, rule=lambda _, t: use[t] <= model.reserved[k])
    if layer.max_hours is not None:
        block.hours_limit = pyo.Constraint(expr=hours * pyo.quicksum(use.values()) <= layer.max_hours)
    if placements is not None:
        block.in_block = pyo.Var(range(len(placements)), bounds=(0, None))
        block.whole_blocks = pyo.Constraint(
            intervals, rule=lambda _, t: linear(placements[:, t], block.in_block.values()) == use[t]
        )


def solve_extensive_form(problem: Problem, scenarios: Scenarios, budget: Budget) -> Solution:
    budget.report("solving the extensive form")
    model = build_extensive_form(problem, scenarios)
    solver, second_stage = Solver(model), SecondStage(problem, scenarios.required)
    best = Best()

    def offer(schedule: Schedule | None) -> None:
        if schedule is not None:
            correction = objective_of(problem, second_stage.solve(schedule).cost, scenarios.weights)
            best.offer(schedule, problem.first_stage_cost(schedule) + correction)

    run = solver.run(max(budget.remaining, FIRST_RUN_SECONDS))
    bound, rounds = run.bound, 1
    if run.has_solution:
        offer(rounded(problem, read_schedule(model, problem)))
        if relative_gap(best.cost, bound) > budget.gap * DIVE_ABOVE:
            offer(dive(model, solver, problem, budget))
        solver.update_variables(require_whole_numbers(model, problem))
        if not problem.fractional and relative_gap(best.cost, bound) > budget.gap:
            if best.schedule is not None:
                write_schedule(model, problem, best.schedule)
            seconds = max(budget.remaining, FIRST_RUN_SECONDS if best.schedule is None else 0)
            run = solver.run(seconds, budget.gap, warm_start=best.schedule is not None)
            bound, rounds = max(bound, run.bound), 2
            offer(read_schedule(model, problem) if run.has_solution else None)
    if best.schedule is None:
        raise infeasibility(problem) if run.stop == "infeasible" else out_of_time()
    return Solution(
        problem=problem,
        schedule=best.schedule,
        objective=best.cost,
        bound=min(bound, best.cost),
        status="optimal" if run.stop == "optimal" else "time_limit",
        method="extensive form",
        rounds=rounds,
        seconds=budget.elapsed,
        model=model,
    )
