"""The one reader of every table: forecasts, scenarios, history, actuals and plans.

A source becomes a grid of text (`files`), in which the table, its columns and its rows of data are found
(`layout`). Their cells become numbers and times (`values`), and those become intervals (`series`). Each kind
of table has its own reader (`kinds`). The words that the reader knows are in names.toml.
"""

from flexstaff.tables.files.encoding import decode_text
from flexstaff.tables.files.folders import Files, files_in
from flexstaff.tables.files.grids import offset_text
from flexstaff.tables.kinds.call_counts import named, on_dates, read_counts, seconds_of, summed, time_index
from flexstaff.tables.kinds.commitments import CommitmentTable, read_commitments
from flexstaff.tables.kinds.events import read_events
from flexstaff.tables.kinds.intervals import IntervalTable, read_intervals, read_past_forecasts
from flexstaff.tables.kinds.plans import PlanTable, read_plan, read_required
from flexstaff.tables.kinds.scenarios import read_scenarios
from flexstaff.tables.layout.sources import Source, source_name
from flexstaff.tables.options import ReadKeywords, ReadOptions, read_options
from flexstaff.tables.wording import moment

__all__ = [
    "CommitmentTable",
    "Files",
    "IntervalTable",
    "PlanTable",
    "ReadKeywords",
    "ReadOptions",
    "Source",
    "decode_text",
    "files_in",
    "moment",
    "named",
    "offset_text",
    "on_dates",
    "read_commitments",
    "read_counts",
    "read_events",
    "read_intervals",
    "read_options",
    "read_past_forecasts",
    "read_plan",
    "read_required",
    "read_scenarios",
    "seconds_of",
    "source_name",
    "summed",
    "time_index",
]
