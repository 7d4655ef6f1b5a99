"""What each limit of a contract costs: the saving when it is loosened by one step and the plan is made again."""

from dataclasses import replace

import pandas as pd

from flexstaff.instance.contract import Contract
from flexstaff.model.problem import build_problem
from flexstaff.planning.optimising import best_plan
from flexstaff.scenarios.period import Period
from flexstaff.solving.budget import Budget, Solution

COLUMNS = ["layer", "limit", "change", "now", "raised", "saving", "saving_at_most"]


def limit_values(period: Period, contract: Contract, solution: Solution, budget: Budget) -> pd.DataFrame:
    """`saving` is reached by a plan that was found; `saving_at_most` is what the solver's bound leaves possible."""
    rows, problem = [], solution.problem
    for layer in problem.layers:
        for limit in layer.limits:
            for change, value in limit.loosened(period.timeline):
                side = tuple(
                    each.model_copy(update={limit.key: value}) if each.name == layer.name else each
                    for each in getattr(contract, layer.side)
                )
                looser = build_problem(period.instance, contract.model_copy(update={layer.side: side}), period.timeline)
                step = budget.restarted(f"{layer.name}, {change}")
                again = best_plan(period, replace(problem, stages=looser.stages), step, solution.schedule)
                savings = [max(solution.objective - cost, 0.0) for cost in (again.objective, again.bound)]
                rows.append([layer.name, limit.key, change, limit.show(limit.value), limit.show(value), *savings])
    return pd.DataFrame(rows, columns=COLUMNS).sort_values("saving", ascending=False, kind="stable", ignore_index=True)
