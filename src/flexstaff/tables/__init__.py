"""The one reader of every table: forecasts, scenarios, history, actuals and plans.

A source becomes a grid of text (`sources`), the table is found in it (`layout`), its columns get
their roles (`columns`), the rows of data their times (`records`, `clocks`), and those become
intervals (`series`, `spacing`, `logs`). The words it knows are in names.toml.
"""

from flexstaff.tables.call_counts import named, read_counts, seconds_of, summed, time_index
from flexstaff.tables.commitments import CommitmentTable, read_commitments
from flexstaff.tables.encoding import decode_text
from flexstaff.tables.grids import offset_text
from flexstaff.tables.intervals import IntervalTable, read_intervals, read_past_forecasts
from flexstaff.tables.options import ReadKeywords, ReadOptions, read_options
from flexstaff.tables.plans import PlanTable, read_plan
from flexstaff.tables.reading import counted, listed, moment
from flexstaff.tables.scenarios import ScenarioTable, read_scenarios
from flexstaff.tables.sources import Source, source_name

__all__ = [
    "CommitmentTable",
    "IntervalTable",
    "PlanTable",
    "ReadKeywords",
    "ReadOptions",
    "ScenarioTable",
    "Source",
    "counted",
    "decode_text",
    "listed",
    "moment",
    "named",
    "offset_text",
    "read_commitments",
    "read_counts",
    "read_intervals",
    "read_options",
    "read_past_forecasts",
    "read_plan",
    "read_scenarios",
    "seconds_of",
    "source_name",
    "summed",
    "time_index",
]
