"""A comparison of contracts in the terminal, on one screen."""

from flexstaff.cli.plan_summary import HEIGHT, MOST_NAMES, negotiation_lines
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.comparison.result import Comparison
from flexstaff.reports.parts.columns import TableColumn, lines_of
from flexstaff.wording import counted

_SERVICE = ("service_level", "asa_seconds", "uncovered_hours")  # there is room for the first that applies
_HEADING_LINES = 2
_FEWEST_ROWS = 8


def comparison_lines(comparison: Comparison, saved: list[str]) -> list[str]:
    """The verdict, and as many contracts as fit."""
    verdict, count = comparison_text.verdict(comparison, MOST_NAMES), len(comparison.contracts)
    limits, per = comparison_text.limits(comparison), comparison_text.per_period(comparison)
    ending = [*negotiation_lines(limits, per), *saved]
    room = max(HEIGHT - len(verdict.lines([])) - len(ending) - _HEADING_LINES, _FEWEST_ROWS)
    shown = count if count <= room else room - 1
    service = next(key for key in _SERVICE if comparison_text.applies(comparison, key))
    columns = ("name", "paid", "penalty", "extra_cost", service, "bad_day_paid", "break_even_fee")
    table = comparison_text.ranking_table(comparison, *columns)
    ranking = lines_of([TableColumn(each.heading, list(each.values)[:shown], each.kind) for each in table])
    if shown < count:
        ranking.append(f"and {counted(count - shown, 'dearer contract')}: see --json or the report.")
    return [*verdict.lines(ranking), *ending]
