"""The roster as it hangs on a wall: agents down, and a week's days across."""

import itertools

import pandas as pd

from flexstaff.instance.workforce import WEEK, Shift
from flexstaff.planning.results.plan import PlanResult
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.plan import terms

_BREAKS_IN_A_LINE = 2


def roster_weeks(plan: PlanResult, most_agents: int | None = None) -> dict[str, Table]:
    """A table for each week in which anyone works, by its title. A shift stands under the date on which it starts."""
    roster = plan.roster
    if roster.empty:
        return {}
    unsorted = {shift.name for shift in plan.instance.shift if _only_order_tells(shift)}
    rows = roster[["shift", "start", "end", "breaks"]].to_numpy()
    duties = roster.assign(text=[_duty(start, end, at, shift in unsorted) for shift, start, end, at in rows])
    if not terms.has_several_days(plan):
        date = plan.days["date"].iloc[0]
        name = terms.day_name(date) if date else "Hours"
        return {f"Roster for {name}" if date else "Roster": _week(duties.assign(date=name), [name], most_agents)}
    # The last day's night may start a shift on the date after it, which then joins the last week.
    dates = sorted({*plan.days["date"], *roster["date"]})
    firsts = list(range(0, len(plan.days), WEEK))
    headings = [f"{day:%a} {day.day} {day:%b}" for day in map(pd.Timestamp, dates)]
    duties["date"], weeks = duties["date"].map(dict(zip(dates, headings, strict=True))), {}
    for first, stop in zip(firsts, [*firsts[1:], len(dates)], strict=True):
        if len(worked := duties[duties["date"].isin(names := headings[first:stop])]):
            weeks[f"Roster from {terms.day_name(dates[first])}"] = _week(worked, names, most_agents)
    return weeks


def people_columns(plan: PlanResult) -> Table:
    figures = ((key.replace("_", " ").capitalize(), plan.people[key]) for key in plan.people.columns[1:])
    return [TableColumn("Name", plan.people["name"]), *(TableColumn(*each, "agents") for each in figures)]


def _only_order_tells(shift: Shift) -> bool:
    """Whether a short break and a long one can start at the same time, so that the times do not show which is which."""
    pairs = itertools.combinations(shift.breaks, 2)
    return any(one.length != other.length and set(one.after) & set(other.after) for one, other in pairs)


def _duty(start: str, end: str, breaks: list[str], keeps_order: bool) -> str:
    times = breaks if keeps_order else sorted(breaks, key=lambda time: (time < start, time))
    lines = [" ".join(times[at : at + _BREAKS_IN_A_LINE]) for at in range(0, len(times), _BREAKS_IN_A_LINE)]
    return "\n".join([f"{start}–{end}", *([f"break {lines[0]}", *lines[1:]] if lines else [])])


def _week(duties: pd.DataFrame, days: list[str], most_agents: int | None) -> Table:
    lines = duties.drop_duplicates("agent").sort_values("agent").iloc[:most_agents]
    cells: dict[tuple[int, str], list[str]] = {}
    for agent, day, text in duties[["agent", "date", "text"]].to_numpy():
        cells.setdefault((agent, day), []).append(text)
    texts = {day: ["\n".join(cells.get((agent, day), ["off"])) for agent in lines["agent"]] for day in days}
    second = TableColumn("Name", lines["name"]) if "name" in lines else TableColumn("Shift", lines["shift"])
    return [TableColumn("Agent", lines["agent"], "agents"), second, *(TableColumn(*x, "lines") for x in texts.items())]
