"""The playbook for the team leader: what to order at each time, given how the day has gone so far."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from flexstaff.ordering.playbook import Playbook, playbook
from flexstaff.planning.goals import goal_of
from flexstaff.planning.results.plan import PlanResult, Workings, workings_of
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.plan import terms
from flexstaff.wording import chance, counted, money, quoted, stated_share

MOST_DAYS = 7  # each takes a replay, and later days will have a fresher forecast by the time that they come
_VERBS = {"up": "call in", "down": "release"}
_EXAMPLE_DEVIATION = 0.15


@dataclass(frozen=True, eq=False)
class DayPlaybook:
    """`table` has a row for each order and a column for each deviation. It is empty if nothing is ever ordered."""

    day: str
    table: Table
    example: str
    closeness: str


_made: WeakKeyDictionary[Workings, list[DayPlaybook]] = WeakKeyDictionary()  # the page and the workbook share them


def playbooks(plan: PlanResult) -> list[DayPlaybook]:
    """For the first open days. There are none without notice, or where the calls so far say nothing new."""
    workings = workings_of(plan)
    if not workings.problem.has_notice or terms.is_certain(plan):
        return []
    if workings not in _made:
        schedule, made = workings.solution.schedule, []
        for at, day in enumerate(terms.open_days(plan)[:MOST_DAYS]):
            demand, stage, staff = workings.period.days[at], workings.problem.stages[at], schedule.staff[day.span]
            book = playbook(demand, stage, staff, schedule.reserved[at], workings.days.scenarios)
            assert book is not None
            made.append(DayPlaybook(day.name, _table(book), _example(plan, book), _closeness(plan, book)))
        _made[workings] = made if any(each.table for each in made) else []
    return _made[workings]


def _demand(plan: PlanResult) -> str:
    return terms.calls(plan) if plan.service else "agents required"


def how_to_use(plan: PlanResult) -> str:
    text = (
        f"At each time, compare the {_demand(plan)} since opening with the forecast, take the nearest column, and "
        "order that many agents. An empty cell, or a time that is not listed, means no order."
    )
    if workings_of(plan).problem.needs_lp:
        text += " Orders add up: stop when the contract's limit on agents or hours is reached."
    if len(terms.open_days(plan)) > MOST_DAYS:
        text += f" It covers the first {MOST_DAYS} open days; plan the later ones again as they come near."
    return text


def _table(book: Playbook) -> Table:
    # The playbook lists each order once for every deviation, in turn.
    count = len(book.deviations)
    agents = book.orders["agents"].to_numpy().reshape(-1, count)
    ever = agents.any(axis=1)
    if not ever.any():
        return []
    orders, agents = book.orders.iloc[::count][ever], agents[ever]
    # Of the empty columns at either end one is enough, since the nearest column is to be used.
    used = np.flatnonzero(agents.any(axis=0))
    kept = slice(max(used[0] - 1, 0), used[-1] + 2)
    forecast = (orders["calls_so_far"] / (1 + orders["deviation"])).round().where(orders["time"].notna())
    return [
        TableColumn("At", orders["time"].fillna("in advance"), "lines"),
        TableColumn("Order", orders["direction"].map({"up": "Add: ", "down": "Release: "}) + orders["layer"]),
        TableColumn("For", orders["start"] + "–" + orders["end"], "lines"),
        TableColumn("Forecast so far", forecast, "agents"),
        *(
            TableColumn(f"{deviation:+.0%}" if deviation else "0%", [each or None for each in column], "agents")
            for deviation, column in zip(book.deviations[kept], agents.T[kept].tolist(), strict=True)
        ),
    ]


def _example(plan: PlanResult, book: Playbook) -> str:
    """One cell of the table in words: the largest order on a day that is clearly, but not wildly, off its forecast."""
    orders = book.orders[book.orders["agents"] > 0]
    if orders.empty:
        return "Nothing needs to be ordered on this day."
    ranked = orders.assign(
        in_advance=orders["time"].isna(),
        unusual=(orders["deviation"].abs() - _EXAMPLE_DEVIATION).abs().round(6),
        is_release=orders["direction"] == "down",
        fewest=-orders["agents"],
    )
    order = ranked.sort_values(["in_advance", "unusual", "is_release", "fewest"], kind="stable").iloc[0]
    what = f"{_VERBS[order['direction']]} {counted(order['agents'], 'agent')} ({quoted(order['layer'])})"
    what += f" for {order['start']}–{order['end']}"
    if pd.isna(order["time"]):
        return f"For example, {what} before the day opens."
    deviation = order["deviation"]
    off = f"{stated_share(abs(deviation))} {'over' if deviation > 0 else 'under'}" if deviation else "on"
    return f"For example: at {order['time']}, if {_demand(plan)} are {off} the forecast, {what}."


def _closeness(plan: PlanResult, book: Playbook) -> str:
    # Under a promise the difference holds the implied penalty, which is no money.
    cost = (
        ""
        if not goal_of(plan.instance).charges_shortfall
        else f", and does about {money(book.extra_cost)} a day worse in cost and penalty"
    )
    return f"The table is within one agent of flexstaff adapt in {chance(book.within_one)} of its decisions{cost}."
