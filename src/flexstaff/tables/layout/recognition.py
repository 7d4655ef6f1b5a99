"""Recognising the layout of a known system, by its headings or, where it writes none, by its cells."""

import re
from collections.abc import Sequence
from dataclasses import replace

from flexstaff.tables.layout.table import Table
from flexstaff.tables.reading import Reading
from flexstaff.tables.systems import asterisk, calabrio, freeswitch, three_cx
from flexstaff.tables.systems.system import System, positions
from flexstaff.tables.values.cells import Column

SYSTEMS = (
    freeswitch.CALL_RECORDS,
    asterisk.CALL_RECORDS,
    asterisk.QUEUE_LOG,
    three_cx.CALL_REPORT,
    three_cx.CALL_DATA,
    calabrio.QUEUE_DATA,
)
_MOST = 0.8  # of a column's first cells must fit the system's pattern


def recognised(table: Table, reading: Reading) -> Table:
    """The table with its system, if it has a known one, and with that system's headings if it has none."""
    for system in SYSTEMS:
        if system.is_log and reading.options.layout == "intervals":
            continue
        if any(len(positions(table.headings, marks)) == len(marks.split()) for marks in system.marks):
            return replace(table, system=system)
        if not table.headed and _fits(table, system):
            return _with_headings(table, system)
    return table


def _with_headings(table: Table, system: System) -> Table:
    """Rows further down can be longer than the first ones, so the table gets every column that the system has."""
    order = system.order.split()
    headings = order + table.headings[len(order) :]
    samples = table.samples + [[""] * len(table.samples[0])] * (len(headings) - len(table.samples))

    def load(wanted: Sequence[int]) -> list[Column]:
        return [replace(column, heading=headings[p]) for p, column in zip(wanted, table.load(wanted), strict=True)]

    return Table(headings, samples, load, system=system)


def _fits(table: Table, system: System) -> bool:
    samples = dict(zip(system.order.split(), table.samples, strict=False))
    for name, pattern in system.cells.items():
        cells = [cell for cell in samples.get(name, ()) if cell]
        if sum(re.fullmatch(pattern, cell) is not None for cell in cells) <= _MOST * len(cells):
            return False
    return bool(system.cells)
