"""Choosing the rows of one export that the user wants: by queue, channel, direction or any other column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Ints
from flexstaff.tables import names
from flexstaff.tables.layout.columns import wanted_queues
from flexstaff.tables.options import conditions
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, fill_down
from flexstaff.tables.values.numbers import rough_counts
from flexstaff.tables.wording import option
from flexstaff.wording import counted, quoted_list

_NO_NAME = "(blank)"


@dataclass
class _Selection:
    keep: Bools
    columns: dict[str, Column]
    reading: Reading
    call_numbers: Ints | None

    def narrow(self, wanted: Bools, reason: str) -> None:
        """Keep only the wanted rows, and enter the others in the account."""
        dropped, self.keep = self.keep & ~wanted, self.keep & wanted
        if not dropped.any():
            return
        calls: float | None = None if {"staff", "required"} & self.columns.keys() else dropped.sum()
        if counts := next((self.columns[role] for role in ("calls", "actual") if role in self.columns), None):
            calls = np.nansum(rough_counts(counts.take(dropped), self.reading))
        elif self.call_numbers is not None:
            calls = len(pd.unique(self.call_numbers[dropped & ~self.whole_calls(self.keep)]))
        self.reading.leave_out(reason, dropped.sum(), calls)

    def whole_calls(self, rows: Bools) -> Bools:
        """These rows, and the other legs of their calls."""
        if self.call_numbers is None:
            return rows
        return np.asarray(np.bincount(self.call_numbers, rows & self.keep) > 0)[self.call_numbers]


def choose_rows(
    timed: Bools, columns: dict[str, Column], reading: Reading, call_numbers: Ints | None = None
) -> tuple[Bools, Ints]:
    """The wanted rows, and a number for each row's queue. In a log, `call_numbers` says which rows are one call."""
    rows = _Selection(timed, columns, reading, call_numbers)
    filtered = _filter(rows)
    if "direction" in columns and columns["direction"].heading not in filtered:
        _keep_inbound(rows, columns["direction"])
    groups = np.zeros(len(timed), dtype=np.int64)
    channel = reading.options.channel
    for role, wanted in (("queue", wanted_queues(reading)), ("channel", (channel,) if channel else ())):
        if role in columns:
            codes, labels = _labels(columns[role], timed)
            present = [labels[code] for code in pd.unique(codes[rows.keep])]
            chosen = _chosen(role, wanted, present, columns[role].heading, reading)
            others = quoted_list(label for label in present if label not in chosen)
            fits = np.array([label in chosen for label in labels])[codes]
            if reading.account.system and names.heading(columns[role].heading).rank(role) is None:
                fits = rows.whole_calls(fits)  # the agent's leg bears the agent's number, not the queue's
            rows.narrow(fits, f"other {role}s ({others})")
            groups = groups * len(labels) + codes
        elif wanted and not any(names.matching(name, [c.heading for c in columns.values()]) for name in wanted):
            reading.note(f"it has no column of {role}s, so all of it is taken to be {quoted_list(wanted)}.")
    if "complete" in columns:
        running = rows.keep & columns["complete"].where(names.is_no)
        if running.any() and (rows.keep & ~running).any():
            rows.narrow(~running, "intervals that had not ended")
            reading.note(
                f"dropped {counted(running.sum(), 'row')} that the data only partly covers: "
                f"{columns['complete'].quote(running.argmax())}."
            )
    return rows.keep, groups


