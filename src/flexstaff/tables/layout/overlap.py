"""Rows that several files hold, because their exports overlap."""

import contextlib
import itertools
import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Ints
from flexstaff.errors import InputError
from flexstaff.tables.reading import BrokenRows, Reading, are_few
from flexstaff.tables.values.cells import ROWS_A_FILE, Column, row_name, row_names
from flexstaff.tables.values.durations import read_durations
from flexstaff.tables.values.numbers import rough_counts
from flexstaff.tables.wording import option
from flexstaff.wording import counted

_SAYS_WHEN = ("time", "date", "end", "minute", "length")
_SAYS_WHICH = ("queue", "channel", "line", "call_id", "row_id")


def without_overlap(keep: Bools, times: Ints, rows: Ints, columns: dict[str, Column], reading: Reading) -> Bools:
    """`keep`, with only one of the rows that have the same time, queue and id in several files.

    `rows` are the rows' numbers, which show their files.
    """
    keep, copies = keep.copy(), 0
    edges = np.searchsorted(rows, np.arange(len(reading.files) + 1) * ROWS_A_FILE)
    spans: list[tuple[Ints, int, int]] = []
    for start, stop in itertools.pairwise(edges):
        if not len(own := start + np.flatnonzero(keep[start:stop])):
            continue
        first, last = times[own].min(), times[own].max()
        for other, other_first, other_last in spans:
            low, high = max(first, other_first), min(last, other_last)
            if low <= high:
                sides = [at[keep[at] & (times[at] >= low) & (times[at] <= high)] for at in (other, own)]
                spare = _copies(sides, times, rows, columns, reading)
                keep[spare], copies = False, copies + len(spare)
        spans.append((own, first, last))
    reading.leave_out("they are in another file too", copies)
    if copies:
        reading.note(f"its files overlap in {counted(copies, 'row')}, and each of those is counted once.")
    return keep


def _copies(sides: list[Ints], times: Ints, rows: Ints, columns: dict[str, Column], reading: Reading) -> Ints:
    """Of the rows that an earlier and a later file have in the time that both cover, those to leave out."""
    earlier, later, differ = _pairs(sides, times, columns, reading)
    repeats, files = reading.options.repeats, reading.files
    if reading.is_log and 2 * len(later) <= min(map(len, sides)):  # other calls, a few of which look alike
        if min(map(len, sides)) > 1 and "queue" not in columns:
            reading.note("some of its files hold different calls of the same hours, and those are added up.")
        return later[:0]
    if differ.any():
        first, second = (row_name(rows[side[differ.argmax()]], files) for side in (earlier, later))
        problem = f"two files disagree on {counted(differ.sum(), 'row')}, such as {first} and {second}."
        is_slight = reading.is_log and are_few(differ.sum(), max(len(later), 20))  # a call may have ended since
        if repeats is None and not is_slight:
            raise reading.ask(
                f"{problem} Keep those of one file with {option('repeats', 'first', 'last')}. If the files hold "
                f"different calls, add them up with {option('repeats', 'sum')}.",
                "repeats",
                ("first", "last", "sum"),
            )
        if repeats == "sum" and not is_slight:
            return later[:0]
        reading.note(f"{problem} The {'earlier' if repeats == 'first' else 'later'} file is followed.")
    alone = np.setdiff1d(np.concatenate(sides), np.concatenate([earlier, later]))
    if reading.is_log and len(
        alone := alone[(times[alone] > times[later].min()) & (times[alone] < times[later].max())]
    ):
        reading.note(
            f"two files that overlap disagree on {counted(len(alone), 'row')}, which only one of them holds: "
            f"{row_names(rows[alone], files)}. Such rows are counted."
        )
    return np.where(differ & (repeats != "first"), earlier, later)


def _pairs(sides: list[Ints], times: Ints, columns: dict[str, Column], reading: Reading) -> tuple[Ints, Ints, Bools]:
    """The rows of either side that are about the same thing, and whether each pair differs in the rest."""
    at = np.concatenate(sides)
    # An id that a system's piece has made up from the times differs between files.
    own = {role: c for role, c in columns.items() if role not in _SAYS_WHEN and c.heading != columns["time"].heading}
    frame = pd.DataFrame({role: _comparable(role, column.take(at), reading) for role, column in own.items()})
    frame = frame.assign(time=times[at])
    which = ["time", *(role for role in own if role in _SAYS_WHICH)]
    rows = pd.DataFrame({"at": at, "side": np.arange(len(at)) >= len(sides[0])})
    pairs = []
    for keys, differ in ((list(frame), False), (which, True)):  # identical rows find each other first
        rows["key"] = frame.loc[rows.index].groupby(keys, sort=False).ngroup()
        rows["turn"] = rows.groupby(["side", "key"]).cumcount()
        pairs.append(rows[~rows["side"]].merge(rows[rows["side"]], on=["key", "turn"]).assign(differ=differ))
        rows = rows[~rows["at"].isin(pairs[-1][["at_x", "at_y"]].to_numpy().ravel())].copy()
    found = pd.concat(pairs)
    return found["at_x"].to_numpy(), found["at_y"].to_numpy(), found["differ"].to_numpy(dtype=bool)


def _comparable(role: str, column: Column, reading: Reading) -> Ints:
    """A number for each cell, which is the same however a file spells the value."""
    if role.startswith("seconds"):
        with contextlib.suppress(InputError):  # a fault is named when all the rows are read
            return pd.factorize(read_durations(column, replace(reading, notes=[], broken=BrokenRows()))[0].round())[0]
    is_number = role not in _SAYS_WHICH and not role.startswith("seconds")
    return pd.factorize(rough_counts(column, reading).round(2) if is_number else column.mapped(_plain))[0]


def _plain(label: str) -> str:
    return unicodedata.normalize("NFKC", label).strip().casefold().lstrip("0")
