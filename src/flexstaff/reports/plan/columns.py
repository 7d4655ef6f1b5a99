"""A plan's tables under headings for people."""

import pandas as pd

from flexstaff.planning.plan import PlanResult, layer_column
from flexstaff.reports.parts.columns import Table, TableColumn

_DIRECTIONS = {"up": "Added", "down": "Released"}
_QUANTILES = ("05", "25", "50", "75", "95")
_NOT_IN_BRIEF = {"Mean calls", *(f"Need, {level}th percentile" for level in (25, 50, 75))}


def staffing_table(plan: PlanResult) -> Table:
    """The plan and the need in each interval. `evaluate` reads Time and Staff back, so those headings are fixed."""
    intervals = plan.intervals
    return [
        TableColumn("Time", intervals["start"], "time"),
        TableColumn("Staff", intervals["staff"], "agents"),
        TableColumn("Plan for the mean", intervals["mean_plan_staff"], "agents"),
        *(
            TableColumn(f"Need, {int(level)}th percentile", intervals[f"required_p{level}"], "agents")
            for level in _QUANTILES
        ),
        TableColumn("Mean calls", intervals["mean_calls"], "number"),
        TableColumn("Chance short", intervals["chance_short"], "chance"),
    ]


def brief_staffing_table(plan: PlanResult) -> Table:
    return [column for column in staffing_table(plan) if column.heading not in _NOT_IN_BRIEF]


def correction_table(plan: PlanResult) -> Table:
    """The agents added, released, missing and idle in each interval, on average."""
    intervals = plan.intervals
    return [
        TableColumn("Time", intervals["start"], "time"),
        *(
            TableColumn(f"{_DIRECTIONS[direction]}: {name}", intervals[layer_column(direction, name)], "number")
            for name, direction in zip(plan.layers["name"], plan.layers["direction"], strict=True)
        ),
        TableColumn("Uncovered", intervals["uncovered"], "number"),
        TableColumn("Idle", intervals["idle"], "number"),
    ]


def shift_table(plan: PlanResult) -> Table:
    shifts = plan.shifts
    return [
        TableColumn("Shift", shifts["name"]),
        TableColumn("Start", shifts["start"], "time"),
        TableColumn("End", shifts["end"], "time"),
        TableColumn("Breaks", [", ".join(breaks) for breaks in shifts["breaks"]]),
        TableColumn("Agents", shifts["agents"], "agents"),
    ]


def layer_table(plan: PlanResult) -> Table:
    layers = plan.layers
    reserved = [TableColumn("Agents reserved", [plan.reserved.get(name) for name in layers["name"]], "agents")]
    return [
        TableColumn("Flexibility", layers["name"]),
        TableColumn("Agents are", [_DIRECTIONS[direction].lower() for direction in layers["direction"]]),
        TableColumn("Days used", layers["chance_used"], "chance"),
        TableColumn("Hours a day", layers["hours"], "number"),
        TableColumn("Cost a day", layers["cost"], "money"),
        *(reserved if plan.reserved else []),
    ]


def cost_table(plan: PlanResult) -> Table:
    parts = plan.costs[plan.costs["cost"] != 0]
    return [
        TableColumn("Part of the cost", [*parts["item"].str.capitalize(), "Expected cost"]),
        TableColumn("A day", [*parts["cost"], plan.evaluation.expected_cost], "money"),
    ]


def _raising(limit: str, now: str, raised: str) -> str:
    return f"{100 * float(now):g}% to {100 * float(raised):g}%" if limit == "max_share" else f"{now} to {raised}"


def negotiation_table(limits: pd.DataFrame) -> Table:
    """What raising each limit saves. `limits` is a plan's `negotiation`, or several with a `contract` column."""
    return [
        *([TableColumn("Contract", limits["contract"])] if "contract" in limits else []),
        TableColumn("Flexibility", limits["layer"]),
        TableColumn("Ask for", limits["change"]),
        TableColumn("Limit", [_raising(*row) for row in limits[["limit", "now", "raised"]].to_numpy()]),
        TableColumn("Saves a day", limits["saving"], "money"),
        TableColumn("At most", limits["saving_at_most"], "money"),
    ]
