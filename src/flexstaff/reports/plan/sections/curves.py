"""The part of a plan's report in which the reader picks an interval and sees its cost against staffing."""

from collections.abc import Iterable, Mapping

import numpy as np
import plotly.graph_objects as go

from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.columns import TableColumn
from flexstaff.reports.parts.page import Choice, PageSection, Picker
from flexstaff.reports.plan.cost_curves import CostCurves, Points, cost_curves
from flexstaff.reports.plan.sections.staffing import MEAN_PLAN
from flexstaff.reports.plan.terms import HALF_A_CENT, is_certain, is_given
from flexstaff.units import format_clock
from flexstaff.wording import amount, counted, listed, money

_MARKERS = {
    "This plan": {"symbol": "circle", "size": 11, "color": charts.INK},
    MEAN_PLAN: {"symbol": "x-thin", "size": 11, "line": {"color": charts.RED, "width": 2.5}},
    "Lowest cost": {"symbol": "diamond-open", "size": 20, "color": charts.GREEN, "line": {"width": 2}},
}


def curve_section(plan: PlanResult) -> PageSection:
    curves, grid = cost_curves(plan), workings_of(plan).problem.timeline
    spans = [f"{format_clock(start)}–{format_clock(start + grid.interval)}" for start in grid.starts]
    marks = {"This plan": curves.plan, MEAN_PLAN: curves.mean_plan, "Lowest cost": curves.lowest}
    if is_certain(plan):
        del marks[MEAN_PLAN]
    choices = [_choice(curves, marks, interval, span) for interval, span in enumerate(spans)]
    busiest = int(plan.intervals["required_at_mean"].to_numpy().argmax())
    return PageSection(
        "What would more or fewer agents cost?",
        _explanation(plan, curves),
        _figure(choices[busiest], marks, curves.is_exact),
        choices[busiest].table,
        picker=Picker("Interval", choices, busiest),
    )


def _explanation(plan: PlanResult, curves: CostCurves) -> list[str]:
    problem = workings_of(plan).problem
    what = (
        "The expected cost of one interval on its own: the plain wage of its agents, corrections on the day, and the "
        "penalty, which nobody pays. "
        "Fees, retainers and shift premiums are left out."
    )
    if not curves.is_exact:
        what += (
            " This curve is approximate: it ignores the contract's blocks and caps on hours, which tie intervals "
            "together, so the true cost can be higher and its lowest point elsewhere."
        )
    reasons = {
        "it was given, not optimised": is_given(plan),
        "shifts span several intervals": bool(plan.instance.shift),
        "it must keep to blocks and caps on hours": problem.needs_lp,
        "it also guards against bad days": problem.risk_weight > 0,
        "staff is capped": problem.max_agents is not None,
        "the solver ran out of time": plan.status == "time_limit",
    }
    if applying := [reason for reason, applies in reasons.items() if applies]:
        return [what, f"The plan need not sit at an interval's own lowest point: {listed(applying, len(reasons))}."]
    return [what, "The plan should sit at the lowest point, or beside it by sampling error and the solver's gap."]


def _choice(curves: CostCurves, marked: Mapping[str, Points], interval: int, span: str) -> Choice:
    staff, first = np.unique(curves.samples.staff[:, interval], return_index=True)
    costs = curves.samples.cost[first, interval]
    marks = [(each.staff[interval], each.cost[interval]) for each in marked.values()]
    planned, planned_cost = curves.plan.staff[interval], curves.plan.cost[interval]
    best, best_cost = curves.lowest.staff[interval], curves.lowest.cost[interval]
    text = f"The plan has {counted(planned, 'agent')}, which comes to {money(planned_cost)} with the penalty"
    if amount(planned) == amount(best) or planned_cost - best_cost < HALF_A_CENT:
        text += ": the lowest point."
    else:
        text += f". The lowest point is at {amount(best)}, which is {money(planned_cost - best_cost)} lower."
    remarks = [", ".join(name for name, (x, _) in zip(marked, marks, strict=True) if x == each) for each in staff]
    return Choice(
        span,
        text,
        [
            {"x": staff.round(3).tolist(), "y": costs.round(4).tolist()},
            *({"x": [round(float(x), 3)], "y": [round(float(y), 4)]} for x, y in marks),
        ],
        [
            TableColumn("Agents", staff.tolist(), "agents"),
            TableColumn("With the penalty", costs.tolist(), "cents"),
            TableColumn("Above the lowest", (costs - best_cost).tolist(), "cents"),
            TableColumn("Marked as", remarks),
        ],
    )


def _figure(choice: Choice, names: Iterable[str], is_exact: bool) -> go.Figure:
    y_title = "Cost and penalty of the interval" + ("" if is_exact else " (approximate)")
    figure = charts.new_figure("Agents scheduled", y_title, height=380)
    curve, *marks = choice.traces
    figure.add_scatter(**curve, mode="lines", line={"color": charts.BLUE, "width": 2.5}, showlegend=False)
    for mark, name in zip(marks, names, strict=True):
        figure.add_scatter(**mark, mode="markers", marker=_MARKERS[name], name=name, cliponaxis=False)
    figure.update_traces(hovertemplate="%{x:,.1~f} agents: %{y:,.2f}<extra></extra>")
    figure.update_xaxes(zeroline=False)
    return figure
