"""A plan: the staff in each interval of one day."""

from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.tables.kinds.intervals import fit
from flexstaff.tables.layout.columns import Finder
from flexstaff.tables.layout.records import read_records
from flexstaff.tables.layout.sources import Source, open_table, source_name
from flexstaff.tables.layout.table import melted
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading, moment
from flexstaff.tables.series.building import read_series
from flexstaff.tables.values.cells import is_blank
from flexstaff.units import DAY, time_of_day


@dataclass(frozen=True)
class PlanTable:
    starts: Ints  # seconds after midnight, in day order
    staff: Floats
    notes: tuple[str, ...]
    name: str


def read_plan(source: Source, options: ReadOptions | None = None) -> PlanTable:
    """The columns `time` and `staff`. Any others are ignored."""
    reading = Reading(source_name(source), options or ReadOptions(), any_date_order=True)
    table = open_table(source, reading, lambda table: fit(table, reading, "staff"), usual_sheet="plan")
    if table.across:
        table = melted(table, "staff", reading)
    finder = Finder(table, reading)
    # The other columns can bear any name, since they are named after the user's layers.
    labels = {role: position for role, position in finder.labels().items() if table.kinds[position] == "text"}
    roles = finder.times() | labels
    if "end" in roles and "time" in roles and table.kinds[roles["end"]] == "number":
        del roles["end"]
    staff = finder.given("staff")
    if staff is None:
        staff = finder.first("staff")
    if staff is None and not table.headed and len(numbers := finder.unexplained_numbers(roles)) == 1:
        staff = numbers[0]
    if staff is None:
        raise finder.missing("no column of staff", "staff")
    records = read_records(table, {**roles, "staff": staff}, reading)
    if (blank := records.columns["staff"].where(is_blank)).any():
        raise reading.error(f"{records.columns['staff'].place(blank.argmax())} has no value. Write 0 for nobody.")
    series = read_series(records, reading)
    walls = series.walls
    if np.ptp(walls) >= DAY:
        raise reading.error(
            f"it runs from {moment(walls[0], series.dated)} to {moment(walls[-1], series.dated)}, "
            "and a plan covers one day. Keep the rows of that day."
        )
    return PlanTable(time_of_day(walls), series.values["staff"], tuple(reading.notes), reading.name)
