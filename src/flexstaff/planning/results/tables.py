"""The tables of a plan: by interval, by day, by shift, by layer and by kind of cost."""

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.model.limits import Notice
from flexstaff.model.problem import Problem, Schedule
from flexstaff.planning.delivered import INTERVAL_COLUMNS, DeliveredService
from flexstaff.planning.pricing import Pricing, TrialDays
from flexstaff.planning.results.plan import layer_column
from flexstaff.scenarios.period import Period

UNPAID = ("shortfall penalty", "broken wishes")  # the parts of the cost that are no cash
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


def interval_table(
    period: Period,
    problem: Problem,
    schedule: Schedule,
    mean_plan: Schedule,
    pricing: Pricing,
    service: DeliveredService | None,
) -> pd.DataFrame:
    layers = zip(problem.layers, pricing.layers, strict=True)
    return pd.DataFrame(
        {
            "start": period.timeline.labels,
            "staff": agent_counts(problem, schedule.staff),
            "required_at_mean": agent_counts(problem, period.required_at_mean),
            **{name: agent_counts(problem, period.required_quantile(level)) for name, level in QUANTILES.items()},
            "mean_plan_staff": agent_counts(problem, mean_plan.staff),
            "mean_calls": period.mean_calls if period.has_calls else np.nan,
            "chance_short": pricing.short.chance,
            "chance_uncovered": pricing.uncovered.chance,
            "idle": pricing.idle.agents,
            "uncovered": pricing.uncovered.agents,
            **{layer_column(layer.side, layer.name): usage.agents for layer, usage in layers},
            **{name: np.nan if service is None else service.intervals[name] for name in INTERVAL_COLUMNS},
            "date": pd.Series(period.timeline.dates, dtype=object),
        }
    )


def day_table(
    period: Period,
    problem: Problem,
    schedule: Schedule,
    pricing: Pricing,
    days: TrialDays,
    service: DeliveredService | None,
) -> pd.DataFrame:
    """One row for each day, closed ones too. `reserved` holds the agents on retainer that day, by layer."""
    timeline, reserved = period.timeline, agent_counts(problem, schedule.reserved).tolist()
    numbers, size = list(timeline.spans), len(timeline.sizes)
    on_retainer = {
        number: {problem.layers[k].name: row[k] for k in problem.retained}
        for number, row in zip(numbers, reserved, strict=True)
    }
    levels = np.full(size, np.nan)
    if service is not None:
        levels[numbers] = np.array(service.day_levels, dtype=float)
    dates = [timeline.date_of(number) for number in range(size)]
    return pd.DataFrame(
        {
            "date": pd.Series([None if date is None else date.isoformat() for date in dates], dtype=object),
            "calls": np.bincount(timeline.day_numbers, period.mean_calls, size) if period.has_calls else np.nan,
            "paid_hours": np.bincount(numbers, problem.paid_hours(schedule), size),
            "expected_cost": np.bincount(numbers, days.scenarios.weights @ pricing.by_day, size),
            "service_level": levels,
            "reserved": [on_retainer.get(number, {}) for number in range(size)],
            "paid": np.bincount(numbers, days.scenarios.weights @ pricing.paid, size),
        }
    )


def layer_table(problem: Problem, pricing: Pricing) -> pd.DataFrame:
    """`cost` is negative for a down layer: it is the pay that is saved."""
    rows = []
    for layer, usage in zip(problem.layers, pricing.layers, strict=True):
        hours, notice = problem.timeline.hours * usage.agents.sum(), layer.limit(Notice)
        cost = layer.direction * layer.price * hours + 0.0
        rows.append((layer.name, layer.side, usage.daily_chance, hours, cost, notice and notice.show(notice.value)))
    return pd.DataFrame(rows, columns=["name", "direction", "chance_used", "hours", "cost", "notice"])


def cost_table(problem: Problem, schedule: Schedule, pricing: Pricing, layers: pd.DataFrame) -> pd.DataFrame:
    """The parts of the expected cost."""
    uncovered_hours = problem.timeline.hours * pricing.uncovered.agents.sum()
    parts = {
        "scheduled pay": problem.scheduled_pay(schedule).sum(),
        "fee": problem.fees,
        "retainers": problem.retainer_pay(schedule).sum(),
        "added on the day": layers["cost"][layers["direction"] == "up"].sum(),
        "released on the day": layers["cost"][layers["direction"] == "down"].sum(),
        "shortfall penalty": problem.penalty * uncovered_hours,
        **({"broken wishes": problem.workforce.wishes(schedule.on_shift)} if problem.workforce.is_all_there_is else {}),
    }
    return pd.DataFrame({"item": list(parts), "cost": np.array(list(parts.values()), dtype=float)})
