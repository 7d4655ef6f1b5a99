"""The extensive form: the first stage with a copy of the second for every scenario, in one model."""

from typing import Any

import pyomo.core as pyo

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.limits import MAX_EXTENSIVE_CELLS
from flexstaff.model.expressions import linear
from flexstaff.model.first_stage import (
    build_first_stage,
    infeasibility,
    out_of_time,
    read_schedule,
    require_whole_numbers,
    write_schedule,
)
from flexstaff.model.problem import Problem, Schedule
from flexstaff.model.risk import objective_of, tail
from flexstaff.model.second_stage import Programme
from flexstaff.scenarios.period import Scenarios
from flexstaff.solving.branching import Branching
from flexstaff.solving.budget import FIRST_RUN_SECONDS, Best, Budget, Solution, relative_gap
from flexstaff.solving.corrections import Corrector
from flexstaff.solving.diving import DIVE_ABOVE, dive
from flexstaff.solving.rounding import rounded
from flexstaff.solving.solver import Highs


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


def solve_extensive_form(
    problem: Problem, scenarios: Scenarios, budget: Budget, start: Schedule | None = None
) -> Solution:
    budget.report("solving the extensive form")
    model = build_extensive_form(problem, scenarios)
    solver, corrector = Highs(model), Corrector(problem, scenarios.required)
    best, branching = Best(), Branching(problem, budget)

    def offer(schedule: Schedule | None) -> None:
        if schedule is not None:
            correction = objective_of(problem, corrector.solve(schedule).cost.sum(axis=1), scenarios.weights)
            best.offer(schedule, problem.first_stage_cost(schedule) + correction)

    offer(start)
    run = solver.run(max(budget.remaining, FIRST_RUN_SECONDS))
    bound, rounds, is_spent = run.bound, 1, False
    if run.has_solution:
        offer(rounded(problem, read_schedule(model, problem)))
        if relative_gap(best.cost, bound) > budget.gap * DIVE_ABOVE:
            offer(dive(model, solver, problem, budget))
        solver.update_variables(require_whole_numbers(model, problem))
        while not problem.fractional and relative_gap(best.cost, bound) > budget.gap:
            if branching.may_end(solver, best.cost, bound):
                break
            if is_spent := best.schedule is not None and branching.is_spent(solver):
                break
            if best.schedule is not None:
                write_schedule(model, problem, best.schedule)
            seconds = max(budget.remaining, FIRST_RUN_SECONDS if best.schedule is None else 0)
            run = branching.run(solver, seconds, budget.gap, warm_start=best.schedule is not None)
            bound, rounds = max(bound, run.bound), rounds + 1
            offer(read_schedule(model, problem) if run.has_solution else None)
            if run.stop != "node_limit":
                break
    if best.schedule is None:
        raise infeasibility(problem) if run.stop == "infeasible" else out_of_time()
    return Solution(
        problem=problem,
        schedule=best.schedule,
        objective=best.cost,
        bound=min(bound, best.cost),
        status="time_limit" if run.stop == "time_limit" else "bounded" if is_spent else "optimal",
        method="extensive form",
        rounds=rounds,
        seconds=budget.elapsed,
        model=model,
    )
