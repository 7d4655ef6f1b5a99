"""A profile: any table of calls, or one made by hand, with shares in place of calls and weekdays in place of dates."""

import numpy as np

from flexstaff.tables.kinds.intervals import IntervalTable, as_table, open_calls, read_calls, whole_seconds
from flexstaff.tables.layout.sources import Source, source_name
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.units import day_number

_ALIKE = 0.02  # sums this close, as a share, are taken for equal shares that were rounded


def read_profile_table(source: Source, options: ReadOptions, interval: float | None = None) -> IntervalTable:
    """Rows of `time` and `calls`, as from `read_intervals`. The calls may be in any unit."""
    reading = Reading(source_name(source), options, allows_days=True, allows_weekdays=True, allows_shares=True)
    series = read_calls(open_calls(source, reading), whole_seconds(interval), "actual", reading)
    if reading.weekly:
        sums = np.bincount(day_number(series.walls) % 7, np.nan_to_num(series.values["calls"]))
        if len(sums := sums[sums > 0]) > 1 and np.ptp(sums) <= _ALIKE * sums.max():
            reading.note(
                "every weekday adds up to the same, so a total of several days is shared equally between them."
            )
    return as_table(series, reading)
