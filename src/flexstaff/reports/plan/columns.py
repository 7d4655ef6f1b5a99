"""A plan's tables under headings for people. Those by interval show one `Stretch` of it, by default the whole."""

import numpy as np
import pandas as pd

from flexstaff.instance.workforce import WEEK
from flexstaff.planning.results.plan import TEAM, PlanResult, layer_column
from flexstaff.planning.results.tables import UNPAID
from flexstaff.reports.parts.columns import Kind, Table, TableColumn
from flexstaff.reports.plan import terms
from flexstaff.reports.plan.terms import Stretch

WITH_PENALTY = "With the penalty"
_DIRECTIONS = {"up": "Added", "down": "Released"}
_QUANTILES = ("05", "25", "50", "75", "95")
_BRIEF = {"staff", "mean_plan_staff", "required_at_mean", "required_p05", "required_p95", "service_level"}

Shown = dict[str, tuple[str, Kind]]  # the heading and kind for each column of a DataFrame


def shown_columns(table: pd.DataFrame, shown: Shown, known: pd.DataFrame | None = None) -> Table:
    """The columns that are to be shown, less those that hold nothing in `known`, by default the table itself."""
    filled = (table if known is None else known).notna().any()
    return [TableColumn(heading, table[key], kind) for key, (heading, kind) in shown.items() if filled[key]]


def interval_table(plan: PlanResult, shown: Shown, stretch: Stretch | None = None) -> Table:
    """Columns of `plan.intervals` after the time, and the date where the rows are of several days."""
    stretch = stretch or terms.whole(plan)
    dates: Shown = {"date": ("Date", "date")} if len(stretch.timeline.sizes) > 1 else {}
    return shown_columns(plan.intervals.iloc[stretch.span], dates | {"start": ("Time", "time")} | shown, plan.intervals)


def staffing_table(plan: PlanResult, stretch: Stretch | None = None, *, brief: bool = False) -> Table:
    """The plan and the need in each interval. `evaluate` reads Date, Time and Staff back, so those are fixed."""
    shown: Shown = {"staff": ("Staff", "agents")}
    shown |= {key: (key, "agents") for key in plan.intervals.columns if key.startswith(TEAM)}
    if terms.is_certain(plan):
        shown["required_at_mean"] = ("Need", "agents")
    else:
        if terms.has_yardstick(plan):
            shown["mean_plan_staff"] = ("Plan for the mean", "agents")
        shown |= {f"required_p{level}": (f"Need, {int(level)}th percentile", "agents") for level in _QUANTILES}
        shown["chance_short"] = ("Chance short", "chance")
    shown["mean_calls"] = (f"Mean {terms.calls(plan)}", "number")
    shown["service_level"] = ("Service level", "percent")
    return interval_table(plan, {key: each for key, each in shown.items() if key in _BRIEF or not brief}, stretch)


def service_table(plan: PlanResult, stretch: Stretch | None = None) -> Table:
    shown: Shown = {"service_level": ("Service level", "percent")}
    if not terms.is_certain(plan):
        shown["service_level_p05"] = ("Level, 5th percentile", "percent")
        shown["service_level_p95"] = ("Level, 95th percentile", "percent")
    shown["asa_seconds"] = ("Average wait, seconds", "number")
    if plan.instance.service.patience is not None:
        shown["abandon_rate"] = ("Abandoned", "percent")
    return interval_table(plan, shown, stretch)


def correction_columns(plan: PlanResult, direction: str) -> dict[str, str]:
    """The heading for each column of `plan.intervals` that holds a layer of this direction."""
    names = plan.layers["name"][plan.layers["direction"] == direction]
    return {layer_column(direction, name): f"{_DIRECTIONS[direction]}: {name}" for name in names}


def correction_table(plan: PlanResult, stretch: Stretch | None = None) -> Table:
    """The agents added, released, missing and idle in each interval, on average."""
    headings = correction_columns(plan, "up") | correction_columns(plan, "down")
    headings |= {"uncovered": "Uncovered", "idle": "Idle"}
    return interval_table(plan, {key: (heading, "number") for key, heading in headings.items()}, stretch)


def day_table(plan: PlanResult, *, by_week: bool = False) -> Table:
    """A row for each day, closed ones too, or for each seven days."""
    timeline, days = terms.whole(plan).timeline, plan.days
    peaks = plan.intervals["staff"].groupby(timeline.day_numbers).max().reindex(days.index)
    rows = days.assign(peak=peaks, answered=days["service_level"] * days["calls"]).groupby(
        np.arange(len(days)) // (WEEK if by_week else 1)
    )
    table = rows[["calls", "answered", "paid_hours", "paid"]].sum(min_count=1)
    table = table.assign(
        date=rows["date"].first(),
        peak=rows["peak"].max(),
        service_level=table["answered"] / table["calls"],
        calls=table["calls"].round(),
    )
    shown: Shown = {
        "date": ("Week from" if by_week else "Date", "date"),
        "calls": (terms.calls(plan).capitalize(), "agents"),
        "peak": ("Peak staff", "agents"),
        "paid_hours": ("Paid hours", "agents"),
        "service_level": ("Service level", "percent"),
        "paid": ("Cost", "money"),
    }
    return shown_columns(table, shown)


