"""Agents by interval: the staff of a plan, or those required, as another tool worked them out."""

from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.tables.kinds.intervals import IntervalTable, as_table, fit, whole_seconds
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.records import read_records
from flexstaff.tables.layout.sources import Source, open_table, open_tables, source_name
from flexstaff.tables.layout.times import time_roles
from flexstaff.tables.layout.titles import columns_of
from flexstaff.tables.layout.weekdays import made_long
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import A_MONDAY, Reading
from flexstaff.tables.series.building import read_series
from flexstaff.tables.series.gaps import note_holes
from flexstaff.tables.series.spacing import Series
from flexstaff.tables.values.cells import is_blank
from flexstaff.tables.wording import option
from flexstaff.units import DAY, day_number, format_duration, time_of_day


@dataclass(frozen=True)
class PlanTable:
    starts: Ints  # seconds after midnight, in the order of `walls`
    staff: Floats
    notes: tuple[str, ...]
    name: str
    walls: Ints  # each row's start on the wall clock, in seconds since 1970; from day 0 where undated
    dated: bool  # False too where the only date could be read day first or month first
    weekly: bool = False  # it has weekdays in place of dates, and `walls` count from Monday


def read_plan(source: Source, options: ReadOptions | None = None, *, clocks_go_back: bool = False) -> PlanTable:
    """The columns `time` and `staff`, and `date` where the times have none. Any others are ignored.

    With `clocks_go_back`, the rows of one hour may come twice.
    """
    reading = Reading(source_name(source), options or ReadOptions(), adjacent_days=True, allows_weekdays=True)
    reading.clocks_go_back = clocks_go_back
    table = open_table(source, reading, lambda table: fit(table, reading, "staff"), usual_sheet="plan")
    table = made_long(table, "staff", reading)
    finder = ColumnFinder(table, reading)
    roles = time_roles(finder) | finder.text_labels()
    if "end" in roles and "time" in roles and table.kinds[roles["end"]] == "number":
        del roles["end"]
    staff = finder.value_column("staff", roles, "staff")
    records = read_records(table, {**roles, "staff": staff}, reading)
    if (blank := records.columns["staff"].where(is_blank)).any() and not reading.weekly:
        raise reading.error(f"{records.columns['staff'].place(blank.argmax())} has no value. Write 0 for nobody.")
    series = read_series(records, reading)
    walls, dated = series.walls, series.dated
    if reading.date_is_ambiguous:
        walls, dated = walls - day_number(walls[0]) * DAY, False
    agents, walls = series.values["staff"], walls - reading.weekly * A_MONDAY * DAY
    return PlanTable(time_of_day(walls), agents, tuple(reading.notes), reading.name, walls, dated, reading.weekly)


def read_required(
    source: Source, options: ReadOptions | None = None, interval: float | None = None, *, weekdays: bool = False
) -> IntervalTable:
    """Rows of `time`, `required` and, where the source has them, `sd` and `cv`. `staff_column` names the agents.

    A row holds for each shorter `interval` within it. A longer one is refused, since agents have no sum over time.
    """
    reading = Reading(source_name(source), options or ReadOptions(), allows_weekdays=weekdays)
    tables = open_tables(source, reading, lambda table: fit(table, reading, "required", "staff"))
    finder, roles = columns_of(tables, reading.options.staff_column or "required", reading)
    table = finder.table
    roles["required"] = finder.value_column("agents required", roles, "required", "staff")
    roles |= {role: position for role in ("sd", "cv") if (position := finder.first(role)) is not None}
    reading.account.columns = {role: table.headings[position] for role, position in roles.items()}
    series = read_series(read_records(table, roles, reading), reading)
    note_holes(series, reading)
    return as_table(_split(series, whole_seconds(interval), reading), reading)


def _split(series: Series, interval: int | None, reading: Reading) -> Series:
    if series.step is None or interval is None:
        return replace(series, step=series.step or interval)
    if series.step % interval:
        own = format_duration(series.step)
        raise reading.ask(
            f"it gives the agents required every {own}, and those cannot be added up or split into intervals of "
            f"{format_duration(interval)}. Use {option('interval', own)}.",
            "interval",
            [own],
        )
    within = np.arange(0, series.step, interval)
    values = {role: np.repeat(column, len(within)) for role, column in series.values.items()}
    return replace(series, instants=(series.instants[:, None] + within).ravel(), values=values, step=interval)
