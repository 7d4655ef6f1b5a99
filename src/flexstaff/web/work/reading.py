"""Inside the reading worker: what a table of calls holds, and what an instance will be planned for."""

import datetime as dt
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from flexstaff.api.forecast import forecast_result
from flexstaff.errors import FlexstaffError
from flexstaff.instance.demand import Demand
from flexstaff.instance.schema import Instance
from flexstaff.reports.forecast.page import forecast_page
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.columns import TableColumn
from flexstaff.reports.parts.page import Highlight, Page, PageSection
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import resolve
from flexstaff.tables import Files, IntervalTable, ReadOptions, read_intervals, read_options, read_required
from flexstaff.tables.kinds.people import read_people_table
from flexstaff.units import DAY, format_duration, parse_duration
from flexstaff.web.work.view import Survey, Trouble, View, view_of
from flexstaff.wording import counted, fixed

Paths = tuple[Path, ...]
_CALLS, _AGENTS = "Calls", "Agents required"
_MOST_BARS = 700  # a longer table is shown by day
_MOST_TICKS = 4  # which fit across a phone, with their dates


def start() -> None:
    warnings.simplefilter("ignore")  # each result carries its own notes


def survey(source: str, paths: Paths, demand: Mapping[str, Any]) -> Survey | Trouble:
    """What the page needs to know of a table to propose how to use it. `source` is the key that names it."""
    try:
        table = _table(source, paths, demand)
    except FlexstaffError as error:
        return Trouble.of(error)
    rows = table.rows
    counted_rows = rows[rows["calls"].notna()] if "calls" in rows else rows
    dates: list[dt.date] = sorted(set(counted_rows["time"].dt.date)) if table.dated else []
    shortest = int(rows.groupby(rows["time"].dt.date).size().min()) * (table.interval or 0)
    return Survey(dates, "handle_time" in rows, "sd" in rows or "cv" in rows, 0 if table.interval == DAY else shortest)


def staff_rows(path: Path, table: str, keys: list[str], near: dt.date | None) -> list[dict[str, str]] | Trouble:
    """The filled cells of each row of people, leave or duties."""
    try:
        return list(read_people_table(path, table, keys, near)[0].values())
    except FlexstaffError as error:
        return Trouble.of(error)


def understood(source: str, paths: Paths, demand: Mapping[str, Any], instance: Instance | None) -> View | Trouble:
    """The table as it was read, and the calls to plan for. An error in the second leaves the first to be seen."""
    try:
        table = _table(source, paths, demand) if paths else None
    except FlexstaffError as error:
        return Trouble.of(error)
    page, trouble = Page("Calls", "", [], []) if table is None else _table_page(table), None
    try:
        is_history = bool(instance and instance.demand.history and instance.demand.date and not instance.queue)
        if instance and is_history:
            page = _with_forecast(page, instance.demand)
        # A forecast by interval is what will be planned for. Daily totals have still to be spread.
        if instance and not (is_history and table and table.interval != DAY):
            page = _with_planned_days(page, instance)
    except FlexstaffError as error:
        trouble = Trouble.of(error)
    return view_of(page, trouble=trouble)


def _table(source: str, paths: Paths, demand: Mapping[str, Any]) -> IntervalTable:
    options = read_options({key: value for key, value in demand.items() if key in ReadOptions.model_fields})
    interval = parse_duration(demand["interval"]) if "interval" in demand else None
    return _read(source, paths, options, interval, tuple(path.stat().st_mtime_ns for path in paths if path.exists()))


@lru_cache(maxsize=2)
def _read(source: str, paths: Paths, options: ReadOptions, interval: float | None, _changed: object) -> IntervalTable:
    path = Files(paths) if paths[1:] else paths[0]
    if source == "history":
        return read_intervals(path, options, interval=interval, prefer="actual")
    if source == "required":
        table = read_required(path, options, interval=interval, weekdays=True)
    else:
        table = read_intervals(path, options, interval=interval, prefer="forecast", weekdays=True)
    return replace(table, dated=table.dated and not table.weekly)  # a weekday's date is only a stand-in