def shift_table(shifts: pd.DataFrame, *, dated: bool = False) -> Table:
    """`shifts` are rows of `plan.shifts`."""
    return [
        TableColumn("Shift", shifts["name"]),
        *([TableColumn("Team", shifts["team"])] if "team" in shifts else []),
        *([TableColumn("Date", shifts["date"], "date")] if dated else []),
        TableColumn("Start", shifts["start"], "time"),
        TableColumn("End", shifts["end"], "time"),
        TableColumn("Breaks", [", ".join(breaks) for breaks in shifts["breaks"]]),
        TableColumn("Agents", shifts["agents"], "agents"),
    ]


def layer_table(plan: PlanResult) -> Table:
    layers, per = plan.layers, terms.per_period(plan)
    table = layers.assign(
        direction=layers["direction"].map(_DIRECTIONS).str.lower(),
        notice=layers["notice"].fillna("none") if layers["notice"].notna().any() else None,
        reserved=layers["name"].map(dict(plan.reserved)),
    )
    shown: Shown = {
        "name": ("Flexibility", "text"),
        "direction": ("Agents are", "text"),
        "notice": ("Notice", "text"),
        "chance_used": ("Days used", "chance"),
        "hours": (f"Hours {per}", "number"),
        "cost": (f"Cost {per}", "money"),
        "reserved": ("Most agents reserved" if terms.has_several_days(plan) else "Agents reserved", "agents"),
    }
    return shown_columns(table, shown)


def cost_table(plan: PlanResult) -> Table:
    """The parts of what is paid and their sum; and then any part that nobody pays, and the sum of all."""
    parts = {item.capitalize(): cost for item, cost in plan.costs.to_numpy() if cost}
    unpaid = {item: parts.pop(item) for item in map(str.capitalize, UNPAID) if item in parts}
    parts |= {"Paid": plan.evaluation.paid} | unpaid | ({WITH_PENALTY: plan.evaluation.expected_cost} if unpaid else {})
    return [
        TableColumn("Part of the cost", list(parts)),
        TableColumn(terms.per_period(plan).capitalize(), list(parts.values()), "money"),
    ]


def frontier(plan: PlanResult) -> pd.DataFrame:
    """This plan (`own`) and those tried for other promises, by `days_met`, less any that cost more for no more."""
    if plan.service is None or plan.service.frontier is None:
        return pd.DataFrame()
    own = {"days_met": [plan.service.days_met], "expected_cost": plan.evaluation.expected_cost, "own": True}
    plans = pd.concat([pd.DataFrame(own), plan.service.frontier.assign(own=False)], ignore_index=True)
    plans = plans.round({"expected_cost": 6}).sort_values("expected_cost", kind="stable")
    is_better = plans["days_met"] > plans["days_met"].cummax().shift(fill_value=-1)
    return plans[is_better | plans["own"]].sort_values("days_met", kind="stable")


def promise_table(plan: PlanResult) -> Table:
    """What meeting the target on more or fewer days would cost. Empty unless other promises were tried."""
    if len(plans := frontier(plan)) < 2:
        return []
    return [
        TableColumn("Days on target", plans["days_met"], "percent"),
        TableColumn(f"Cost {terms.per_period(plan)}", plans["expected_cost"], "money"),
        TableColumn("Over this plan", plans["expected_cost"] - plan.evaluation.expected_cost, "money"),
    ]


def _loosening(limit: str, now: str, raised: str) -> str:
    return f"{100 * float(now):g}% to {100 * float(raised):g}%" if limit == "max_share" else f"{now} to {raised}"


def negotiation_table(limits: pd.DataFrame, per: str = "a day") -> Table:
    """What loosening each limit is worth. `limits` is a plan's `negotiation`, or several with a `contract` column."""
    return [
        *([TableColumn("Contract", limits["contract"])] if "contract" in limits else []),
        TableColumn("Flexibility", limits["layer"]),
        TableColumn("Ask for", limits["change"]),
        TableColumn("Limit", [_loosening(*row) for row in limits[["limit", "now", "raised"]].to_numpy()]),
        TableColumn(f"Worth {per}", limits["saving"], "money"),
        TableColumn("At most", limits["saving_at_most"], "money"),
    ]
