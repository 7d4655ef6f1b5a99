"""Telling which rows of a log are legs of one call."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Ints
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, as_cells, is_blank, row_above, shapes
from flexstaff.tables.values.stamps import read_stamps
from flexstaff.units import HOUR

# Systems use their ids again, so a row that starts this long after the last of its id is another call.
_LONGEST_LEG = 2 * HOUR
_SOON = 900  # seconds
_ROUNDED = re.compile(r"0[.,]0+E\+00", re.I)  # the shape of a long id that a spreadsheet has spoilt


def leg_roles(finder: ColumnFinder, used: dict[str, int]) -> dict[str, int]:
    """The columns that tie a log's rows together.

    Those are `call_id` or `row_id`; each `parent k`, in which a leg points to its call; and without a repeated id,
    `leg_number`, or `first_leg` for a column that only a call's first row fills in.
    """
    table, roles = finder.table, {}
    for role in ("call_id", "row_id"):
        if filled := [position for position in finder.named(role) if any(table.samples[position])]:
            roles[role] = filled[0]
    if table.system:
        return roles
    own = roles.get("call_id", roles.get("row_id"))
    ids = [] if own is None else table.samples[own]
    parents = [p for p, sample in enumerate(table.samples) if p != own and _points_to(sample, ids)]
    parents = list(dict.fromkeys([*finder.named("parent_id"), *parents]))
    roles |= {f"parent {number}": position for number, position in enumerate(parents)}
    if parents or ("call_id" in roles and len(set(ids) - {""}) < sum(map(bool, ids))):
        return roles
    return roles | _leg_marks(finder, used, own)


def _leg_marks(finder: ColumnFinder, used: dict[str, int], own: int | None) -> dict[str, int]:
    """The column that shows a call's first row, where no id does. `own` is the column of the rows' ids."""
    table = finder.table
    if numbers := [p for p in finder.named("leg_number") if _counts_legs(table.samples[p])]:
        return {"leg_number": numbers[0]}
    lead = next(position for position, kind in enumerate(table.kinds) if kind != "blank")
    candidates = {lead, own, *finder.few_valued()}
    marks = [p for p in range(len(table.headings)) if p in candidates and _is_blank_on_legs(finder, p, used)]
    return {"first_leg": marks[0]} if marks else {}


def _points_to(cells: list[str], ids: list[str]) -> bool:
    """Whether many of the cells are the ids of other rows. Short numbers can be so by chance."""
    pointers = [cell for cell, own in zip(cells, ids, strict=False) if len(cell) > 4 and cell != own]
    return sum(map(set(ids).__contains__, pointers)) > max(len(pointers) / 2, 1)


def _counts_legs(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,2}", cell)]
    steps = [later - earlier for earlier, later in itertools.pairwise(numbers) if later > 1]
    return 1 in numbers and 0 not in numbers and steps.count(1) >= 0.9 * len(steps) and len(numbers) > len(cells) / 2


def _is_blank_on_legs(finder: ColumnFinder, position: int, used: dict[str, int]) -> bool:
    """Whether the rows that leave this column blank hang on the row above, as calls of their own would not.

    They follow it within minutes, and either come far sooner than other rows do, or repeat its caller.
    """
    samples, time = finder.table.samples, used.get("time", used.get("end", 0))
    if (
        len({bool(cell) for cell in samples[position]}) < 2
        or len(set(map(len, samples))) > 1
        or position in (time, used.get("date"), used.get("queue"))
    ):
        return False
    clock = read_stamps(
        Column("", as_cells(samples[time]), np.arange(len(samples[time]))), finder.reading, exact=False
    ).clock
    rows = pd.DataFrame(dict(enumerate(samples)), dtype=object)[~np.isnan(clock)]
    clock, is_leg = clock[~np.isnan(clock)], (rows[position] == "").to_numpy()
    is_leg = is_leg & (np.cumsum(~is_leg) > 0)
    if is_leg.sum() < 2 or (~is_leg).sum() < 5:
        return False
    first = row_above(is_leg)
    if (np.abs(clock - clock[first])[is_leg] <= _SOON).mean() < 0.9:
        return False
    firsts, gaps = rows.iloc[first].to_numpy(), np.abs(np.diff(clock, prepend=clock[0]))
    repeats = ((rows.to_numpy() == firsts) & (firsts != ""))[is_leg].mean(axis=0) >= 0.8
    grain = np.gcd.reduce(gaps.astype(np.int64))  # times may be rounded to the minute
    is_sooner = is_leg.sum() >= 8 and 4 * np.quantile(gaps[is_leg], 0.75) + grain < np.median(gaps[~is_leg])
    return bool(is_sooner or (repeats & (rows[~is_leg].nunique().to_numpy() > 0.7 * (~is_leg).sum())).any())


def number_calls(columns: dict[str, Column], written: Ints, reading: Reading) -> Ints | None:
    """A number that the rows of one call share. None where each row is a call of its own."""
    if "leg_number" in columns:
        return row_above(columns["leg_number"].where(lambda cell: cell.strip().lstrip("0") not in ("", "1")))
    if "first_leg" in columns:
        first = row_above(columns["first_leg"].where(is_blank))
        for role in columns.keys() & {"queue", "channel", "direction", "line"}:
            cells = columns[role].cells
            columns[role] = replace(columns[role], cells=np.where(cells == "", cells[first], cells))
        return first
    ids = columns.get("call_id")
    if parents := [column for role, column in columns.items() if role.startswith("parent")]:
        ids = _linked([*filter(None, [ids or columns.get("row_id")]), *parents])
    return None if ids is None else _by_id(ids, written, reading)


def _linked(ids: list[Column]) -> Column:
    """One id for all the rows that any of these columns link, directly or through other rows."""
    from scipy.sparse import coo_array, csgraph

    codes, distinct = pd.factorize(np.concatenate([column.cells for column in ids]))
    size = len(ids[0].cells)
    real = np.array([not (len(cell) < 8 and (is_blank(cell) or cell in ("0", "-1"))) for cell in distinct])[codes]
    edges = np.tile(np.arange(size), len(ids))[real], size + codes[real]
    count, groups = csgraph.connected_components(coo_array((np.ones(real.sum()), edges), (size + len(distinct),) * 2))
    one_id = np.full(count, "", dtype=object)
    one_id[groups[size:]] = distinct
    return replace(ids[-1], cells=one_id[groups[:size]])


def _by_id(ids: Column, written: Ints, reading: Reading) -> Ints | None:
    codes, distinct = pd.factorize(ids.cells)
    if len(distinct) == len(codes):
        return None
    repeated = np.flatnonzero(np.bincount(codes) > 1)
    # Most repeated ids end in several digits, and so are neither blank nor rounded.
    repeated = repeated[[not cell[-4:].isdigit() for cell in distinct[repeated]]]
    no_id = distinct == "0"
    for shape in shapes(distinct[repeated]):
        if rounded := _ROUNDED.fullmatch(shape.text):
            reading.note(f'a spreadsheet has rounded the ids in "{ids.heading}", so each row is counted as a call.')
        no_id[repeated[shape.index]] |= bool(rounded) or is_blank(shape.text)
    since_first = written - written.min()
    order = np.argsort(codes * (since_first.max() + 1) + since_first, kind="stable")
    is_first = np.diff(codes[order], prepend=-1) > 0
    is_first |= no_id[codes[order]] | (np.diff(written[order], prepend=0) > _LONGEST_LEG)
    numbers = np.empty(len(codes), dtype=np.int64)
    numbers[order] = np.cumsum(is_first) - 1
    return None if is_first.all() else numbers