def _table_page(table: IntervalTable) -> Page:
    times, what = table.rows["time"], "calls" if "calls" in table.rows else "required"
    values, step, days = table.rows[what], table.interval, times.dt.normalize().nunique()
    span = f"{times.iloc[0]:%Y-%m-%d} to {times.iloc[-1]:%Y-%m-%d}" if days > 1 else f"{times.iloc[0]:%A %Y-%m-%d}"
    highlights = [
        Highlight(
            "Days in the file",
            fixed(days, 0) if table.dated or table.weekly else "1",
            span if table.dated else "with no date",
        ),
        Highlight("Interval", format_duration(step) if step else "unknown", counted(len(times), "interval")),
    ]
    if what == "calls":
        highlights.insert(0, Highlight("Calls in the file", fixed(values.sum(), 0)))
        if len(times) > _MOST_BARS:
            daily = values.groupby(times.dt.normalize()).sum(min_count=1)
            times, values, step = daily.index.to_series(), daily, DAY
    spelling = "%a %Y-%m-%d" if step == DAY else "%a %Y-%m-%d %H:%M" if table.dated and days > 1 else "%H:%M"
    spelling = "%a %H:%M" if table.weekly else spelling
    heading = _CALLS if what == "calls" else _AGENTS
    columns = [TableColumn("Time", times.dt.strftime(spelling).tolist()), TableColumn(heading, values, "agents")]
    if "handle_time" in table.rows and len(values) == len(table.rows):
        columns.append(TableColumn("Handle time, seconds", table.rows["handle_time"], "number"))
    section = _bars("The file, as it was understood", table.account.sentences(), columns, step)
    return Page("Calls", "", [], [section], highlights=highlights, notes=table.notes)


def _with_forecast(page: Page, demand: Demand) -> Page:
    assert demand.history is not None and demand.date is not None
    result = forecast_result(
        demand.history,
        date=demand.date,
        days=demand.days or 1,
        interval=None if demand.interval is None else format_duration(demand.interval),
        lead=None,
        holidays=demand.holidays,
        country=demand.country,
        events=demand.events,
        **demand.read_options.model_dump(exclude_none=True),
    )
    report = forecast_page(result)
    opening = [f"The forecast for {report.opening[0]}", *report.opening[1:]]
    return replace(page, opening=opening, notes=report.notes, sections=[*report.sections, *page.sections])


def _with_planned_days(page: Page, instance: Instance) -> Page:
    resolved = resolve(instance)
    demand, period = resolved.instance.demand, Period(resolved.instance)
    mean, timeline, days = period.mean_calls, period.timeline, demand.days or 1
    times = [f"{date} {time}" if days > 1 else time for date, time in zip(timeline.dates, timeline.labels, strict=True)]
    columns = [TableColumn("Time", times), TableColumn(_AGENTS if demand.required else _CALLS, mean, "number")]
    first = "one day" if demand.date is None else f"{demand.date:%A %Y-%m-%d}"
    when = first if days == 1 else f"{days} days from {first}"
    calls = "" if demand.required else f", with {fixed(mean.sum(), 0)} calls expected"
    is_the_file = page.sections and np.array_equal(list(page.sections[0].table[1].values), mean)
    planned = [] if is_the_file else [_bars("What will be planned for", [], columns, timeline.interval)]
    opening = [*page.opening, f"The plan will be for {when}{calls}."]
    return replace(page, opening=opening, notes=[*page.notes, *resolved.notes], sections=[*planned, *page.sections])


def _bars(title: str, sentences: list[str], columns: list[TableColumn], interval: float | None) -> PageSection:
    """A bar for each row, with no gap for closed hours. The columns start with the times and the heights."""
    times, heights = (list(column.values) for column in columns[:2])
    each = "" if interval is None else " a day" if interval == DAY else f" in {format_duration(interval)}"
    figure, x = charts.new_figure("Time", columns[1].heading + each, height=300), list(range(len(times)))
    figure.add_bar(x=x, y=heights, marker={"color": charts.BLUE, "line_width": 0})
    charts.add_tooltips(figure, x, heights, columns)
    ticks = x[:: -(-len(x) // _MOST_TICKS)]
    texts = ["<br>".join(times[tick].split()[-2:][::-1]) for tick in ticks]
    figure.update_xaxes(tickvals=ticks, ticktext=texts, range=[-0.5, len(x) - 0.5])
    figure.update_layout(showlegend=False, bargap=0.15 if len(x) < _MOST_BARS / 5 else 0)
    return PageSection(title, [" ".join(sentences)] if sentences else [], figure, columns)
