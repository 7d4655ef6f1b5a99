"""What there is to say of a comparison of contracts, in sentences and tables."""

import pandas as pd

from flexstaff.planning.comparison import ComparisonResult
from flexstaff.planning.plan import workings_of
from flexstaff.reports.parts.columns import Kind, Table, TableColumn
from flexstaff.reports.parts.verdict import Verdict, said
from flexstaff.reports.parts.wording import listed, money, quoted
from flexstaff.reports.plan import text as plan_text

_MOST_TIES = 3
# How each column of `Comparison.contracts` is shown.
_COLUMNS: dict[str, tuple[str, Kind]] = {
    "name": ("Contract", "text"),
    "expected_cost": ("Expected cost", "money"),
    "extra_cost": ("Extra over the best", "money"),
    "extra_cost_low": ("Extra, 95% low", "money"),
    "extra_cost_high": ("Extra, 95% high", "money"),
    "bad_day_cost": ("Cost of a bad day", "money"),
    "uncovered_hours": ("Uncovered hours", "number"),
    "fee": ("Fee", "money"),
    "break_even_fee": ("Break-even fee", "money"),
    "risk_adjusted_cost": ("Cost with risk", "money"),
}


def verdict(comparison: ComparisonResult) -> Verdict:
    best = comparison.plans[comparison.best]
    details = [
        ("Ties", ties(comparison, _MOST_TIES)),
        ("Bad day", "1 day in 20 costs this much or more"),
        ("Uncovered", "agent-hours a day that are needed and cannot be had"),
        ("Break-even", break_even(comparison)),
    ]
    checks = [
        ("Precision", plan_text.precision(best)),
        ("Correlation", plan_text.correlation(best)),
        ("Solver", _solver(comparison)),
    ]
    title = comparison.name or "Contracts for one day"
    return Verdict(title, opening(comparison), said(details), said(checks), comparison.notes)


def opening(comparison: ComparisonResult) -> list[str]:
    ranking, best = comparison.contracts.set_index("name"), quoted(comparison.best)
    cost = f"Its average day costs {plan_text.day_cost(comparison.plans[comparison.best])}."
    if len(ranking) == 1:
        return [f"{best} is the only contract.", cost, "Add another to compare it with."]

    def lead_over(name: str) -> str:
        return f"{money(ranking['extra_cost'][name])} a day over {quoted(name)}"

    tied = [quoted(name) for name in ranking.index[ranking["tied_with_best"]]]
    beaten = [name for name in ranking.index[1:] if not ranking["tied_with_best"][name]]
    choice = f"Choose {best}."
    if tied:
        choice = f"{best} is the cheapest, but cannot be told apart from {listed(tied, 3)}, so choose on other grounds."
    # Nothing marks today's contract, but it is the custom to list it first.
    first = next(iter(comparison.plans))
    leads = [f"{lead_over(first)}, the first contract listed"] if first in beaten else []
    if beaten and beaten[0] != first and not (tied and leads):
        leads.append(f"{lead_over(beaten[0])}, the next best")
    sentences = [choice, cost, *([f"It saves {', and '.join(leads)}."] if leads else [])]
    if not tied:
        losing, fee = (ranking[key][comparison.best] for key in ("losing_fee", "fee"))
        now = f"its fee is now {money(fee)}" if fee else "it has no fee now"
        sentences.append(f"It would lose to {quoted(beaten[0])} at a fee above {money(losing)} a day; {now}.")
    return sentences


def ties(comparison: ComparisonResult, most: int | None = None) -> str:
    """The pairs whose difference could be due to sampling or to the solver's gap. Empty if there are none."""
    pairs = [f"{quoted(one)} and {quoted(other)}" for one, other in comparison.ties[:most]]
    more = f"; and {left_out} more" if (left_out := len(comparison.ties) - len(pairs)) else ""
    return f"too close to call: {'; '.join(pairs)}{more}" if pairs else ""


def break_even(comparison: ComparisonResult) -> str:
    if len(comparison.contracts) == 1:
        return ""
    text = "the daily fee at which a contract ties with the best"
    if (comparison.contracts["break_even_fee"] < 0).any():
        text += "; below zero, it loses even with no fee"
    return text


def _solver(comparison: ComparisonResult) -> str:
    ranking = comparison.contracts
    stopped = int((ranking["status"] == "time_limit").sum())
    status = f"{stopped} of {len(ranking)} plans stopped at the time limit; " if stopped else ""
    return f"{status}each plan is {plan_text.within(ranking['gap'].max())}"


def ranking_table(comparison: ComparisonResult, *keys: str) -> Table:
    """The given columns of the ranking, or all that apply."""
    if not keys:
        weighs_risk = workings_of(comparison.plans[comparison.best]).problem.risk_weight > 0
        keys = tuple(key for key in _COLUMNS if weighs_risk or key != "risk_adjusted_cost")
    return [TableColumn(heading, comparison.contracts[key], kind) for key in keys for heading, kind in [_COLUMNS[key]]]


def cost_parts(comparison: ComparisonResult) -> pd.DataFrame:
    """A row for each contract, best first, and a column for each part of the cost that any of them has."""
    costs = [comparison.plans[name].costs.set_index("item")["cost"] for name in comparison.contracts["name"]]
    parts = pd.DataFrame(costs).reset_index(drop=True).rename(columns=str.capitalize)
    return parts.loc[:, (parts != 0).any()]


def cost_table(comparison: ComparisonResult) -> Table:
    name, expected = ranking_table(comparison, "name", "expected_cost")
    return [name, *(TableColumn(str(part), costs, "money") for part, costs in cost_parts(comparison).items()), expected]


def limits(comparison: ComparisonResult) -> pd.DataFrame | None:
    """Every contract's negotiation table, best contract first. None unless it was asked for."""
    plans = [comparison.plans[name] for name in comparison.contracts["name"]]
    tables = [plan.negotiation.assign(contract=plan.contract) for plan in plans if plan.negotiation is not None]
    if not tables:
        return None
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
