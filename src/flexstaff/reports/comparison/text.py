"""What there is to say of a comparison of contracts, in sentences and tables."""

import pandas as pd

from flexstaff.planning.comparison import ComparisonResult
from flexstaff.planning.goals import goal_of
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.planning.results.tables import UNPAID
from flexstaff.reports.parts.columns import Kind, Table, TableColumn
from flexstaff.reports.parts.verdict import Verdict, said
from flexstaff.reports.plan import checks, terms
from flexstaff.reports.plan import service as service_text
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.columns import WITH_PENALTY
from flexstaff.wording import amount, listed, money, percent, quoted, stated_share

_MOST_TIES = 3
_ALL_NAMES = 1000
# How each column of `Comparison.contracts` is shown.
_COLUMNS: dict[str, tuple[str, Kind]] = {
    "name": ("Contract", "text"),
    "paid": ("Paid", "money"),
    "extra_paid": ("Paid over the best", "money"),
    "penalty": ("Penalty", "money"),
    "expected_cost": (WITH_PENALTY, "money"),
    "extra_cost": ("Behind the best", "money"),
    "extra_cost_low": ("Behind, 95% low", "money"),
    "extra_cost_high": ("Behind, 95% high", "money"),
    "hindsight_cost": ("With hindsight", "money"),
    "service_level": ("Service level", "percent"),
    "days_met": ("Days on target", "chance"),
    "asa_seconds": ("Average wait, seconds", "number"),
    "abandon_rate": ("Abandoned", "percent"),
    "paid_hours": ("Paid hours", "agents"),
    "fte": ("FTE", "number"),
    "bad_day_paid": ("Paid on a bad day", "money"),
    "uncovered_hours": ("Uncovered hours", "number"),
    "fee": ("Fee a day", "money"),
    "break_even_fee": ("Break-even fee", "money"),
    "risk_adjusted_cost": ("With risk", "money"),
}


def best_plan(comparison: ComparisonResult) -> PlanResult:
    return comparison.plans[comparison.best]


def per_period(comparison: ComparisonResult) -> str:
    """What the costs are for, like "a day". Fees are always for a day."""
    return terms.per_period(best_plan(comparison))


def verdict(comparison: ComparisonResult, most_names: int = _ALL_NAMES) -> Verdict:
    """`most_names` keeps the list of layers short enough for a terminal."""
    best = best_plan(comparison)
    details = [
        ("Ties", ties(comparison, _MOST_TIES)),
        ("No notice", at_once(comparison, most_names)),
        ("Bad day", "" if terms.is_certain(best) else "1 day in 20 costs this much or more"),
        ("Break-even", break_even(comparison)),
    ]
    how = [
        ("Precision", checks.precision(best)),
        ("Goal", _goal(comparison)),
        ("Correlation", checks.correlation(best)),
        ("Solver", _solver(comparison)),
    ]
    title = comparison.name or f"Contracts for the {terms.period(best)}"
    return Verdict(title, opening(comparison), said(details), said(how), comparison.notes)


def opening(comparison: ComparisonResult) -> list[str]:
    """The choice, its service and cost, and its lead over the others."""
    ranking, best, plan = comparison.contracts.set_index("name"), quoted(comparison.best), best_plan(comparison)
    needs = f"Its plan has {plan_text.workforce(plan)}." if terms.has_several_days(plan) else ""
    outcome = [each for each in (needs, service_text.headline(plan), plan_text.cost(plan, "Its")) if each]
    if len(ranking) == 1:
        return [f"{best} is the only contract.", *outcome, "Add another to compare it with."]

    tied = [quoted(name) for name in ranking.index[ranking["tied_with_best"]]]
    beaten = [name for name in ranking.index[1:] if not ranking["tied_with_best"][name]]
    choice = f"Choose {best}."
    if tied:
        choice = f"{best} comes first, but cannot be told apart from {listed(tied, 3)}, so choose on other grounds."
    # Nothing marks today's contract, but it is the custom to list it first.
    first = next(iter(comparison.plans))
    leads = {first: "the first contract listed"} if first in beaten else {}
    if beaten and beaten[0] != first and not (tied and leads):
        leads[beaten[0]] = "the next best"
    sentences = [choice, *outcome, *(_lead(comparison, name, role) for name, role in leads.items())]
    if not tied:
        losing, fee = (ranking[key][comparison.best] for key in ("losing_fee", "fee"))
        now = f"its fee is now {money(fee)}" if fee else "it has no fee now"
        sentences.append(f"It would lose to {quoted(beaten[0])} at a fee above {money(losing)} a day; {now}.")
    return sentences


