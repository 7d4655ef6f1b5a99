"""The report on a plan."""

from collections.abc import Iterator

import pandas as pd

from flexstaff.planning.plan import PlanResult, workings_of
from flexstaff.planning.pricing import BAD_DAY
from flexstaff.reports.parts.columns import assumption_table
from flexstaff.reports.parts.page import Highlight, Page, PageSection
from flexstaff.reports.parts.wording import amount, chance, counted, money, quoted
from flexstaff.reports.plan import charts as plan_charts
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.curves import curve_section
from flexstaff.reports.plan.shift_chart import MOST_SHIFT_ROWS, shift_chart


def plan_page(plan: PlanResult) -> Page:
    solution = workings_of(plan).solution
    kind = "Cost of a given plan" if plan_text.is_given(plan) else "Staffing plan"
    risk = ", with risk weighed in" if workings_of(plan).problem.risk_weight else ""
    solved = (
        f"On the days used for planning, the plan costs {money(plan.objective)}{risk}. "
        f"The solver is HiGHS, and its method: {solution.method}."
    )
    return plan_text.verdict(plan).page(
        kind=f"{kind} · contract {quoted(plan.contract)}",
        title=plan_text.title(plan),
        highlights=_highlights(plan),
        sections=list(_sections(plan)),
        method=[*plan_text.method(plan), solved],
        assumptions=assumption_table(plan.assumptions),
    )


def _highlights(plan: PlanResult) -> list[Highlight]:
    evaluation = plan.evaluation
    uncovered = f"{amount(evaluation.uncovered_hours)} agent-hours a day missing, on average"
    return [
        Highlight("Expected cost", money(evaluation.expected_cost), "a day, on average"),
        Highlight("Saving", money(evaluation.saving), "a day, over staffing for the mean forecast"),
        Highlight("Cost of a bad day", money(evaluation.bad_day_cost), "19 days in 20 cost no more"),
        Highlight(
            "Days not fully covered",
            chance(evaluation.chance_uncovered),
            uncovered if evaluation.chance_uncovered else "every interval is covered",
        ),
    ]


def _sections(plan: PlanResult) -> Iterator[PageSection]:
    yield PageSection(
        "Agents through the day",
        [
            "The shaded bands show how many agents the service target will need. The plan for the mean forecast is "
            "the best one if that forecast is taken as certain."
        ],
        plan_charts.staffing_chart(plan),
        plan_columns.staffing_table(plan),
    )
    if len(plan.shifts):
        text = f"Shifts: {plan_text.shifts(plan)}."
        if len(plan.shifts) > MOST_SHIFT_ROWS:
            text += " Each bar is as thick as the number of agents who work it."
        yield PageSection("Who works when", [text], shift_chart(plan), plan_columns.shift_table(plan))
    yield _corrections(plan)
    yield _costs(plan)
    yield curve_section(plan)
    if plan.negotiation is not None:
        yield negotiation_section(plan.negotiation)


def _corrections(plan: PlanResult) -> PageSection:
    title, evaluation = "Corrections on the day", plan.evaluation
    layers = plan_columns.layer_table(plan) if len(plan.layers) else ()
    if evaluation.uncovered_hours + evaluation.idle_hours + plan.layers["hours"].sum() == 0:
        return PageSection(
            title, ["The plan always matches the need, so nobody is added, released or idle."], table=layers
        )
    if layers:
        how = "Above the line are agents added on busy days, and below it agents released or idle on quiet ones."
    else:
        how = f"The contract {quoted(plan.contract)} has no flexibility: busy days go uncovered, and quiet ones idle."
    short = f"The schedule is short {plan_text.shortage(plan)}."
    if evaluation.idle_hours >= 0.05:
        short += f" Idle time averages {counted(evaluation.idle_hours, 'agent-hour')} a day."
    chart = plan_charts.correction_chart(plan)
    return PageSection(title, [f"{how} {short}"], chart, plan_columns.correction_table(plan), totals=layers)


def _costs(plan: PlanResult) -> PageSection:
    title, workings, parts = "What a day may cost", workings_of(plan), plan_columns.cost_table(plan)
    if plan.evaluation.scenarios == 1:
        return PageSection(title, ["There is one possible day, so its cost has no spread."], table=parts)
    usual_bad_day = workings.days.quantile(workings.mean_plan_day_costs, BAD_DAY)
    text = (
        f"Single days vary around the expected cost. One day in 20 costs "
        f"{money(plan.evaluation.bad_day_cost)} or more, against {money(usual_bad_day)} when staffing for the mean "
        "forecast. The bars at each end include the rare days beyond them."
    )
    return PageSection(title, [text], *plan_charts.cost_spread(plan), totals=parts)


def negotiation_section(limits: pd.DataFrame) -> PageSection:
    if limits.empty:
        return PageSection("What to negotiate", [plan_text.NOTHING_TO_NEGOTIATE])
    text = (
        "Each limit was raised by one step and the day planned again. The saving is that of a plan that was found; "
        '"at most" is what the solver could not rule out. Savings of different rows do not add up.'
    )
    return PageSection("What to negotiate", [text], table=plan_columns.negotiation_table(limits))
