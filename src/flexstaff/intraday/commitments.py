"""The agents that have been taken from each layer, or promised: the table that `adapt` writes and reads back."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.validation import about
from flexstaff.model.problem import LayerTerms, Problem
from flexstaff.planning.plan import layer_column
from flexstaff.scenarios.timeline import Timeline
from flexstaff.tables import CommitmentTable, Source, moment, read_commitments, source_name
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
    return pd.DataFrame({"time": problem.timeline.labels, **layer_columns(problem, agents)})


def commitments_in(source: Source, problem: Problem, date: dt.date | None) -> Commitments:
    """Read a table of commitments, and place its rows on the day's intervals."""
    if not problem.layers:
        name, nobody = source_name(source), np.zeros((0, len(problem.timeline)))
        return Commitments(nobody, name, (f"{name}: is not used, as the contract has no layers.",))
    headings = [(layer.name, layer_column(direction_of(layer), layer.name)) for layer in problem.layers]
    table = read_commitments(source, headings)
    with about(table.name):
        covers = _intervals_covered(table, problem.timeline)
        if table.dated and date is not None:
            _check_date(table, problem.timeline, date)
    return Commitments(table.agents @ covers, table.name, table.notes)


def _intervals_covered(table: CommitmentTable, grid: Timeline) -> Floats:
    """[row, interval]: 1 where the row holds. Ranges may overlap, and then add up."""
    covers, taken = np.zeros((len(table.walls), len(grid))), np.zeros(len(grid), dtype=bool)
    day = f"{grid.describe(np.ones(len(grid), bool))}, in intervals of {format_duration(grid.interval)}"
    for row, (second, length) in enumerate(zip(table.walls.tolist(), table.lengths.tolist(), strict=True)):
        at, is_range = grid.starts == second % DAY, length > 0
        count = length / grid.interval if is_range else 1
        if not is_range and at.any() and not (at := at & ~taken).any():
            raise InputError(f"{table.places[row]} is there twice. Give each time one row.")
        first = int(at.argmax())
        if not at.any() or count % 1 or first + count > len(grid):
            raise InputError(f"{table.places[row]} does not fit the day ({day}). Correct it.")
        covers[row, first : first + int(count)], taken[first] = 1, not is_range
    return covers


def _check_date(table: CommitmentTable, grid: Timeline, date: dt.date) -> None:
    days = (table.walls - grid.starts[0]) // DAY
    # The order of day and month was not asked for, so either reading will do.
    readings = {date} | ({date.replace(month=date.day, day=date.month)} if date.day <= 12 else set())
    if (other := ~np.isin(days, [(each - dt.date(1970, 1, 1)).days for each in readings])).any():
        raise InputError(f"{moment(table.walls[other][0], True)} is not on {date}. Keep that day's rows.")


def check_limits(commitments: Commitments, problem: Problem, capacity: Floats, now: int) -> list[str]:
    """Refuse promises that the contract does not allow. What has passed cannot be undone, and only gets a note."""
    notes, grid = [], problem.timeline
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
                raise InputError(f"{message} Correct the rows, or change the limit with `overrides`.")
            notes.append(message)
    return notes
