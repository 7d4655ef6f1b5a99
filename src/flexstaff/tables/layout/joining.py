"""The tables of several files as one."""

from collections.abc import Sequence

import numpy as np

from flexstaff.arrays import Ints
from flexstaff.tables import names
from flexstaff.tables.files.grids import HEAD_ROWS
from flexstaff.tables.layout.table import Table
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Cells, Column
from flexstaff.tables.values.spellings import TIME_KINDS
from flexstaff.wording import listed


def joined(tables: list[Table], reading: Reading) -> Table:
    """The tables one below the other. Their columns are matched by heading, in whatever order they stand."""
    if len(tables) == 1:
        return tables[0]
    headings = list(tables[0].headings)
    places = [_places(table, headings) for table in tables]
    samples: list[list[str]] = [[] for _ in headings]
    for table, place in zip(tables, places, strict=True):
        if len(samples[0]) < HEAD_ROWS / 2:
            for position, sample in enumerate(samples):
                sample += table.samples[place[position]] if position in place else [""] * len(table.samples[0])

    def load(positions: Sequence[int]) -> list[Column]:
        for position in positions:
            if lacking := [name for name, place in zip(reading.files, places, strict=True) if position not in place]:
                _check_lacking(lacking, headings[position], whole.kinds[position] in TIME_KINDS, reading)
        parts = [_load(table, [place.get(p) for p in positions]) for table, place in zip(tables, places, strict=True)]
        rows = np.concatenate([rows for rows, _ in parts])
        return [
            Column(headings[position], np.concatenate([cells[at] for _, cells in parts]), rows, files=reading.files)
            for at, position in enumerate(positions)
        ]

    whole = Table(headings, samples, load, headed=tables[0].headed, system=tables[0].system)
    return whole


def _places(table: Table, headings: list[str]) -> dict[int, int]:
    """Where each of the headings stands in the table: itself, or else one of its meaning. New ones are added."""

    def meaning(text: str) -> object:
        heading = names.heading(text)
        return (heading.roles, heading.unit, heading.utc, heading.qualified) if heading.known else text

    places: dict[int, int] = {}
    for likeness in (str, names.key, meaning):
        for own, text in enumerate(table.headings):
            if own not in places.values():
                fitting = (
                    p for p, other in enumerate(headings) if p not in places and likeness(other) == likeness(text)
                )
                places |= dict.fromkeys(list(fitting)[:1], own)
    for own in (own for own in range(len(table.headings)) if own not in places.values() and table.has_heading(own)):
        places[len(headings)] = own
        headings.append(table.headings[own])
    return places


def _load(table: Table, positions: list[int | None]) -> tuple[Ints, list[Cells]]:
    """The numbers of the rows, and the cells at each position. They are blank for None."""
    columns = table.load([position for position in positions if position is not None] or [0])
    own, rows = iter(columns), columns[0].rows
    return rows, [np.full(len(rows), "", dtype=object) if p is None else next(own).cells for p in positions]


def _check_lacking(files: list[str], heading: str, holds_times: bool, reading: Reading) -> None:
    problem = f'the column "{heading}" is not in {listed(files)}'
    if holds_times or names.heading(heading).roles & {"time", "date", "calls", "forecast", "actual", "required"}:
        raise reading.error(f"{problem}. Give only exports of the same report.")
    reading.note(f"{problem}, so it is taken as blank there.")
