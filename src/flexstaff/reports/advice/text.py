"""What there is to say of the advice on the day, in sentences and a table."""

import math
from typing import Any

from flexstaff.intraday.adapting import Adaptation
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.verdict import Verdict, said
from flexstaff.wording import amount, chance, counted, listed, money, quoted, stated_share

_AS_FORECAST = 0.005  # a smaller difference rounds to 0%
_WITHIN_REACH = 0.05  # the least chance at which a target can still be met


def verdict(advice: Adaptation) -> Verdict:
    title = f"{advice.name or 'Advice'}, at {advice.now}" + (f" on {advice.date}" if advice.date else "")
    return Verdict(title, [_orders(advice), pace(advice)], said(_facts(advice)), notes=advice.notes)


def pace(advice: Adaptation) -> str:
    if not advice.forecast_so_far:
        return "Nothing has been counted yet, so this rests on the forecast alone."
    so_far, to_come = advice.calls_so_far, advice.intervals["calls"].sum()
    past, future = _against(so_far, advice.forecast_so_far), _against(to_come, advice.intervals["calls_before"].sum())
    if not advice.counts_calls:
        return f"So far the agents required have been {past}, and the rest of the day is expected to be {future}."
    came = "1 call has" if round(so_far) == 1 else f"{so_far:,.0f} calls have"
    coming = "1 more is" if round(to_come) == 1 else f"{to_come:,.0f} more are"
    return f"So far {came} come, {past}, and {coming} expected, {future}."


def _orders(advice: Adaptation) -> str:
    sides = dict(zip(advice.layers["name"], advice.layers["direction"], strict=True))
    orders = [
        (
            f"add {counted(order['agents'], 'agent')} from {quoted(order['layer'])}"
            if sides[order["layer"]] == "up"
            else f"release {counted(order['agents'], 'agent')} to {quoted(order['layer'])}"
        )
        + f" for {order['start']}-{order['end']}"
        for order in advice.order_now.to_dict("records")
    ]
    return f"Order now: {listed(orders, len(orders))}." if orders else "Nothing needs to be ordered now."


def _against(calls: float, forecast: float) -> str:
    if not forecast or abs(change := calls / forecast - 1) < _AS_FORECAST:
        return "as forecast" if forecast or not calls else "where none were forecast"
    return f"{abs(change):.0%} {'above' if change > 0 else 'below'} the forecast"


def _facts(advice: Adaptation) -> list[tuple[str, str]]:
    used = [
        f"{counted(layer['hours'], 'hour')} of {layer['name']}"
        + ("" if math.isnan(layer["hours_left"]) else f" ({amount(layer['hours_left'])} left)")
        for layer in advice.layers.to_dict("records")
        if layer["hours"]
    ]
    cost = f", which {'costs' if advice.paid > 0 else 'saves'} {money(abs(advice.paid))}" if advice.paid else ""
    short, penalty = advice.intervals["start"][advice.intervals["uncovered"] > 0].tolist(), advice.cost - advice.paid
    missing = f"agents stay missing in {counted(len(short), 'interval')}, from {short[0]}" if short else ""
    needed = (
        "the middle estimate, so more agents are as likely to be needed as fewer"
        if advice.quantile == 0.5
        else f"enough agents with a chance of {advice.quantile:.0%} in each interval"
    )
    later = "they weigh their price against the risk of being short; those that are not due yet may still change"
    return [
        ("In all", (listed(used, len(used)) if used else "nobody is added or released") + cost),
        ("Short", missing + (f"; apart from the cash, the penalty for that is {money(penalty)}" if penalty else "")),
        ("Service", _service(advice.service) if advice.service else ""),
        ("Target", _target(advice.service) if advice.service and advice.service["level_needed"] is not None else ""),
        ("Needed", needed),
        ("Orders", later if advice.follows_rule else ""),
    ]


def _service(service: dict[str, Any]) -> str:
    both = (service, service["without_advice"])
    if service["service_level"] is None:
        name, values = "mean wait", ["endless" if (s := each["asa_seconds"]) is None else f"{s:,.0f}s" for each in both]
    else:
        name, values = "level", [f"{each['service_level']:.0%}" for each in both]
    without = f" with this advice and {values[1]} without" if values[0] != values[1] else ""
    return f"the {name} from now on is {values[0]}{without}, if no more is changed"


def _target(service: dict[str, Any]) -> str:
    target, met, needed = stated_share(service["target"]), service["target_chance"], service["level_needed"]
    if needed > 1:
        return f"the day's {target} can no longer be met; expect {service['day_level']:.0%} for the whole day"
    verdict = "can still be met" if met >= _WITHIN_REACH else "is out of reach with these agents"
    return f"the day's {target} {verdict}: it takes {needed:.0%} from now on, and the chance is {chance(met)}"


def interval_table(advice: Adaptation, most_rows: int | None = None) -> Table:
    """The intervals still to come."""
    document = advice.to_dict()
    signs = {layer["name"]: "+" if layer["direction"] == "up" else "-" for layer in document["layers"]}
    rows = document["intervals"][:most_rows]
    absent = [TableColumn("Absent", [row["absent"] for row in rows], "agents")]
    return [
        TableColumn("Time", [row["start"] for row in rows], "time"),
        TableColumn("Scheduled", [row["staff"] + row["absent"] for row in rows], "agents"),
        *(absent if advice.intervals["absent"].any() else []),
        TableColumn("Needed", [row["required"] for row in rows], "agents"),
        TableColumn("90% range", [f"{amount(row['required_p05'])}-{amount(row['required_p95'])}" for row in rows]),
        TableColumn("Add or release", [_action(row, signs) for row in rows]),
    ]


def _action(row: dict[str, Any], signs: dict[str, str]) -> str:
    steps = [f"{signs[name]}{agents} {name}" for name, agents in row["layers"].items() if agents]
    if row["uncovered"]:
        steps.append(f"{amount(row['uncovered'])} UNCOVERED")
    return ", ".join(steps) or (f"{amount(row['idle'])} idle" if row["idle"] else "")
