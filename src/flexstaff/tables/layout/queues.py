"""Choosing the rows of one export that the user wants: by queue, channel, direction or any other column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from flexstaff.arrays import Bools, Ints
from flexstaff.tables import names
from flexstaff.tables.options import conditions
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, fill_down, is_blank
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

    def set_aside(self, marked: Bools, spared: Bools, column: Column, what: str, remedy: str = "") -> None:
        """Leave out the calls that have a marked row and no spared one, and say so. If that is all of them, none is."""
        dropped = self.whole_calls(marked) & ~self.whole_calls(spared) & self.keep
        if not dropped.any():
            return
        labels = f'{quoted_list(pd.unique(column.cells[dropped & marked]))} in column "{column.heading}"'
        if (dropped == self.keep).all():
            self.reading.note(f"it seems to hold only {what} ({labels}). All are counted.")
            return
        self.narrow(~dropped, what)
        remedy = remedy or f"To count them, give {option('where', column.heading + '=*')}."
        self.reading.note(f"left out {counted(dropped.sum(), 'row')} of {what}: {labels}. {remedy}")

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
    unfiltered = {role: column for role, column in columns.items() if column.heading not in filtered}
    # Chats are planned from reports by channel too, so there the user is asked.
    media = unfiltered.get("media", unfiltered.get("channel") if reading.is_log else None)
    if media and reading.options.channel is None:
        _keep_voice(rows, media)
    if "direction" in unfiltered:
        _keep_inbound(rows, columns["direction"])
    for role in [role for role in unfiltered if role.startswith("outcome")]:
        _keep_queued(rows, columns.pop(role))
    if "line" in columns and "queue" not in columns and _names_lines(reading.queues, columns["line"]):
        columns["queue"] = columns.pop("line")
    groups = _keep_queues(rows, timed)
    if "complete" in columns:
        running = rows.keep & columns["complete"].where(names.is_no)
        if running.any() and (rows.keep & ~running).any():
            rows.narrow(~running, "intervals that had not ended")
            reading.note(
                f"dropped {counted(running.sum(), 'row')} that the data only partly covers: "
                f"{columns['complete'].quote(running.argmax())}."
            )
    return rows.keep, groups


def _keep_queues(rows: _Selection, timed: Bools) -> Ints:
    """Keep the wanted queues and channel, and return a number for each row's queue."""
    columns, reading = rows.columns, rows.reading
    groups = np.zeros(len(timed), dtype=np.int64)
    channel = reading.options.channel
    for role, wanted in (("queue", reading.queues), ("channel", (channel,) if channel else ())):
        if role in columns:
            codes, labels = _labels(columns[role], timed)
            present = [labels[code] for code in pd.unique(codes[rows.keep])]
            chosen = _chosen(role, wanted, present, columns[role].heading, reading)
            others = quoted_list(label for label in present if label not in chosen)
            fits = np.array([label in chosen for label in labels])[codes]
            heading = names.heading(columns[role].heading)
            if heading.rank(role) is None and (reading.account.system or heading.rank("line") is not None):
                fits = rows.whole_calls(fits)  # the agent's leg bears the agent's number, not the queue's
            rows.narrow(fits, f"other {role}s ({others})")
            groups = groups * len(labels) + codes
        elif wanted and not any(names.matching(name, [c.heading for c in columns.values()]) for name in wanted):
            reading.note(f"it has no column of {role}s, so all of it is taken to be {quoted_list(wanted)}.")
    return groups


def _filter(rows: _Selection) -> set[str]:
    """Apply `where`, and return the headings that it names. Values wanted of one column are alternatives."""
    passes: dict[tuple[str, bool], Bools] = {}
    for k, condition in enumerate(conditions(rows.reading.options.where)):
        if (column := rows.columns.get(f"where {k}")) is None:
            continue
        fits = _fitting(column, condition.value)
        if not (fits & rows.keep).any():
            values = quoted_list(pd.unique(column.cells[rows.keep]))
            problem = f'no row has "{condition.value}" in column "{column.heading}", which holds {values}.'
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


def _names_lines(wanted: tuple[str, ...], line: Column) -> bool:
    return any(name.casefold() == "all" or names.matching(name, list(pd.unique(line.cells))) for name in wanted)


def _keep_voice(rows: _Selection, media: Column) -> None:
    if (other := media.where(lambda cell: names.hints_at("other_media", cell))).any():
        example = option("channel", media.cells[other.argmax()].strip())
        remedy = f"To take one of those instead, give {example}; to count all, {option('channel', 'all')}."
        rows.set_aside(other, ~other & ~media.where(is_blank), media, "contacts that are not calls", remedy)


def _keep_queued(rows: _Selection, outcome: Column) -> None:
    """Leave out those who hung up in the menu or rang out of hours. Work by an agent shows that a call was queued."""
    heading = outcome.heading
    if names.hints_at("queued", heading):
        marked = outcome.where(names.is_no)
    elif names.hints_at("left_in_menu", heading) or names.hints_at("never_queued", heading):
        marked = outcome.where(names.is_yes)
    else:
        hints = ["left_in_menu", *["never_queued"] * names.hints_at("outcome", heading)]
        marked = outcome.where(lambda cell: any(names.hints_at(hint, cell) for hint in hints))
    if not marked.any():
        return
    at = np.flatnonzero(marked)
    at = at[~outcome.take(at).where(lambda cell: names.hints_at("left_in_menu", cell))]
    for role, column in rows.columns.items():
        if role.startswith("seconds") and names.heading(column.heading).rank("duration") is None:
            marked[at] &= ~column.take(at).where(lambda cell: re.search("[1-9]", cell) is not None)
    rows.set_aside(marked, ~marked, outcome, "callers who never reached a queue")


def _keep_inbound(rows: _Selection, direction: Column) -> None:
    reading = rows.reading
    heading = names.heading(direction.heading)
    tests: list[Callable[[str], bool]] = [names.is_inbound, names.is_not_inbound]
    if heading.rank("is_inbound") is not None:
        tests = [names.is_yes, names.is_no]
    elif heading.rank("is_outbound") is not None:
        tests = [names.is_no, names.is_yes]
    inbound, other = (direction.where(test) & rows.keep for test in tests)
    rows.set_aside(other, ~other, direction, "calls that did not come in")
    unsure = rows.keep & ~rows.whole_calls(inbound | other)
    unknown = pd.unique(direction.cells[unsure])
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
    return {_label_for(name, role, present, heading, reading) for name in wanted}


def _label_for(name: str, role: str, present: list[str], heading: str, reading: Reading) -> str:
    """The one queue or channel that the user means by `name`."""
    found = [present[at] for at in names.matching(name, present)]
    if role == "channel" and not found and names.hints_at("voice", name):
        found = [label for label in present if names.hints_at("voice", label)]
    if len(found) != 1:
        problem = f'several {role}s like "{name}"' if found else f'no {role} "{name}"'
        raise reading.ask(
            f'it has {problem}. Column "{heading}" holds {quoted_list(found or present)}. '
            f"Choose one with {option(role, 'NAME')}.",
            role,
            found or present,
        )
    return found[0]
