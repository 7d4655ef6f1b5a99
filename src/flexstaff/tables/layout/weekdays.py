"""Tables with weekdays in place of dates. Each weekday is given its date in the week from `A_MONDAY`."""

from collections.abc import Sequence
from dataclasses import replace

from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.table import Table, melted
from flexstaff.tables.layout.times import date_columns
from flexstaff.tables.reading import A_MONDAY, Reading
from flexstaff.tables.values.calendar import weekdays_in
from flexstaff.tables.values.cells import Column
from flexstaff.units import date_of_day


def made_long(table: Table, values: str, reading: Reading) -> Table:
    """The table with one value a row, under the heading `values`. Without dates, its weekdays are given some."""
    if not table.across and _lacks_dates(table, reading) and not ColumnFinder(table, reading).named(values):
        dates, options = _dates_of(table.headings), reading.options
        chosen = (options.calls_column, options.staff_column, *reading.queues)
        if len(dates) > 1 and not any(chosen):
            return melted(_with_dates_across(table, dates, reading), values, reading)
    table = melted(table, values, reading) if table.across else table
    for position, kind in enumerate(table.kinds if _lacks_dates(table, reading) else ()):
        labels = (
            {cell for cell in table.samples[position] if cell and not names.is_total(cell)} if kind == "text" else ()
        )
        if 1 < len(labels) <= 14 and len(_dates_of(list(labels))) >= max(len(labels) - 1, 2):
            return _with_dates_down(table, position, reading)
    return table


def _lacks_dates(table: Table, reading: Reading) -> bool:
    if not reading.allows_weekdays or reading.options.repeats or reading.options.layout == "log":
        return False
    finder = ColumnFinder(table, reading)
    return not ({"date", "stamp"} & set(table.kinds) or finder.named("month") or date_columns(finder))


def _dates_of(texts: Sequence[str]) -> dict[str, str]:
    return {text: str(date_of_day(A_MONDAY + weekday)) for text, weekday in weekdays_in(texts).items()}


def _with_dates_across(table: Table, dates: dict[str, str], reading: Reading) -> Table:
    reading.weekly = True
    headings = [dates.get(text, text) for text in table.headings]

    def load(positions: Sequence[int]) -> list[Column]:
        return [replace(column, heading=dates.get(column.heading, column.heading)) for column in table.load(positions)]

    across = tuple(position for position, text in enumerate(table.headings) if text in dates)
    return replace(table, headings=headings, load=load, across=across)


def _with_dates_down(table: Table, position: int, reading: Reading) -> Table:
    reading.weekly = True

    def dated(column: Column) -> Column:
        dates = _dates_of(list(set(column.cells)))
        return replace(column, cells=column.mapped(lambda cell: dates.get(cell, cell)))

    def load(positions: Sequence[int]) -> list[Column]:
        return [dated(c) if p == position else c for p, c in zip(positions, table.load(positions), strict=True)]

    headings, samples = list(table.headings), list(table.samples)
    dates = _dates_of(samples[position])
    headings[position], samples[position] = "day", [dates.get(cell, cell) for cell in samples[position]]
    return replace(table, headings=headings, samples=samples, load=load)
