"""A plan in the terminal, on one screen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from flexstaff.planning.results.plan import workings_of
from flexstaff.reports.parts.columns import TableColumn, lines_of
from flexstaff.reports.parts.terminal import LABEL_WIDTH, WIDTH
from flexstaff.reports.plan import terms
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.columns import day_table, negotiation_table
from flexstaff.reports.plan.result import Plan
from flexstaff.units import HOUR, format_clock, format_duration
from flexstaff.wording import wrapped

HEIGHT = 24
MOST_NAMES = 4  # of shifts or layers in one fact
_MOST_PERIODS = 24
_MOST_DAYS = 10  # more are shown by the week
_MOST_LIMITS = 4
_SPARED_FIRST = ("Foresight", "Short")  # facts that the opening makes up for, where the screen is full


def plan_lines(plan: Plan, saved: list[str]) -> list[str]:
    verdict = plan_text.verdict(plan, MOST_NAMES)
    ending = [*negotiation_lines(plan.negotiation, terms.per_period(plan)), *saved]
    if terms.has_several_days(plan):
        body = lines_of(day_table(plan, by_week=len(plan.days) > _MOST_DAYS))
    else:
        body = _staff_lines(plan, room=HEIGHT - len(verdict.lines([])) - len(ending))
    for label in _SPARED_FIRST:
        if len(verdict.lines(body)) + len(ending) > HEIGHT:
            facts, checks = ([fact for fact in each if fact[0] != label] for each in (verdict.facts, verdict.checks))
            verdict = replace(verdict, facts=facts, checks=checks)
    return [*verdict.lines(body), *ending]


def _staff_lines(plan: Plan, room: int) -> list[str]:
    """The staff in about `room` lines: under each time if that fits, else in rows, else as each period's peak."""
    grid, staff = workings_of(plan).problem.timeline, plan.intervals["staff"].to_numpy()
    timed = _under_times(grid.labels, _cells(staff))
    if len(timed) <= max(room, 4):
        return timed

    cells = _cells(staff)
    width = max(map(len, cells)) + 1
    fitting = range((WIDTH - LABEL_WIDTH + 1) // width, 0, -1)
    in_whole_hours = [count for count in fitting if count * grid.interval % HOUR == 0] or [fitting[0]]
    # Short rows are easier to count along, so take the shortest that fit the screen.
    for count in reversed(in_whole_hours):
        if 1 + -(-len(cells) // count) <= room:
            width = min((WIDTH - LABEL_WIDTH + 1) // count, width + 2)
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


def negotiation_lines(limits: pd.DataFrame | None, per: str) -> list[str]:
    """The first rows of a negotiation table, which are the ones worth most."""
    if limits is None:
        return []
    if limits.empty:
        return wrapped(plan_text.NOTHING_TO_NEGOTIATE, WIDTH)
    shown = limits.head(_MOST_LIMITS)
    table = [column for column in negotiation_table(shown, per) if column.heading != "Limit"]
    left_out = len(limits) - len(shown)
    more = [f"and {left_out} more: see --json or the report."] if left_out else []
    return ["", *lines_of(table), *more]
