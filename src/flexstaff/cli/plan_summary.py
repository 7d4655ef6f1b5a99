"""A plan in the terminal, on one screen."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from flexstaff.cli.console import WIDTH, show_json, show_line
from flexstaff.planning.plan import workings_of
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.wording import listed, shorten, text_width, wrapped
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.columns import negotiation_table
from flexstaff.reports.plan.result import Plan
from flexstaff.units import HOUR, format_clock, format_duration

HEIGHT = 24
_LABEL_WIDTH = 13
_MOST_PERIODS = 24
_MOST_LIMITS = 4


def deliver_plan(plan: Plan, out: Path | None, as_json: bool) -> None:
    written = [] if out is None else plan.save(out)
    if as_json:
        show_json(plan.to_dict())
        return
    top = [plan_text.heading(plan), *wrapped(" ".join(plan_text.opening(plan)), WIDTH), ""]
    bottom = [*_facts(plan), *negotiation_lines(plan.negotiation), *written_lines(written)]
    staff = _staff_lines(plan, room=HEIGHT - len(top) - len(bottom))
    gap = [""] if len(top) + len(staff) + len(bottom) < HEIGHT else []
    for line in (*top, *staff, *gap, *bottom):
        show_line(line)


def _facts(plan: Plan) -> list[str]:
    """Each on at most two lines: long lists name fewer shifts and layers, and more briefly."""
    versions = [dict(plan_text.facts(plan, most, width)) for most, width in ((9, 40), (6, 18), (4, 14), (3, 14))]
    lines = []
    for label in versions[0]:
        texts = [labelled(label, version[label]) for version in versions]
        lines += next((text for text in texts if len(text) <= 2), texts[-1])
    return lines


def labelled(label: str, text: str) -> list[str]:
    lines = wrapped(text, WIDTH - _LABEL_WIDTH)
    return [f"{'' if number else label:<{_LABEL_WIDTH}}{line}" for number, line in enumerate(lines)]


def _staff_lines(plan: Plan, room: int) -> list[str]:
    """Every interval where there is room, under its time or else in rows; failing that, each period's peak."""
    grid, staff = workings_of(plan).problem.timeline, plan.intervals["staff"].to_numpy()
    timed = _under_times(grid.labels, _cells(staff))
    if len(timed) <= max(room, 4):
        return timed

    cells = _cells(staff)
    width = max(map(len, cells)) + 1
    fitting = range((WIDTH - _LABEL_WIDTH + 1) // width, 0, -1)
    in_whole_hours = [count for count in fitting if count * grid.interval % HOUR == 0] or [fitting[0]]
    # Short rows are easier to count along, so take the shortest that fit the screen.
    for count in reversed(in_whole_hours):
        if 1 + -(-len(cells) // count) <= room:
            width = min((WIDTH - _LABEL_WIDTH + 1) // count, width + 2)
            rows = [f"Staff in each {format_duration(grid.interval)}:"]
            for first in range(0, len(cells), count):
                starts = grid.starts[first : first + count]
                span = f"{format_clock(starts[0])}-{format_clock(starts[-1] + grid.interval)}"
                rows.append(span + "".join(cell.rjust(width) for cell in cells[first : first + count]))
            if max(map(len, rows)) <= WIDTH:
                return rows

    least = -(-len(staff) // _MOST_PERIODS)
    size = next((size for size in range(least, 2 * least + 1) if size * grid.interval % (HOUR // 2) == 0), least)
    peaks = np.maximum.reduceat(staff, np.arange(0, len(staff), size))
    caption = (
        f"The most staff in each {format_duration(size * grid.interval)} (plan.csv and --json have every interval):"
    )
    return [caption] * (size > 1) + _under_times(grid.labels[::size], _cells(peaks))


def _cells(staff: Sequence[float] | np.ndarray) -> list[str]:
    return [cell.replace(",", "") for cell in TableColumn("Staff", staff, "agents").cells]


def _under_times(times: Sequence[str], cells: Sequence[str]) -> list[str]:
    width = max(map(len, [*times, *cells])) + 1
    count, lines = (WIDTH - len("Staff ")) // width, []
    for first in range(0, len(cells), count):
        for label, row in (("Time  ", times), ("Staff ", cells)):
            lines.append(label + "".join(cell.rjust(width) for cell in row[first : first + count]))
    return lines


def table_lines(table: Table) -> list[str]:
    """A table as wide as the screen at most. Text is cut to fit, the widest first; a heading may have two lines."""
    headings = [column.heading.split("\n") for column in table]
    depth = max(map(len, headings))
    columns = [[""] * (depth - len(lines)) + lines + each.cells for lines, each in zip(headings, table, strict=True)]
    widths = [max(text_width(shorten(cell, WIDTH)) for cell in cells) for cells in columns]
    texts = [position for position, column in enumerate(table) if column.kind == "text"]
    gap = 2
    while sum(widths) + gap * (len(table) - 1) > WIDTH:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= 12 and gap > 1:
            gap = 1
        elif widths[widest] > 6:
            widths[widest] -= 1
        else:
            break

    def padded(cell: str, position: int) -> str:
        cell = shorten(cell, widths[position])
        space = " " * (widths[position] - text_width(cell))
        return cell + space if position in texts else space + cell

    rows = zip(*columns, strict=True)
    return [(" " * gap).join(padded(cell, position) for position, cell in enumerate(row)).rstrip() for row in rows]


def negotiation_lines(limits: pd.DataFrame | None) -> list[str]:
    """The first rows, which are the best contract's and are worth most."""
    if limits is None:
        return []
    if limits.empty:
        return wrapped(plan_text.NOTHING_TO_NEGOTIATE, WIDTH)
    shown = limits.head(_MOST_LIMITS)
    table = [column for column in negotiation_table(shown) if column.heading != "Limit"]
    left_out = len(limits) - len(shown)
    more = [f"and {left_out} more: see --json or the report."] if left_out else []
    return ["", *table_lines(table), *more]


def written_lines(files: Sequence[Path]) -> list[str]:
    """The folder's name is never broken, so that it can be copied."""
    if not files:
        return []
    what, folder = f"Wrote {listed([file.name for file in files], len(files))} in", str(files[0].parent)
    return [f"{what} {folder}"] if text_width(f"{what} {folder}") <= WIDTH else [what, folder]
