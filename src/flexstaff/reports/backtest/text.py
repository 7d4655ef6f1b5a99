"""What there is to say of a backtest, in sentences and tables."""

import math
from collections.abc import Hashable
from typing import Any

from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.verdict import Verdict
from flexstaff.scoring.backtest import BacktestResult
from flexstaff.wording import counted, money, money_range, percent, quoted

POLICY_NAMES = {
    "stochastic": "Planning for uncertainty",
    "mean": "Staffing for the mean forecast",
    "moving_average": "Usual practice",
}


def verdict(backtest: BacktestResult) -> Verdict:
    answer = [*opening(backtest), *_service(backtest)]
    if (update := backtest.update) is not None:
        change = f"from {share(update.wape_before)} to {share(update.wape_after)}"
        answer.append(f"Updating at {update.time} takes the forecast's error for the rest of the day {change}.")
    details = [
        ("Baseline", "usual practice staffs for the mean of the last four same weekdays"),
        ("Error", "the sum of a forecast's misses, as a share of all calls (WAPE)"),
        ("Range", f"the forecast's 90% range held {share(backtest.coverage90)} of the {counted_in(backtest)}"),
        ("On the day", corrections(backtest)),
    ]
    checks = [
        ("Lead time", lead_time(backtest)),
        ("Foresight", f"exactly the agents needed would have cost {money(backtest.perfect_information_cost)} a day"),
        ("Noise", f"chance in arrivals alone makes a forecast error of {share(backtest.poisson_floor)}"),
    ]
    return Verdict(f"{title(backtest)}, contract {quoted(backtest.contract)}", answer, details, checks, backtest.notes)


def counted_in(backtest: BacktestResult) -> str:
    """What the history has a count for."""
    return "days" if backtest.daily_totals else "intervals"


def lead_time(backtest: BacktestResult) -> str:
    lead = counted(backtest.lead, "day")
    if backtest.period_days == 1:
        return f"each day is planned {lead} ahead"
    return f"{backtest.period_days} days are planned together, {lead} before the first"


def corrections(backtest: BacktestResult) -> str:
    if backtest.notice_respected:
        return "notice was respected: each order knew only the calls so far"
    return "no layer has notice, so corrections follow the calls at once"


def _service(backtest: BacktestResult) -> list[str]:
    """The service level that callers would have got, where the instance has a target for it."""
    policies = backtest.policies.set_index("name")
    level, met = policies["service_level"], policies["days_met"]
    if math.isnan(met["stochastic"]) or math.isnan(level["stochastic"]):
        return []
    return [
        f"Its service level would have been {share(level['stochastic'])}, with the target met on "
        f"{met['stochastic']:.0%} of the days; usual practice gives {share(level['moving_average'])} and "
        f"{met['moving_average']:.0%}."
    ]


def title(backtest: BacktestResult) -> str:
    return backtest.name or "Past days, replayed"


def stochastic(backtest: BacktestResult) -> dict[Hashable, Any]:
    return next(row for row in backtest.policies.to_dict("records") if row["name"] == "stochastic")


def opening(backtest: BacktestResult) -> list[str]:
    ours, count = stochastic(backtest), len(backtest.days)
    first, last = backtest.days["date"].iloc[[0, -1]]
    when = f"On {first:%Y-%m-%d}" if count == 1 else f"Over {count:,} days from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    saving, low, high = ours["saving"], ours["saving_low"], ours["saving_high"]
    start = f"{when}, planning for uncertainty would have cost {money(ours['paid'] * count)}"
    cash = cash_saved(backtest)
    than = f"which is {money(abs(cash))} {'less' if cash > 0 else 'more'} than"
    total = f"{start}, {'the same as' if abs(cash) <= 1e-9 * ours['total_cost'] else than} usual practice."
    if abs(saving) <= 1e-9 * ours["cost"]:
        return [total]
    side = f"{money(abs(saving))} a day {'ahead' if saving > 0 else 'behind'}"
    daily = f"{'With the penalty, which nobody pays, it' if has_penalty(backtest) else 'It'} is {side}"
    if math.isnan(low):
        return [total, f"{daily}.", "That is too few days to tell skill from luck."]
    luck = "The difference could be chance" if low <= 0 <= high else "It is unlikely to be chance"
    return [
        total,
        f"{daily}, and ahead on {ours['days_cheaper']:,} of the days.",
        f"{luck}: the true lead is probably {money_range(low, high)} a day.",
    ]


def cash_saved(backtest: BacktestResult) -> float:
    """Over usual practice, on all the days."""
    return float((backtest.days["moving_average_paid"] - backtest.days["stochastic_paid"]).sum())


def has_penalty(backtest: BacktestResult) -> bool:
    return bool((backtest.policies["cost"] - backtest.policies["paid"]).max() > 1e-6)


def share(value: float) -> str:
    return "unknown" if math.isnan(value) else percent(value)


def policy_table(backtest: BacktestResult, *, brief: bool = False) -> Table:
    """The three ways of planning. `brief` leaves out the sampling error of the savings, and the service."""
    policies = backtest.policies
    sampling = [
        TableColumn("Lead, 95% low", policies["saving_low"], "money"),
        TableColumn("Lead, 95% high", policies["saving_high"], "money"),
    ]
    service = [
        TableColumn("Service level", policies["service_level"], "percent"),
        TableColumn("Days on target", policies["days_met"], "percent"),
        TableColumn("Level on a bad day", policies["bad_day_level"], "percent"),
    ]
    has_level = policies["days_met"].notna().all()
    return [
        TableColumn("Way of planning", policies["name"].map(POLICY_NAMES)),
        TableColumn("Paid a day", policies["paid"], "money"),
        *([TableColumn("Penalty", policies["cost"] - policies["paid"], "money")] if has_penalty(backtest) else []),
        TableColumn("Lead a day", policies["saving"], "money"),
        *([] if brief else sampling),
        TableColumn("Above foresight", policies["excess_cost"], "percent"),
        TableColumn("Forecast error", policies["wape"], "percent"),
        *(service if has_level and not brief else []),
    ]
