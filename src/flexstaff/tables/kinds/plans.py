"""A plan: the staff in each interval of one day or several."""

from dataclasses import dataclass

from flexstaff.arrays import Floats, Ints
from flexstaff.tables.kinds.intervals import fit
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.records import read_records
from flexstaff.tables.layout.sources import Source, open_table, source_name
from flexstaff.tables.layout.times import time_roles
from flexstaff.tables.layout.weekdays import made_long
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import A_MONDAY, Reading
from flexstaff.tables.series.building import read_series
from flexstaff.tables.values.cells import is_blank
from flexstaff.units import DAY, day_number, time_of_day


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
