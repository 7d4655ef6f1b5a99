"""What each limit of a contract costs: the saving when it is raised by one step and the day is solved again."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from flexstaff.instance.contract import Contract, DownLayer, UpLayer
from flexstaff.instance.fields import format_window
from flexstaff.model.problem import Problem, build_problem
from flexstaff.scenarios.day import Day
from flexstaff.solving.methods import optimise
from flexstaff.solving.solver import Budget, Solution
from flexstaff.units import DAY, HOUR

COLUMNS = ["layer", "limit", "change", "now", "raised", "saving", "saving_at_most"]


def limit_values(day: Day, contract: Contract, problem: Problem, solution: Solution, budget: Budget) -> pd.DataFrame:
    """`saving` is reached by a plan that was found; `saving_at_most` is what the solver's bound leaves possible."""
    rows = []
    for layer in contract.layers:
        for limit, change, raised in _raised_limits(layer, day.timeline.interval):
            side = "up" if isinstance(layer, UpLayer) else "down"
            layers = tuple(
                each.model_copy(update={limit: raised}) if each is layer else each for each in getattr(contract, side)
            )
            looser = build_problem(day.instance, contract.model_copy(update={side: layers}), day.timeline)
            step = budget.restarted(f"{layer.name}, {change}")
            again = optimise(replace(problem, layers=looser.layers), day.scenarios, step, start=solution.schedule)
            shown = [
                format_window(each) if limit == "window" else f"{each:g}" for each in (getattr(layer, limit), raised)
            ]
            savings = [max(solution.objective - cost, 0.0) for cost in (again.objective, again.bound)]
            rows.append([layer.name, limit, change, *shown, *savings])
    return pd.DataFrame(rows, columns=COLUMNS).sort_values("saving", ascending=False, kind="stable", ignore_index=True)


def _raised_limits(layer: UpLayer | DownLayer, interval: int) -> Iterator[tuple[str, str, Any]]:
    if layer.max_agents is not None:
        yield "max_agents", "one more agent", layer.max_agents + 1
    if layer.max_hours is not None:
        yield "max_hours", "one more hour", layer.max_hours + 1
    if layer.max_share is not None and layer.max_share < 1:
        yield "max_share", "one more percent", min(round(layer.max_share + 0.01, 12), 1.0)
    if layer.window is not None:
        (opens, closes), step = layer.window, max(HOUR, interval)
        longer = "an hour" if step == HOUR else "an interval"
        if 0 < (closes - opens) % DAY <= DAY - step:
            yield "window", f"opens {longer} earlier", ((opens - step) % DAY, closes)
            yield "window", f"closes {longer} later", (opens, (closes + step) % DAY)
