"""What a plan may cost, and what a looser contract would be worth."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from flexstaff.planning.pricing import BAD_DAY
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, INK, steps, tint
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.page import PageSection
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import terms
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.sections.staffing import MEAN_PLAN, MEAN_PLAN_LINE
from flexstaff.wording import money

_BINS = 40


def cost_section(plan: PlanResult) -> PageSection:
    workings, parts, period = workings_of(plan), plan_columns.cost_table(plan), terms.period(plan)
    both = workings.paid, workings.mean_plan_paid
    if not terms.cost_varies(plan):
        return PageSection("Where the money goes", table=parts)
    own, for_mean = (money(workings.days.quantile(costs, BAD_DAY)) for costs in both)
    text = (
        f"One {'time' if terms.has_several_days(plan) else 'day'} in 20, the cost is {own} or more, against "
        f"{for_mean} when staffing for the mean forecast. The bars at each end include the rare costs beyond them."
    )
    if terms.has_several_days(plan):
        text += f" One single day in 20 costs {money(plan.evaluation.bad_day_paid)} or more."
    if notice := plan_text.notice(plan):
        text += f" The average is {money(plan.evaluation.paid)}; {notice}."
    return PageSection(f"What the {period} may cost", [text], *cost_spread(plan), totals=parts)


def cost_spread(plan: PlanResult) -> tuple[go.Figure, Table]:
    """A histogram of the whole cost under both plans. The rarest costs at either end are counted in the end bars."""
    workings, evaluation = workings_of(plan), plan.evaluation
    days, both = workings.days, (workings.paid, workings.mean_plan_paid)
    low = min(evaluation.paid, *(days.quantile(costs, 0.001) for costs in both))
    high = max(evaluation.paid, *(days.quantile(costs, 0.995) for costs in both))
    width = _round_step((high - low) / _BINS or 1)
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)
    own, for_mean = (np.histogram(costs.clip(low, high), edges, weights=days.scenarios.weights)[0] for costs in both)
    table = [
        TableColumn("Cost from", edges[:-1], "money"),
        TableColumn("Up to", [*edges[1:-1], None], "money"),
        TableColumn("Chance, this plan", own, "percent"),
        TableColumn("Chance, plan for the mean", for_mean, "percent"),
    ]
    figure, middles = charts.new_figure(f"Cost of the {terms.period(plan)}", "Chance"), edges[:-1] + width / 2
    figure.add_bar(x=middles, y=own, width=0.9 * width, name="This plan", marker=charts.fill(0, [tint(BLUE, 0.55)]))
    figure.add_scatter(**steps(for_mean, **MEAN_PLAN_LINE) | {"x": edges}, name=MEAN_PLAN)
    top = 1.06 * max(own.max(), for_mean.max())
    dear = days.quantile(workings.paid, BAD_DAY)
    marks = (("Expected", evaluation.paid, "solid"), ("1 in 20 is dearer", dear, "dot"))
    for name, cost, dash in marks:
        line = {"color": INK, "width": 2, "dash": dash}
        figure.add_scatter(x=[cost, cost], y=[0, top], mode="lines", line=line, name=f"{name}: {money(cost)}")
    charts.add_tooltips(figure, middles, own, table)
    figure.update_yaxes(tickformat=",~%", range=[0, top])
    return figure, table


def _round_step(least: float) -> float:
    power = 10 ** np.floor(np.log10(least))
    return float(next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= least))


def negotiation_section(limits: pd.DataFrame, per: str) -> PageSection:
    if limits.empty:
        return PageSection("What to negotiate", [plan_text.NOTHING_TO_NEGOTIATE])
    text = (
        "Each limit was loosened by one step, and the plan made again. Its worth is the cash that a plan which was "
        'found saves, and the penalty that it avoids; "at most" is what the solver could not rule out. The rows do not '
        "add up."
    )
    return PageSection("What to negotiate", [text], table=plan_columns.negotiation_table(limits, per))
