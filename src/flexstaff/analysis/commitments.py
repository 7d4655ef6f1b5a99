"""The agents that have been taken from each layer, or promised: the table that `adapt` writes and reads back."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.analysis.plan import layer_column
from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError, suggest
from flexstaff.optimisation.problem import LayerTerms, Problem
from flexstaff.scenarios.grid import Grid
from flexstaff.tables import ReadOptions, Source, names, source_name
from flexstaff.tables.columns import Finder
from flexstaff.tables.layout import Table
from flexstaff.tables.numbers import read_numbers
from flexstaff.tables.reading import Reading, listed, moment
from flexstaff.tables.records import Records, read_records
from flexstaff.tables.sources import open_table
from flexstaff.units import DAY, format_clock, format_duration

FILE_NAME = "committed.csv"


@dataclass(frozen=True, eq=False)
class Commitments:
    agents: Floats  # [layer, interval]
    name: str
    notes: tuple[str, ...] = ()


def direction_of(layer: LayerTerms) -> str:
    return "up" if layer.direction > 0 else "down"


def layer_columns(problem: Problem, agents: Floats) -> dict[str, Ints]:
    return {
        layer_column(direction_of(layer), layer.name): row.astype(np.int64)
        for layer, row in zip(problem.layers, agents, strict=True)
    }


def commitment_table(problem: Problem, agents: Floats) -> pd.DataFrame:
    return pd.DataFrame({"time": problem.grid.labels, **layer_columns(problem, agents)})


def read_commitments(source: Source, problem: Problem, date: dt.date | None) -> Commitments:
    """A time or a range of times, and a column for each layer that is used. What is left out or blank is 0."""
    reading = Reading(source_name(source), ReadOptions(), any_date_order=True)
    agents = np.zeros((len(problem.layers), len(problem.grid)))
    if not problem.layers:
        return Commitments(agents, reading.name, (f"{reading.name}: is not used, as the contract has no layers.",))
    table = open_table(source, reading, lambda table: len(_layer_positions(table, problem, reading)))
    layers = _layer_positions(table, problem, reading)
    # A layer may be called "time off" or "end of shift", so its column is hidden from the search for times.
    hidden = [[] if position in layers.values() else cells for position, cells in enumerate(table.samples)]
    finder = Finder(Table(table.headings, hidden, table.load, table.across, table.headed), reading)
    roles = {role: position for role, position in finder.times().items() if position not in layers.values()}
    known = [layer.name for layer in problem.layers]
    if strays := finder.unexplained_numbers(roles):
        heading = table.headings[strays[0]]
        raise reading.error(f'column "{heading}" is not a layer of the contract. {suggest(heading, known)}')
    if not layers or "time" not in roles:
        raise reading.error(f"it needs a column of start times, and one for a layer: {listed(known)}. Add them.")
    keys = {k: f"layer {k}" if rank else "staff" for rank, k in enumerate(layers)}
    records = read_records(table, roles | {keys[k]: position for k, position in layers.items()}, reading)
    covers = _intervals_covered(records, problem.grid, reading)
    if records.dated and date is not None:
        _check_date(records, problem.grid, date, reading)
    for k, key in keys.items():
        column = records.columns[key]
        values = read_numbers(column, reading)
        # An empty cell or a dash is nobody, but #REF! or NaN is a number that was lost.
        lost = np.isnan(values) & column.where(lambda cell: any(map(str.isalpha, cell)))
        values = np.nan_to_num(values)
        if (bad := lost | (values % 1 > 0)).any():
            raise reading.error(f"{column.quote(bad.argmax())} is not whole agents. Write a whole number, or 0.")
        agents[k] = values @ covers
    return Commitments(agents, reading.name, tuple(reading.notes))


def _layer_positions(table: Table, problem: Problem, reading: Reading) -> dict[int, int]:
    """For each layer that has a column, that column's position."""
    found: dict[int, int] = {}
    spellings = [(layer_column(direction_of(layer), layer.name), layer.name) for layer in problem.layers]
    for position, heading in enumerate(table.headings):
        exact = [k for k, both in enumerate(spellings) if heading in both]
        alike = [k for k, both in enumerate(spellings) if names.key(heading) in map(names.key, both)]
        if len(layers := exact or alike) == 1 and table.kinds[position] not in ("clock", "stamp"):
            if layers[0] in found:
                raise reading.error(f'two columns are headed "{heading}". Keep one.')
            found[layers[0]] = position
    return found


def _intervals_covered(records: Records, grid: Grid, reading: Reading) -> Floats:
    """[row, interval]: 1 where the row holds. Ranges may overlap, and then add up."""
    covers, taken = np.zeros((len(records.written), len(grid))), np.zeros(len(grid), dtype=bool)
    day = f"{grid.describe(np.ones(len(grid), bool))}, in intervals of {format_duration(grid.interval)}"
    for row, (second, length) in enumerate(zip(records.written.tolist(), records.lengths.tolist(), strict=True)):
        at, is_range = grid.starts == second % DAY, length > 0
        count = length / grid.interval if is_range else 1
        if not is_range and at.any() and not (at := at & ~taken).any():
            raise reading.error(f"{records.columns['time'].quote(row)} is there twice. Give each time one row.")
        first = int(at.argmax())
        if not at.any() or count % 1 or first + count > len(grid):
            raise reading.error(f"{records.columns['time'].quote(row)} does not fit the day ({day}). Correct it.")
        covers[row, first : first + int(count)], taken[first] = 1, not is_range
    return covers


def _check_date(records: Records, grid: Grid, date: dt.date, reading: Reading) -> None:
    days = (records.written - grid.starts[0]) // DAY
    # The order of day and month was not asked for, so either reading will do.
    readings = {date} | ({date.replace(month=date.day, day=date.month)} if date.day <= 12 else set())
    if (other := ~np.isin(days, [(each - dt.date(1970, 1, 1)).days for each in readings])).any():
        raise reading.error(f"{moment(records.written[other][0], True)} is not on {date}. Keep that day's rows.")


def check_limits(commitments: Commitments, problem: Problem, capacity: Floats, now: int) -> list[str]:
    """Refuse promises that the contract does not allow. What has passed cannot be undone, and only gets a note."""
    notes, grid = [], problem.grid
    for layer, agents, most in zip(problem.layers, commitments.agents, capacity, strict=True):
        excesses = [
            (
                at >= now,
                f"has {agents[at]:g} agents at {format_clock(grid.starts[at])}, where {most[at]:g} are allowed",
            )
            for at in np.flatnonzero(agents > most)[-1:]
        ]
        if layer.max_hours is not None and (hours := agents.sum() * grid.hours) > layer.max_hours + 1e-9:
            excesses.append((agents[now:].any(), f"has {hours:g} hours, above its max_hours of {layer.max_hours:g}"))
        for is_ahead, excess in excesses:
            message = f'{commitments.name}: "{layer.name}" {excess}.'
            if is_ahead:
                raise InputError(f"{message} Correct the rows, or change the limit with --set.")
            notes.append(message)
    return notes