def _lead(comparison: ComparisonResult, name: str, role: str) -> str:
    """What the best contract saves in cash over another, or what service its extra cost buys."""
    ranking, per = comparison.contracts.set_index("name"), per_period(comparison)
    best, other = ranking.loc[comparison.best].to_dict(), ranking.loc[name].to_dict()
    if other["extra_paid"] >= 0:
        return f"It saves {money(other['extra_paid'])} {per} over {quoted(name)}, {role}."
    if applies(comparison, "service_level"):
        bought = f"a service level of {percent(best['service_level'])} against {percent(other['service_level'])}"
    else:
        bought = f"{amount(other['uncovered_hours'] - best['uncovered_hours'])} fewer agent-hours uncovered"
    return (
        f"It costs {money(-other['extra_paid'])} {per} more than {quoted(name)}, {role}, which buys {bought}; with the "
        f"penalty counted it is {money(other['extra_cost'])} ahead."
    )


def ties(comparison: ComparisonResult, most: int | None = None) -> str:
    """The pairs whose difference could be due to sampling or to the solver's gap. Empty if there are none."""
    pairs = [f"{quoted(one)} and {quoted(other)}" for one, other in comparison.ties[:most]]
    more = f"; and {left_out} more" if (left_out := len(comparison.ties) - len(pairs)) else ""
    return f"too close to call: {'; '.join(pairs)}{more}" if pairs else ""


def at_once(comparison: ComparisonResult, most: int = _ALL_NAMES) -> str:
    """The layers that have no notice. A name that needs notice in another contract is given with its contract."""
    best = best_plan(comparison)
    layers = [
        (name, contract, pd.isna(notice))
        for contract in comparison.contracts["name"]
        for name, notice in comparison.plans[contract].layers[["name", "notice"]].to_numpy()
    ]
    noticed = {name for name, _, is_instant in layers if not is_instant}
    names = dict.fromkeys(
        quoted(name) + (f" in {quoted(contract)}" if name in noticed else "")
        for name, contract, is_instant in layers
        if is_instant
    )
    if not names or terms.is_certain(best):
        return ""
    demand = terms.calls(best) if best.service else "demand"
    return f"{listed(list(names), most)} {'are' if len(names) > 1 else 'is'} taken to follow the {demand} at once"


def _goal(comparison: ComparisonResult) -> str:
    if applies(comparison, "penalty"):
        return "contracts are ranked by what is paid plus the penalty on missing agents, which nobody pays"
    if (promised := comparison.instance.service.days_met) is None:
        return ""
    return f"each plan is made to meet the target on {stated_share(promised)} of days, so there is no penalty"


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
    if len(aims := {goal_of(plan.instance).aim for plan in comparison.plans.values()}) > 1 or any(aims):
        return f"{status}each plan is the cheapest found that {aims.pop() if len(aims) == 1 else 'reaches its goal'}"
    if (ranking["status"] == "bounded").any():
        return f"{status}not every plan is proven best, but none can be bettered by over {ranking['gap'].max():z.2%}"
    return f"{status}each plan is {checks.within(ranking['gap'].max())}"


def applies(comparison: ComparisonResult, key: str) -> bool:
    """Whether a column of the ranking has anything to say of these contracts."""
    best, values = best_plan(comparison), comparison.contracts[key]
    if key in ("extra_cost_low", "extra_cost_high", "bad_day_paid", "hindsight_cost"):
        return not terms.is_certain(best) and bool(values.notna().any())
    if key in ("extra_paid", "penalty", "expected_cost"):
        return any(map(terms.penalty, comparison.plans.values()))
    if key == "risk_adjusted_cost":
        return workings_of(best).problem.risk_weight > 0
    if key == "abandon_rate" and best.instance.service.patience is None:
        return False
    return bool(values.notna().any())


def ranking_table(comparison: ComparisonResult, *keys: str) -> Table:
    """Those of the given columns of the ranking that apply; by default, of all."""
    shown = {key: _COLUMNS[key] for key in keys or _COLUMNS if applies(comparison, key)}
    return [TableColumn(heading, comparison.contracts[key], kind) for key, (heading, kind) in shown.items()]


def cost_parts(comparison: ComparisonResult) -> pd.DataFrame:
    """A row for each contract, best first, and a column for each part of the cost that any of them has."""
    costs = [comparison.plans[name].costs.set_index("item")["cost"] for name in comparison.contracts["name"]]
    parts = pd.DataFrame(costs).reset_index(drop=True).rename(columns=str.capitalize)
    return parts.loc[:, (parts != 0).any()]


def cost_table(comparison: ComparisonResult) -> Table:
    name, *totals = ranking_table(comparison, "name", "paid", "penalty", "expected_cost")
    parts = cost_parts(comparison).drop(columns=list(map(str.capitalize, UNPAID)), errors="ignore")
    return [name, *(TableColumn(str(part), costs, "money") for part, costs in parts.items()), *totals]


def limits(comparison: ComparisonResult) -> pd.DataFrame | None:
    """Every contract's negotiation table, best contract first. None unless it was asked for."""
    plans = [comparison.plans[name] for name in comparison.contracts["name"]]
    tables = [plan.negotiation.assign(contract=plan.contract) for plan in plans if plan.negotiation is not None]
    if not tables:
        return None
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
