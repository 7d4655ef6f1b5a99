"""What there is to say of a comparison of contracts, in sentences and tables."""

import pandas as pd

from flexstaff.planning.comparison import ComparisonResult
from flexstaff.planning.plan import workings_of
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.wording import listed, money, money_range, quoted
from flexstaff.reports.plan import text as plan_text


def title(comparison: ComparisonResult) -> str:
    return comparison.name or "Contracts for one day"


def opening(comparison: ComparisonResult, name_width: int = 40) -> list[str]:
    ranking, best = comparison.contracts.set_index("name"), quoted(comparison.best, name_width)
    cost = plan_text.cost_with_interval(comparison.plans[comparison.best])
    if len(ranking) == 1:
        return [f"{best} is the only contract. The average day costs {cost}.", "Add another to compare it with."]

    def lead_over(name: str) -> str:
        extra, low, high = (ranking[key][name] for key in ("extra_cost", "extra_cost_low", "extra_cost_high"))
        interval = f" (95% interval {money_range(low, high)})" if low < high else ""
        return f"{money(extra)} a day{interval} over {quoted(name, name_width)}"

    tied = [quoted(name, name_width) for name in ranking.index[ranking["tied_with_best"]]]
    beaten = [name for name in ranking.index[1:] if not ranking["tied_with_best"][name]]
    if tied:
        sentences = [
            f"{best} has the lowest expected cost a day, {cost}.",
            f"It cannot be told apart from {listed(tied, 3)}, so choose on other grounds.",
        ]
    else:
        sentences = [f"Choose {best}: it has the lowest expected cost a day, {cost}."]
    # Nothing marks today's contract, but it is the custom to list it first.
    first = next(iter(comparison.plans))
    leads = [f"{lead_over(first)}, the first contract listed"] if first in beaten else []
    if beaten and beaten[0] != first and not (tied and leads):
        leads.append(f"{lead_over(beaten[0])}, the next best")
    return sentences + ([f"It saves {', and '.join(leads)}."] if leads else [])


def ties(comparison: ComparisonResult, most: int = 1000, name_width: int = 40) -> str:
    if len(comparison.contracts) == 1:
        return ""
    if not comparison.ties:
        return "No ties: every difference is larger than sampling error and the solver's gap."
    pairs = [f"{quoted(one, name_width)} and {quoted(other, name_width)}" for one, other in comparison.ties]
    more = f"; and {len(pairs) - most} more" if len(pairs) > most else ""
    return f"Cannot be told apart, within sampling error and the solver's gap: {'; '.join(pairs[:most])}{more}."


def break_even(comparison: ComparisonResult) -> str:
    if len(comparison.contracts) == 1:
        return ""
    text = "At its break-even fee a day, a contract ties with the best."
    if (comparison.contracts["break_even_fee"] < 0).any():
        text += " A negative one means that it loses even with no fee: you would have to be paid that much."
    return text


def solver(comparison: ComparisonResult) -> str:
    ranking = comparison.contracts
    stopped = int((ranking["status"] != "optimal").sum())
    status = f"{stopped} of {len(ranking)} plans stopped at the time limit" if stopped else "every plan is optimal"
    return f"{status}; largest gap {ranking['gap'].max():z.3%}"


def checks(comparison: ComparisonResult) -> list[plan_text.Fact]:
    found = [("Correlation", plan_text.correlation(comparison.plans[comparison.best])), ("Solver", solver(comparison))]
    return [(label, text) for label, text in found if text]


def ranking_table(comparison: ComparisonResult) -> Table:
    ranking = comparison.contracts
    weighs_risk = workings_of(comparison.plans[comparison.best]).problem.risk_weight > 0
    return [
        TableColumn("Contract", ranking["name"]),
        TableColumn("Expected cost", ranking["expected_cost"], "money"),
        TableColumn("Extra over the best", ranking["extra_cost"], "money"),
        TableColumn("Extra, 95% low", ranking["extra_cost_low"], "money"),
        TableColumn("Extra, 95% high", ranking["extra_cost_high"], "money"),
        TableColumn("Cost of a bad day", ranking["bad_day_cost"], "money"),
        TableColumn("Uncovered hours", ranking["uncovered_hours"], "number"),
        TableColumn("Fee", ranking["fee"], "money"),
        TableColumn("Break-even fee", ranking["break_even_fee"], "money"),
        *([TableColumn("Cost with risk", ranking["risk_adjusted_cost"], "money")] if weighs_risk else []),
    ]


def cost_parts(comparison: ComparisonResult) -> pd.DataFrame:
    """A row for each contract, best first, and a column for each part of the cost that any of them has."""
    costs = [comparison.plans[name].costs.set_index("item")["cost"] for name in comparison.contracts["name"]]
    parts = pd.DataFrame(costs).reset_index(drop=True).rename(columns=str.capitalize)
    return parts.loc[:, (parts != 0).any()]


def cost_table(comparison: ComparisonResult) -> Table:
    name, expected, *_ = ranking_table(comparison)
    return [name, *(TableColumn(str(part), costs, "money") for part, costs in cost_parts(comparison).items()), expected]


def limits(comparison: ComparisonResult) -> pd.DataFrame | None:
    """Every contract's negotiation table, best contract first. None unless it was asked for."""
    plans = [comparison.plans[name] for name in comparison.contracts["name"]]
    tables = [plan.negotiation.assign(contract=plan.contract) for plan in plans if plan.negotiation is not None]
    if not tables:
        return None
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
