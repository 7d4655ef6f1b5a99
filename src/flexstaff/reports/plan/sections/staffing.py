"""The agents that are scheduled, over the range of those needed."""

from flexstaff.planning.results.plan import PlanResult
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, INK, RED, SKY, Drawing
from flexstaff.reports.parts.page import PageSection
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import terms
from flexstaff.reports.plan.sections.by_day import DayView, day_section, through_time
from flexstaff.reports.plan.terms import Stretch
from flexstaff.wording import counted

MEAN_PLAN = "Plan for the mean forecast"
MEAN_PLAN_LINE = {"color": RED, "width": 2, "dash": "4px,3px"}
_BANDS = (("05", "95", "Need on 9 days in 10", 0.22), ("25", "75", "Need on 5 days in 10", 0.4))


def staffing_section(plan: PlanResult) -> PageSection:
    text = f"The shading shows how many agents {'are' if terms.is_certain(plan) else 'may be'} needed."
    if not terms.is_certain(plan) and terms.has_yardstick(plan):
        text += " The plan for the mean forecast is the best one if that forecast is taken as certain."

    def view(day: Stretch) -> DayView:
        staff = plan.intervals["staff"].iloc[day.span]
        peak = f"The peak is {counted(staff.max(), 'agent')}, at {day.timeline.labels[staff.argmax()]}."
        return DayView(staffing_chart(plan, day), plan_columns.staffing_table(plan, day), peak if staff.any() else "")

    return day_section(plan, "Agents through the day", [text], view)


def staffing_chart(plan: PlanResult, stretch: Stretch) -> Drawing:
    """Every day is drawn to the same scale. A chart of several days has thinner lines, and fewer."""
    intervals, is_one_day = plan.intervals.iloc[stretch.span], len(stretch.timeline.sizes) == 1
    traces = [charts.steps(intervals["staff"], color=INK, width=3 if is_one_day else 1.5)]
    traces[0] |= {"name": "This plan", "legendrank": 1}
    if terms.is_certain(plan):
        shading = {"name": "Need", "fill": "tozeroy", "fillcolor": charts.tint(SKY, 0.3)}
        need = [charts.steps(intervals["required_at_mean"], color=BLUE, width=1) | shading]
    else:
        need = [
            trace
            for low, high, name, opacity in _BANDS
            for trace in charts.band(intervals[f"required_p{low}"], intervals[f"required_p{high}"], name, opacity)
        ]
        if is_one_day and terms.has_yardstick(plan) and intervals["mean_plan_staff"].notna().all():
            line = charts.steps(intervals["mean_plan_staff"], **MEAN_PLAN_LINE)
            traces.append(line | {"name": MEAN_PLAN, "legendrank": 2})
    top = float(plan.intervals[["staff", "mean_plan_staff", "required_p95"]].max().max())
    table = plan_columns.staffing_table(plan, stretch, brief=True)
    return through_time(stretch, [*need, *traces], table, charts.axis("Agents", range=[0, 1.05 * top or 1]), height=400)