def _filter(rows: _Selection) -> set[str]:
    """Apply `where`, and return the headings that it names. Values wanted of one column are alternatives."""
    passes: dict[tuple[str, bool], Bools] = {}
    for k, condition in enumerate(conditions(rows.reading.options.where)):
        if (column := rows.columns.get(f"where {k}")) is None:
            continue
        fits = _fitting(column, condition.value)
        if not (fits & rows.keep).any():
            held = quoted_list(pd.unique(column.cells[rows.keep]))
            problem = f'no row has "{condition.value}" in column "{column.heading}", which holds {held}.'
            if condition.equal:
                raise rows.reading.error(f"{problem} Correct `where`.")
            rows.reading.note(problem)
        group = (column.heading, condition.equal)
        passes[group] = passes[group] | fits if group in passes else fits
    if passes:
        wanted = np.all([fits == equal for (_, equal), fits in passes.items()], axis=0)
        rows.narrow(rows.whole_calls(wanted), "they do not meet `where`")
        if not rows.keep.any():
            raise rows.reading.error("no row meets all the conditions of `where`. Drop one of them.")
    return {heading for heading, _ in passes}


def _fitting(column: Column, value: str) -> Bools:
    """The cells that are the value as it was typed, or else those that fit it in any letter case."""
    if "*" not in value and (same := column.where(lambda cell: names.visible(cell) == names.visible(value))).any():
        return same
    # Only "*" is special, so the other signs of a file pattern are put in brackets.
    pattern = re.sub(r"[\[?]", r"[\g<0>]", names.visible(value).casefold())
    return column.where(lambda cell: fnmatchcase(names.visible(cell).casefold(), pattern))


def _keep_inbound(rows: _Selection, direction: Column) -> None:
    reading = rows.reading
    heading = names.heading(direction.heading)
    tests: list[Callable[[str], bool]] = [names.is_inbound, names.is_not_inbound]
    if heading.rank("is_inbound") is not None:
        tests = [names.is_yes, names.is_no]
    elif heading.rank("is_outbound") is not None:
        tests = [names.is_no, names.is_yes]
    codes, labels = pd.factorize(direction.cells)
    inbound, other = (np.array([test(label) for label in labels], dtype=bool)[codes] & rows.keep for test in tests)
    dropped = other & ~rows.whole_calls(~other)
    if dropped.any() and not (rows.keep & ~dropped).any():
        reading.note(f"no call seems to have come in, as {direction.quote(other.argmax())} shows. All are counted.")
    elif dropped.any():
        rows.narrow(~dropped, "calls that did not come in")
        reading.note(
            f"left out {counted(dropped.sum(), 'row')} of calls that did not come in, "
            f"like {direction.quote(dropped.argmax())}."
        )
    unsure = rows.keep & ~rows.whole_calls(inbound | other)
    unknown = labels[pd.unique(codes[unsure])]
    if len(unknown) > (0 if inbound.any() else 1):
        remedy = f"{direction.heading}={direction.cells[inbound.argmax()] if inbound.any() else 'VALUE'}"
        reading.note(
            f'{counted(unsure.sum(), "row")} with {quoted_list(unknown)} in column "{direction.heading}": counted as '
            f"calls that came in. To leave such rows out, give {option('where', remedy)}."
        )


def _labels(column: Column, keep: Bools) -> tuple[Ints, list[str]]:
    """A number for each row's name, and the names. Any text but a dash is a name, "NA" and "None" included."""
    codes, distinct = pd.factorize(column.cells)
    spellings = [names.visible(cell) if cell.strip().strip("-–—") else _NO_NAME for cell in distinct]
    merged, found = pd.factorize(np.array(spellings, dtype=object))
    codes, labels = merged[codes], list(found)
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
            f'it holds {len(real):,} {role}s in column "{heading}": {quoted_list(real)}. '
            f"Choose one with {option(role, 'NAME')}, or add them up with {option(role, 'all')}.",
            role,
            [*real, "all"],
        )
    if not wanted or ([name.strip().casefold() for name in wanted] == ["all"] and not names.matching("all", present)):
        return set(real)
    chosen = set()
    for name in wanted:
        found = [present[at] for at in names.matching(name, present)]
        if len(found) != 1:
            problem = f'several {role}s like "{name}"' if found else f'no {role} "{name}"'
            raise reading.ask(
                f'it has {problem}. Column "{heading}" holds {quoted_list(found or present)}. '
                f"Choose one with {option(role, 'NAME')}.",
                role,
                found or present,
            )
        chosen.update(found)
    return chosen
