"""The tables of a plan: by interval, by shift, by layer and by kind of cost."""

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.model.problem import LayerTerms, Problem, Schedule
from flexstaff.planning.plan import layer_column
from flexstaff.planning.pricing import Pricing
from flexstaff.scenarios.day import Day
from flexstaff.units import format_clock

QUANTILES = {
    "required_p05": 0.05,
    "required_p25": 0.25,
    "required_p50": 0.5,
    "required_p75": 0.75,
    "required_p95": 0.95,
}


def agent_counts(problem: Problem, agents: Floats) -> Floats | Ints:
    """Whole agents are written as whole numbers."""
    return agents if problem.fractional or (agents % 1).any() else agents.astype(np.int64)


def _direction(layer: LayerTerms) -> str:
    return "up" if layer.direction > 0 else "down"


def interval_table(
    day: Day, problem: Problem, schedule: Schedule, mean_plan: Schedule, pricing: Pricing
) -> pd.DataFrame:
    use = zip(problem.layers, pricing.agents, strict=False)
    return pd.DataFrame(
        {
            "start": day.timeline.labels,
            "staff": agent_counts(problem, schedule.staff),
            "required_at_mean": agent_counts(problem, day.required_at_mean),
            **{name: agent_counts(problem, day.required_quantile(level)) for name, level in QUANTILES.items()},
            "mean_plan_staff": agent_counts(problem, mean_plan.staff),
            "mean_calls": day.mean_calls,
            "chance_short": pricing.chance_short,
            "chance_uncovered": pricing.chance[-1],
            "idle": pricing.agents[-2],
            "uncovered": pricing.agents[-1],
            **{layer_column(_direction(layer), layer.name): agents for layer, agents in use},
        }
    )


def shift_table(problem: Problem, schedule: Schedule) -> pd.DataFrame:
    grid, rows = problem.timeline, []
    labels, agents = grid.labels, agent_counts(problem, schedule.on_shift)
    for index in np.flatnonzero(schedule.on_shift > 1e-9):
        assert problem.shifts is not None
        pattern = problem.shifts.patterns[index]
        last = (pattern.start + int(pattern.shift.length // grid.interval) - 1) % len(grid)
        end = format_clock(grid.starts[last] + grid.interval)
        breaks = [labels[position] for position in pattern.breaks]
        rows.append((pattern.shift.name, labels[pattern.start], end, breaks, agents[index]))
    return pd.DataFrame(rows, columns=["name", "start", "end", "breaks", "agents"])


def layer_table(problem: Problem, pricing: Pricing) -> pd.DataFrame:
    """`cost` is negative for a down layer: it is the pay that is saved."""
    hours = problem.timeline.hours * pricing.agents.sum(axis=1)
    rows = [
        (
            layer.name,
            _direction(layer),
            pricing.daily_chance[k],
            hours[k],
            layer.direction * layer.price * hours[k] + 0.0,
        )
        for k, layer in enumerate(problem.layers)
    ]
    return pd.DataFrame(rows, columns=["name", "direction", "chance_used", "hours", "cost"])


def cost_table(problem: Problem, schedule: Schedule, pricing: Pricing, layers: pd.DataFrame) -> pd.DataFrame:
    """The parts of the expected cost."""
    parts = {
        "scheduled pay": problem.scheduled_pay(schedule),
        "fee": problem.fee,
        "retainers": problem.retainer_pay(schedule),
        "added on the day": layers["cost"][layers["direction"] == "up"].sum(),
        "released on the day": layers["cost"][layers["direction"] == "down"].sum(),
        "shortfall penalty": (problem.shortfall_penalty or 0) * problem.timeline.hours * pricing.agents[-1].sum(),
    }
    return pd.DataFrame({"item": list(parts), "cost": np.array(list(parts.values()), dtype=float)})
