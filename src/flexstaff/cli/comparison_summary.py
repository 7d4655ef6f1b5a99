"""A comparison of contracts in the terminal, on one screen."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from flexstaff.cli.console import WIDTH, show_line
from flexstaff.cli.plan_summary import HEIGHT, labelled, negotiation_lines, table_lines, written_lines
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.comparison.result import Comparison
from flexstaff.reports.parts.columns import TableColumn
from flexstaff.reports.parts.wording import shorten, wrapped

_NAME_WIDTH = 24
_FEWEST_ROWS = 6


def show_comparison(comparison: Comparison, written: Sequence[Path] = ()) -> None:
    """`written` is what `Comparison.save` returned."""
    opening = " ".join(comparison_text.opening(comparison, _NAME_WIDTH))
    top = [shorten(comparison_text.title(comparison), WIDTH), *wrapped(opening, WIDTH), ""]
    bottom = [
        "",
        *wrapped(comparison_text.ties(comparison, most=3, name_width=_NAME_WIDTH), WIDTH),
        *wrapped(f"A bad day is the 95th percentile. {comparison_text.break_even(comparison)}", WIDTH),
        *(line for fact in comparison_text.checks(comparison) for line in labelled(*fact)),
        *negotiation_lines(comparison_text.limits(comparison)),
        *written_lines(written),
    ]
    first, second, *rows = _ranking_lines(comparison)
    room = max(HEIGHT - len(top) - len(bottom) - 2, _FEWEST_ROWS)
    if len(rows) > room:
        rows[room - 1 :] = [f"and {len(rows) - room + 1} dearer contracts: see --json or the report."]
    for line in (*top, first, second, *rows, *bottom):
        show_line(line)


def _ranking_lines(comparison: Comparison) -> list[str]:
    name, expected, extra, low, high, bad_day, uncovered, _, break_even, *_ = comparison_text.ranking_table(comparison)
    intervals = ["", *(f"{start} to {end}" for start, end in zip(low.cells[1:], high.cells[1:], strict=True))]
    return table_lines(
        [
            name,
            replace(expected, heading="Expected\ncost"),
            replace(extra, heading="Extra\ncost"),
            TableColumn("Its 95%\ninterval", intervals, "range"),
            replace(bad_day, heading="Bad\nday"),
            replace(uncovered, heading="Uncovered\nhours"),
            replace(break_even, heading="Break-\neven fee"),
        ]
    )
