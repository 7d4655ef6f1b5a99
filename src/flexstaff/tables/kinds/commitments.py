"""Agents at times of one day: those taken from each layer, as `adapt` writes and reads them, and those absent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import suggest
from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.records import read_records
from flexstaff.tables.layout.sources import Source, open_table, source_name
from flexstaff.tables.layout.table import Table
from flexstaff.tables.layout.times import time_roles
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.numbers import read_numbers
from flexstaff.wording import quoted_list

_ABSENT = (("absent", "absent agents"),)


@dataclass(frozen=True, eq=False)
class CommitmentTable:
    walls: Ints  # each row's start on the wall clock, in seconds since 1970
    lengths: Floats  # seconds; not above 0 where the row gives no end
    dated: bool
    places: tuple[str, ...]  # each row's time as a message quotes it
    agents: Floats  # [layer, row]
    notes: tuple[str, ...]
    name: str


def read_commitments(source: Source, layers: Sequence[tuple[str, str]] = _ABSENT) -> CommitmentTable:
    """Read a time or a range of times, and a column for each layer that is used. What is left out or blank is 0.

    `layers` holds each layer's name and the heading that `adapt` writes for it. A column may bear either.
    Without them, it reads the agents who are absent: under that heading, or as the only numbers.
    """
    reading = Reading(source_name(source), ReadOptions(), adjacent_days=True)
    table = open_table(source, reading, lambda table: len(_layer_positions(table, layers, reading)))
    found = _layer_positions(table, layers, reading)
    # A layer may be called "time off" or "end of shift", so its column is hidden from the search for times.
    hidden = [[] if position in found.values() else cells for position, cells in enumerate(table.samples)]
    finder = ColumnFinder(Table(table.headings, hidden, table.load, table.across, table.headed), reading)
    roles = {role: position for role, position in time_roles(finder).items() if position not in found.values()}
    known = [name for name, _ in layers]
    strays = finder.unexplained_numbers(roles)
    if layers is _ABSENT:
        found = found or dict(enumerate(strays))
        if len(found) != 1 or "time" not in roles:
            raise reading.error('it needs a column of times, and one of agents headed "absent". Head them so.')
    elif strays:
        heading = table.headings[strays[0]]
        raise reading.error(f'column "{heading}" is not a layer of the contract. {suggest(heading, known)}')
    if not found or "time" not in roles:
        raise reading.error(f"it needs a column of start times, and one for a layer: {quoted_list(known)}. Add them.")
    keys = {k: f"layer {k}" if rank else "staff" for rank, k in enumerate(found)}
    records = read_records(table, roles | {keys[k]: position for k, position in found.items()}, reading)
    agents = np.zeros((len(layers), len(records.written)))
    for k, key in keys.items():
        column = records.columns[key]
        values = read_numbers(column, reading)
        # An empty cell or a dash is nobody, but #REF! or NaN is a number that was lost.
        lost = np.isnan(values) & column.where(lambda cell: any(map(str.isalpha, cell)))
        agents[k] = np.nan_to_num(values)
        if (bad := lost | (agents[k] % 1 > 0)).any():
            raise reading.error(f"{column.quote(bad.argmax())} is not whole agents. Write a whole number, or 0.")
    places = tuple(records.columns["time"].quote(row) for row in range(len(records.written)))
    return CommitmentTable(
        records.written, records.lengths, records.dated, places, agents, tuple(reading.notes), reading.name
    )


def _layer_positions(table: Table, layers: Sequence[tuple[str, str]], reading: Reading) -> dict[int, int]:
    """For each layer that has a column, that column's position."""
    found: dict[int, int] = {}
    for position, heading in enumerate(table.headings):
        exact = [k for k, both in enumerate(layers) if heading in both]
        alike = [k for k, both in enumerate(layers) if names.key(heading) in map(names.key, both)]
        if len(matches := exact or alike) == 1 and table.kinds[position] not in ("clock", "stamp"):
            if matches[0] in found:
                raise reading.error(f'two columns are headed "{heading}". Keep one.')
            found[matches[0]] = position
    return found
