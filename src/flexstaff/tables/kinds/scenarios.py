"""Scenarios: whole days of calls, across the rows, down the columns, or one after another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.tables import names
from flexstaff.tables.kinds.intervals import fit, read_calls
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.layout.queues import choose_rows
from flexstaff.tables.layout.records import read_records
from flexstaff.tables.layout.sources import Source, open_tables, source_name
from flexstaff.tables.layout.table import Table, stacked
from flexstaff.tables.layout.times import time_roles
from flexstaff.tables.options import ReadOptions
from flexstaff.tables.reading import Reading
from flexstaff.tables.series.clocks import in_day_order
from flexstaff.tables.values.cells import Column, as_cells, is_blank
from flexstaff.tables.values.numbers import decimal_marks, read_numbers
from flexstaff.tables.values.spellings import kind_of
from flexstaff.tables.values.stamps import read_stamps
from flexstaff.units import DAY, format_clock, format_duration, time_of_day
from flexstaff.wording import counted, quoted_list


@dataclass(frozen=True)
class ScenarioTable:
    names: tuple[str, ...]
    weights: Floats | None  # summing to 1; None where the table gives none
    starts: Ints  # seconds after midnight, in day order, which may wrap past midnight
    calls: Floats  # scenarios x intervals
    interval: float | None  # seconds; None for a single interval
    notes: tuple[str, ...]
    name: str


@dataclass(frozen=True)
class _Days:
    names: list[str]
    clock: Ints
    calls: Floats
    weights: Floats | None = None


def read_scenarios(source: Source, options: ReadOptions | None = None) -> ScenarioTable:
    """A table of `scenario, [weight], 07:00, 07:30, ...`, the same transposed, or a long one of days."""
    reading = Reading(source_name(source), options or ReadOptions())
    tables = open_tables(source, reading, lambda table: 4 if table.across else fit(table, reading, "calls"))
    table, finder = tables[0], ColumnFinder(tables[0], reading)
    if len(tables) > 1:
        days = _one_a_date(tables, reading)
    elif table.across and kind_of(table.headings[table.across[0]]) == "clock":
        days = _one_a_row(finder)
    elif table.across:
        days = _one_a_column(finder, time_roles(finder))
    else:
        roles = time_roles(finder)
        when = roles.get("time", roles.get("end", 0))
        if set(finder.named("scenario")) - {roles.get("date")} and (
            finder.named("calls") or reading.options.calls_column
        ):
            days = _one_after_another(finder, roles)
        elif "date" in roles or table.kinds[when] == "stamp" or finder.named("calls"):
            days = _one_a_date(tables, reading)
        else:
            days = _one_a_column(finder, roles)
    order, interval = _day_order(days.clock, reading)
    weights = None if days.weights is None else _shares(days.weights, reading)
    starts, calls = time_of_day(days.clock[order]), days.calls[:, order]
    return ScenarioTable(tuple(days.names), weights, starts, calls, interval, tuple(reading.notes), reading.name)


def _column_of_names(finder: ColumnFinder, used: list[int | None]) -> int | None:
    """In a table of one scenario a row, the column that names them. Any other column of numbers is refused."""
    table = finder.table
    others = [p for p, kind in enumerate(table.kinds) if kind != "blank" and p not in (*table.across, *used)]
    name = next(iter([*finder.named("scenario"), *(p for p in others if p < table.across[0])]), None)
    for position in others:
        heading = table.headings[position]
        is_whole = set(".,%").isdisjoint("".join(table.samples[position]))
        labels_rows = position == name and (position in finder.named("scenario") or is_whole)
        if not labels_rows and table.kinds[position] == "number" and not names.is_total(heading):
            raise finder.reading.error(
                f'column "{heading}" is neither a time of day nor "weight". Correct its heading, or delete it.'
            )
    return name


def _one_a_row(finder: ColumnFinder) -> _Days:
    table, reading = finder.table, finder.reading
    weight, labels = finder.first("weight"), finder.labels()
    name = _column_of_names(finder, [weight, *labels.values()])
    roles = {role: p for role, p in {"name": name, "weight": weight, **labels}.items() if p is not None}
    loaded = table.load([*roles.values(), *table.across])
    columns, values = dict(zip(roles, loaded, strict=False)), loaded[len(roles) :]
    filled = np.any([column.cells != "" for column in values], axis=0)
    if "name" in columns:
        label = columns["name"]
        # A named row without values is a mistake, unless it is a footer.
        filled |= ~label.where(is_blank) & (np.cumsum(filled[::-1])[::-1] > 0)
        filled &= ~label.where(label.is_heading)
    keep, _ = choose_rows(filled, columns, reading)
    calls = stacked([column.take(keep) for column in values], "calls")
    reading.decimal_marks |= decimal_marks(table.samples[weight] if weight is not None else ())
    found = [cell.strip() for cell in columns["name"].cells[keep]] if "name" in columns else [""] * keep.sum()
    real = ~_summaries(found, reading)
    matrix = _complete(calls.take(np.repeat(real, len(values))), reading).reshape(-1, len(values))
    weights = _complete(columns["weight"].take(keep).take(real), reading, True) if "weight" in columns else None
    headings = as_cells([column.heading for column in values])
    clock = read_stamps(Column("time", headings, np.zeros(len(values), dtype=np.int64)), reading).clock
    if np.isnan(clock).any():
        raise reading.error(f'the heading "{headings[np.isnan(clock)][0]}" is not a time. Write it like 09:30.')
    kept = [text or str(number) for number, text in enumerate(as_cells(found)[real], 1)]
    return _Days(kept, clock.astype(np.int64), matrix, weights)


def _one_a_column(finder: ColumnFinder, roles: dict[str, int]) -> _Days:
    table, reading = finder.table, finder.reading
    labels = finder.text_labels()
    positions = [
        position
        for position, kind in enumerate(table.kinds)
        if position not in (*roles.values(), *labels.values())
        and (kind == "number" or position in table.across or _lacks_values(table, position))
    ]
    real = ~_summaries([table.headings[position] for position in positions], reading)
    positions = [position for position, kept in zip(positions, real, strict=True) if kept]
    if not positions:
        raise reading.error("it has no scenarios. Give the columns scenario, 07:00, 07:30 and so on.")
    time, *loaded = table.load([roles.get("time", roles.get("end", 0)), *positions, *labels.values()])
    values = loaded[: len(positions)]
    is_weight = time.where(lambda cell: names.heading(cell).rank("weight") is not None)
    weights = None
    if is_weight.any():
        row = np.flatnonzero(is_weight)[:1]
        weights = _complete(stacked([column.take(row) for column in values], "weight"), reading, True)
    # The first scenario stands in for all, to tell the rows of data from totals and footers.
    rest = [column.take(~is_weight) for column in (time, values[0], *loaded[len(values) :])]
    part = Table([c.heading for c in rest], [list(c.cells[:50]) for c in rest], lambda at: [rest[p] for p in at])
    records = read_records(part, {role: p for p, role in enumerate(("time", "calls", *labels))}, reading)
    timed = np.isin(time.rows, records.columns["time"].rows)
    calls = _complete(stacked([column.take(timed) for column in values], "calls"), reading)
    return _Days([column.heading for column in values], records.written, calls.reshape(-1, len(values)).T, weights)


def _one_after_another(finder: ColumnFinder, roles: dict[str, int]) -> _Days:
    reading = finder.reading
    calls = finder.given("calls")
    found = {
        "calls": finder.only("calls", "calls") if calls is None else calls,
        "scenario": finder.first("scenario"),
        "weight": finder.first("weight"),
    }
    roles = roles | finder.labels() | {role: p for role, p in found.items() if p is not None}
    records = read_records(finder.table, roles, reading)
    columns = records.columns
    scenario, labels = pd.factorize(as_cells([cell.strip() for cell in columns["scenario"].cells]))
    slot, clock = pd.factorize(time_of_day(records.written))
    rows = np.zeros((len(labels), len(clock)), dtype=np.int64)
    np.add.at(rows, (scenario, slot), 1)
    if (rows != 1).any():
        which, when = np.argwhere(rows != 1)[0]
        raise reading.error(
            f'scenario "{labels[which]}" has {counted(rows[which, when], "row")} for '
            f"{format_clock(clock[when])}. "
            "Give each scenario one row for each time."
        )
    matrix = np.zeros(rows.shape)
    matrix[scenario, slot] = _complete(columns["calls"], reading)
    weights = None
    if "weight" in columns:
        first = np.unique(scenario, return_index=True)[1]
        weights = _complete(columns["weight"].take(first), reading, True)
        differs = np.abs(read_numbers(columns["weight"], reading, percent=True) - weights[scenario]) > 0
        if differs.any():
            raise reading.error(
                f"{columns['weight'].quote(differs.argmax())} is a second weight for its scenario. Give it one."
            )
    return _Days(list(labels), clock, matrix, weights)


def _one_a_date(tables: list[Table], reading: Reading) -> _Days:
    """Each day is a scenario. A day that lacks some of the usual intervals is left out."""
    series = read_calls(tables, None, None, reading)
    walls, known = series.walls, series.values["calls"]
    if not series.dated:
        if np.isnan(known).any():
            raise reading.error(f"the row of {format_clock(walls[np.isnan(known)][0])} has no calls. Write 0 for none.")
        return _Days(["1"], walls, known[None, :])
    frame = pd.DataFrame({"day": walls // DAY, "clock": time_of_day(walls), "calls": known})
    long_days = frame["day"][frame.duplicated(["day", "clock"])].unique()
    wide = frame.drop_duplicates(["day", "clock"]).pivot(index="day", columns="clock", values="calls")
    usual = wide.notna().mean() >= 0.5
    if not usual.all():
        rare = map(format_clock, wide.columns.to_numpy()[~usual])
        reading.note(f"times that most days lack are left out: {quoted_list(rare, 5)}.")
    wide = wide.loc[:, usual]
    whole = wide.notna().all(axis=1).to_numpy() & ~wide.index.isin(long_days)
    dates = wide.index.to_numpy().astype("datetime64[D]").astype(str)
    if not whole.any() or not usual.any():
        raise reading.error("no day has calls for all the usual intervals. Fill the gaps, or give the same hours.")
    if not whole.all():
        reading.note(
            f"left out {counted((~whole).sum(), 'day')} without the usual intervals: {quoted_list(dates[~whole], 5)}."
        )
    return _Days(dates[whole].tolist(), wide.columns.to_numpy(), wide.to_numpy()[whole])


def _lacks_values(table: Table, position: int) -> bool:
    """Whether a headed column is empty, or holds numbers among its text: a scenario with faults."""
    if table.kinds[position] == "blank":
        return table.has_heading(position)
    return any(kind_of(cell) == "number" for cell in table.samples[position])


def _summaries(labels: list[str], reading: Reading) -> Bools:
    """Which labels head a total. Except among dates, "average" is a scenario, as in low, average, high."""
    total = np.array([not label[-1:].isdigit() and names.is_only_total(label) for label in labels], dtype=bool)
    for index in np.flatnonzero(total):
        if names.key(labels[index]) in ("average", "avg", "mean"):
            total[index] = all(kind_of(label) == "date" for label, t in zip(labels, total, strict=True) if not t)
            if total[index]:
                reading.note(f'"{labels[index]}" is taken as a summary, not as a scenario.')
    return total


def _complete(column: Column, reading: Reading, percent: bool = False) -> Floats:
    values = read_numbers(column, reading, percent=percent)
    if not len(values):
        raise reading.error("it has no scenarios. Add a row for each.")
    if np.isnan(values).any():
        raise reading.error(f"{column.place(np.isnan(values).argmax())} has no value. Fill it in; write 0 for none.")
    return values


def _day_order(clock: Ints, reading: Reading) -> tuple[Ints, float | None]:
    times = in_day_order(clock)
    order = np.argsort(times, kind="stable")
    gaps = np.diff(times[order])
    if not len(gaps):
        return order, None
    if not gaps.all():
        raise reading.error(f"the time {format_clock(times[order][gaps.argmin()])} is repeated. Give each once.")
    if (uneven := gaps != gaps.min()).any():
        before, after = times[order][uneven.argmax() :][:2]
        raise reading.error(
            f"{format_clock(after)} follows {format_clock(before)}, but other times are "
            f"{format_duration(gaps.min())} apart. Give every interval of the day; "
            "write 0 where there are no calls."
        )
    return order, float(gaps[0])


def _shares(weights: Floats, reading: Reading) -> Floats:
    total = float(weights.sum())
    if total == 0:
        raise reading.error("every weight is zero. Give some scenario a positive weight.")
    if abs(total - 1) > 1e-3 and (weights % 1).any():
        reading.note(f"the weights add up to {total:.6g}, and are scaled to add up to 1.")
    return weights / total
