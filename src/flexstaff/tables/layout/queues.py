"""Choosing among the queues and channels of one export."""

import re

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Ints
from flexstaff.tables import names
from flexstaff.tables.layout.columns import wanted_queues
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, fill_down, is_blank
from flexstaff.tables.wording import counted, listed, option

_NO_NAME = "(blank)"


def choose_rows(timed: Bools, columns: dict[str, Column], reading: Reading) -> tuple[Bools, Ints]:
    """The rows of the wanted queues and channel, and a number for each row's queue."""
    keep = timed.copy()
    groups = np.zeros(len(keep), dtype=np.int64)
    if "direction" in columns:
        other = columns["direction"].where(names.is_not_inbound) & keep
        if other.any() and (keep & ~other).any():
            keep &= ~other
            reading.note(
                f"left out {counted(other.sum(), 'row')} of calls that did not come in, "
                f"like {columns['direction'].quote(other.argmax())}."
            )
    channel = reading.options.channel
    for role, wanted in (("queue", wanted_queues(reading)), ("channel", (channel,) if channel else ())):
        if role in columns:
            codes, labels = _labels(columns[role], keep)
            present = [labels[code] for code in pd.unique(codes[keep])]
            chosen = _chosen(role, wanted, present, columns[role].heading, reading)
            keep &= np.array([label in chosen for label in labels])[codes]
            groups = groups * len(labels) + codes
        elif wanted and not any(_same(name) == _same(c.heading) for name in wanted for c in columns.values()):
            reading.note(f"it has no column of {role}s, so all of it is taken to be {listed(wanted)}.")
    if "complete" in columns:
        running = keep & columns["complete"].where(lambda cell: names.key(cell) in ("false", "no", "0"))
        if running.any() and (keep & ~running).any():
            keep &= ~running
            reading.note(
                f"dropped {counted(running.sum(), 'row')} that the data only partly covers: "
                f"{columns['complete'].quote(running.argmax())}."
            )
    return keep, groups


def _same(label: str) -> str:
    """Spellings that differ only in letter case, accents or spaces name one queue."""
    return names.words(label) + "".join(re.findall(r"[+#&]", label)) or label.strip()


def _labels(column: Column, keep: Bools) -> tuple[Ints, list[str]]:
    codes, distinct = pd.factorize(column.cells)
    spellings = [_NO_NAME if is_blank(cell) else " ".join(cell.split()) for cell in distinct]
    merged, keys = pd.factorize(np.array([_same(text) for text in spellings], dtype=object))
    first_spelling = dict(zip(merged[::-1], spellings[::-1], strict=True))
    labels = [first_spelling[code] for code in range(len(keys))]
    codes = merged[codes]
    if _NO_NAME in labels:
        named = codes != labels.index(_NO_NAME)
        # A grouped report names the queue only at the top of each block of rows.
        once = np.bincount(codes[named & keep], minlength=1).max() <= 1
        apart = not (named[keep][1:] & named[keep][:-1]).any()
        if (once or apart) and named[: keep.argmax() + 1].any():
            codes = np.nan_to_num(fill_down(np.where(named, codes, np.nan))).astype(np.int64)
    return codes, labels


def _chosen(role: str, wanted: tuple[str, ...], present: list[str], heading: str, reading: Reading) -> set[str]:
    real = [label for label in present if not names.is_only_total(label, present)] or present
    if not wanted and len(real) > 1:
        raise reading.ask(
            f'it holds {len(real):,} {role}s in column "{heading}": {listed(real, 30)}. '
            f"Choose one with {option(role, 'NAME')}, or add them up with {option(role, 'all')}.",
            role,
            [*real, "all"],
        )
    by_name = {_same(label): label for label in present}
    if not wanted or ([_same(name) for name in wanted] == ["all"] and "all" not in by_name):
        return set(real)
    for name in wanted:
        if _same(name) not in by_name:
            raise reading.ask(
                f'it has no {role} "{name}". Column "{heading}" holds {listed(present, 30)}. '
                f"Choose one with {option(role, 'NAME')}.",
                role,
                present,
            )
    return {by_name[_same(name)] for name in wanted}
