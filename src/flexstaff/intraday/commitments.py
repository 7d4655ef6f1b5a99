"""The agents that have been taken from each layer, or promised: the table that `adapt` writes and reads back."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.validation import about
from flexstaff.model.limits import HoursLimit
from flexstaff.model.second_stage import ROUNDING, SecondStage
from flexstaff.planning.results.plan import layer_column
from flexstaff.scenarios.timeline import Timeline
from flexstaff.tables import CommitmentTable, Source, moment, read_commitments, source_name
from flexstaff.units import day_number, day_of_date, format_duration

FILE_NAME = "committed.csv"


@dataclass(frozen=True, eq=False)
class Commitments:
    agents: Floats  # [layer, interval]
    name: str
    notes: tuple[str, ...] = ()


def layer_columns(stage: SecondStage, agents: Floats) -> dict[str, Ints]:
    layers = zip(stage.layers, agents, strict=True)
    return {layer_column(layer.side, layer.name): row.round().astype(np.int64) for layer, row in layers}


def commitment_table(stage: SecondStage, agents: Floats, *, dated: bool) -> pd.DataFrame:
    """With `dated`, each time has its date, so that one day's table is never taken for another's."""
    day = stage.timeline
    times = [f"{date} {label}" for date, label in zip(day.dates, day.labels, strict=True)] if dated else day.labels
    return pd.DataFrame({"time": times, **layer_columns(stage, agents)})


def commitments_in(source: Source, stage: SecondStage) -> Commitments:
    """Read a table of commitments, and place its rows on the day's intervals."""
    if not stage.layers:
        name, nobody = source_name(source), np.zeros((0, len(stage.timeline)))
        return Commitments(nobody, name, (f"{name}: is not used, as the contract has no layers.",))
    table = read_commitments(source, [(layer.name, layer_column(layer.side, layer.name)) for layer in stage.layers])
    return Commitments(on_intervals(table, stage.timeline), table.name, table.notes)


def on_intervals(table: CommitmentTable, day: Timeline) -> Floats:
    """The table's agents, as [column, interval]."""
    with about(table.name):
        covers = _intervals_covered(table, day)
        if table.dated and day.date:
            _check_date(table, day, day.date)
    return table.agents @ covers


def _intervals_covered(table: CommitmentTable, day: Timeline) -> Floats:
    """[row, interval]: 1 where the row holds. Ranges may overlap, and then add up."""
    covers, is_range = np.zeros((len(table.walls), len(day))), table.lengths > 0
    firsts = np.array([day.locate(table.walls[[row]])[0] for row in range(len(covers))])
    in_turn = firsts.copy()
    in_turn[~is_range] = day.locate(table.walls[~is_range])
    for row, first in enumerate(in_turn.tolist()):
        count = table.lengths[row] / day.interval if is_range[row] else 1
        if first < 0 <= firsts[row]:
            raise InputError(f"{table.places[row]} is there twice. Give each time one row.")
        if first < 0 or count % 1 or first + count > len(day):
            hours = f"{day.describe()}, in intervals of {format_duration(day.interval)}"
            raise InputError(f"{table.places[row]} does not fit the day ({hours}). Correct it.")
        covers[row, first : first + int(count)] = 1
    return covers


def _check_date(table: CommitmentTable, day: Timeline, date: dt.date) -> None:
    # The order of day and month was not asked for, so either reading will do.
    readings = {date} | ({date.replace(month=date.day, day=date.month)} if date.day <= 12 else set())
    numbers = [day_of_date(each) for each in readings]
    if (other := ~np.isin(day_number(table.walls - day.starts[0]), numbers)).any():
        raise InputError(f"{moment(table.walls[other][0], True)} is not on {date}. Keep that day's rows.")


def check_limits(commitments: Commitments, stage: SecondStage, capacity: Floats, now: int) -> list[str]:
    """Refuse promises that the contract does not allow. What has passed cannot be undone, and only gets a note."""
    notes, day = [], stage.timeline
    for layer, agents, most in zip(stage.layers, commitments.agents, capacity, strict=True):
        excesses = [
            (at >= now, f"has {agents[at]:g} agents at {day.labels[at]}, where {most[at]:g} are allowed")
            for at in np.flatnonzero(agents > most)[-1:]
        ]
        if (cap := layer.limit(HoursLimit)) and agents.sum() > cap.allowance(day) + ROUNDING:
            hours = agents.sum() * day.hours
            excesses.append((agents[now:].any(), f"has {hours:g} hours, above its {cap.key} of {cap.show(cap.value)}"))
        for is_ahead, excess in excesses:
            message = f'{commitments.name}: "{layer.name}" {excess}.'
            if is_ahead:
                raise InputError(f"{message} Correct the rows, or change the limit with `overrides`.")
            notes.append(message)
    return notes
