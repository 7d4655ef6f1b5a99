"""The agents required in each interval, as another tool worked them out."""

from dataclasses import replace

import numpy as np

from flexstaff.tables.kinds.intervals import IntervalTable, as_table, fit, whole_seconds
from flexstaff.tables.layout.records import read_records
from flexstaff.tables.layout.sources import Source, open_tables, source_name
from flexstaff.tables.layout.titles import columns_of
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.building import read_series
from flexstaff.tables.series.gaps import note_holes
from flexstaff.tables.series.spacing import Series
from flexstaff.tables.wording import option
from flexstaff.units import format_duration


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
