"""What there is to say of a plan. The terminal, the notebook, the page and the workbook all say it this way."""

import numpy as np

from flexstaff.planning.plan import PlanResult, workings_of
from flexstaff.reports.parts.wording import (
    amount,
    chance,
    counted,
    listed,
    money,
    money_range,
    percent,
    quoted,
    shorten,
    text_width,
)

Fact = tuple[str, str]  # a label of at most 12 letters, and a line or two
NOTHING_TO_NEGOTIATE = "No layer has a limit on agents, hours or times, so there is none to negotiate."


def is_given(plan: PlanResult) -> bool:
    """Whether the plan was priced by `evaluate`, and so may be far from the best."""
    return workings_of(plan).problem.fixed_staff is not None


def title(plan: PlanResult) -> str:
    return plan.name or "Staffing for one day"


def heading(plan: PlanResult) -> str:
    """One line of a terminal."""
    contract = f", contract {quoted(plan.contract, 24)}"
    return shorten(title(plan), 79 - text_width(contract)) + contract


def scheduled_hours(plan: PlanResult) -> float:
    return float(plan.intervals["staff"].sum() * workings_of(plan).problem.timeline.hours)


def opening(plan: PlanResult) -> list[str]:
    return [_what_to_schedule(plan), f"The average day costs {cost_with_interval(plan)}.", _saving(plan)]


def _what_to_schedule(plan: PlanResult) -> str:
    staff, verb = plan.intervals["staff"], "This plan schedules" if is_given(plan) else "Schedule"
    if staff.max() == 0:
        what = "nobody in advance"
    else:
        what = counted(scheduled_hours(plan), "agent-hour")
        if len(plan.shifts):
            what += f" in {counted(plan.shifts['agents'].sum(), 'shift')}"
        if staff.min() == staff.max():
            what += f", with {counted(staff.max(), 'agent')} throughout"
        else:
            what += f", peaking at {counted(staff.max(), 'agent')} at {plan.intervals['start'].iloc[staff.argmax()]}"
    reserved = sum(plan.reserved.values())
    return f"{verb} {what}" + (f", plus {amount(reserved)} on retainer." if reserved else ".")


def cost_with_interval(plan: PlanResult) -> str:
    return f"{money(plan.evaluation.expected_cost)} ({how_sure(plan)})"


def how_sure(plan: PlanResult) -> str:
    evaluation = plan.evaluation
    if workings_of(plan).days.replications > 1:
        return f"95% interval {money_range(*evaluation.ci95)}" + (", in-sample" if evaluation.in_sample else "")
    if evaluation.in_sample:
        return f"in-sample, on the {counted(evaluation.scenarios, 'given scenario')}"
    return "exact, as the forecast is taken as certain"


def _saving(plan: PlanResult) -> str:
    evaluation = plan.evaluation
    saving, (low, high) = evaluation.saving, evaluation.saving_ci95
    if max(abs(low), abs(high)) < 0.005:
        return "Staffing for the mean forecast costs the same."
    share = f", or {percent(abs(saving) / evaluation.mean_plan_cost)}," if evaluation.mean_plan_cost > 0 else ""
    if saving >= 0:
        text = f"That saves {money(saving)}{share} over staffing for the mean forecast"
    else:
        text = f"That is {money(-saving)}{share} more than staffing for the mean forecast: a saving of {money(saving)}"
    if low == high:
        return f"{text}."
    return f"{text} (95% interval {money_range(low, high)})" + (": too close to call." if low <= 0 <= high else ".")


def facts(plan: PlanResult, most_names: int = 1000, name_width: int = 40) -> list[Fact]:
    """All that follows the opening. The limits keep lists of names short enough for a terminal."""
    found = [
        ("Shifts", _shifts(plan, most_names, name_width)),
        ("Reserved", _reserved(plan, most_names, name_width)),
        ("Added", _layer_use(plan, "up", most_names, name_width)),
        ("Released", _layer_use(plan, "down", most_names, name_width)),
        ("Short", shortage(plan)),
        ("Bad day", _bad_day(plan)),
        *checks(plan),
    ]
    return [(label, text) for label, text in found if text]


def checks(plan: PlanResult) -> list[Fact]:
    """How the result was reached, and how good it is."""
    evaluation = plan.evaluation
    perfect = (
        f"perfect information would cost {money(evaluation.perfect_information_cost)}; "
        f"this is {money(abs(evaluation.expected_cost - evaluation.perfect_information_cost))} more"
    )
    found = [
        ("Foresight", perfect + (f" ({percent(evaluation.excess_cost)})" if evaluation.excess_cost else "")),
        ("Correlation", correlation(plan)),
        ("Theorem 1", _theorem(plan)),
        ("Solver", solver(plan)),
        ("Certificate", _certificate(plan)),
    ]
    return [(label, text) for label, text in found if text]


def _shifts(plan: PlanResult, most: int, width: int) -> str:
    totals = plan.shifts.groupby("name", sort=False)["agents"].sum().sort_values(ascending=False, kind="stable")
    kinds = [f"{amount(agents)} {quoted(str(name), width)}" for name, agents in totals.items()]
    return f"{listed(kinds, most)}, at {counted(plan.shifts['start'].nunique(), 'start time')}" if kinds else ""


def _reserved(plan: PlanResult, most: int, width: int) -> str:
    largest_first = sorted(plan.reserved.items(), key=lambda each: -each[1])
    return listed([f"{counted(agents, 'agent')} for {quoted(name, width)}" for name, agents in largest_first], most)


def _layer_use(plan: PlanResult, direction: str, most: int, width: int) -> str:
    layers = plan.layers[plan.layers["direction"] == direction].sort_values("hours", ascending=False, kind="stable")
    uses = [
        f"{quoted(name, width)} {amount(hours)} h a day (used on {chance(used)} of days)"
        if position == 0
        else f"{quoted(name, width)} {amount(hours)} h ({chance(used)})"
        for position, (name, hours, used) in enumerate(layers[["name", "hours", "chance_used"]].to_numpy())
    ]
    return listed(uses, most)


def shortage(plan: PlanResult) -> str:
    evaluation = plan.evaluation
    text = f"at some point on {chance(evaluation.chance_short)} of days"
    if (plan.layers["direction"] == "up").any():
        text += f"; after adding agents, on {chance(evaluation.chance_uncovered)}"
    if evaluation.chance_uncovered > 0:
        text += f" ({amount(evaluation.uncovered_hours)} agent-hours a day uncovered)"
    return text


def _bad_day(plan: PlanResult) -> str:
    evaluation, problem = plan.evaluation, workings_of(plan).problem
    if evaluation.scenarios == 1:
        return ""
    text = f"1 day in 20 costs {money(evaluation.bad_day_cost)} or more"
    if evaluation.cvar is not None:
        text += f"; the worst {100 * (1 - problem.risk_level):g}% average {money(evaluation.cvar)}"
    return text


def correlation(plan: PlanResult) -> str:
    """Empty where there is nothing to correlate."""
    demand = plan.instance.demand
    if len(plan.intervals) == 1 or plan.evaluation.scenarios == 1:
        return ""
    if demand.scenarios is not None:
        return "as in the given scenarios"
    if demand.factors is not None:
        factors = np.array(demand.factors)
        between = (factors @ factors.T)[np.triu_indices(len(factors), 1)]
        return f"{between.mean():z.2f} between intervals on average, from the forecast"
    sources = dict(zip(plan.assumptions["key"], plan.assumptions["source"], strict=True))
    default = " (the default)" if sources.get("demand.correlation") == "default" else ""
    return f"{demand.correlation or 0:g} between any two intervals{default}"


def _theorem(plan: PlanResult) -> str:
    check, problem = plan.newsvendor, workings_of(plan).problem
    if check is not None:
        verdict = "matches" if check.agrees else "differs from"
        return f"the plan {verdict} the closed form, the {percent(check.quantile)} quantile of need"
    if plan.instance.shift:
        return "does not apply, as agents work shifts"
    if problem.risk_weight:
        return "does not apply, as risk is weighed in"
    if all(layer.is_unlimited for layer in plan.instance.contract[0].layers):
        return "does not apply, as staff.max_agents holds the plan down"
    return "does not apply, as layers have limits"


def solver(plan: PlanResult) -> str:
    objective = f"objective {money(plan.objective)}" + (" with risk" if workings_of(plan).problem.risk_weight else "")
    gap = f"gap {plan.gap:z.3%}"
    if is_given(plan):
        stopped = f"; pricing stopped at the time limit, {gap}" if plan.status == "time_limit" else ""
        return f"the plan was given, not optimised; {objective}{stopped}"
    return f"{'optimal' if plan.status == 'optimal' else 'stopped at the time limit'}; {objective}, {gap}"


def _certificate(plan: PlanResult) -> str:
    proof = plan.certificate
    if proof is None:
        return ""
    sure = "proven" if proof.confidence == 1 else f"{proof.confidence:.0%} sure"
    return f"within {money(proof.gap_at_most)} a day ({proof.relative_gap_at_most:.3%}) of the true optimum, {sure}"


def method(plan: PlanResult) -> list[str]:
    """What any reader should know of the model and of the days behind the figures."""
    evaluation = plan.evaluation
    if evaluation.in_sample:
        days = (
            f"Costs are in-sample: the {counted(evaluation.scenarios, 'given scenario')} served both to plan and to "
            "price, which flatters an optimised plan."
        )
    elif evaluation.scenarios == 1:
        days = "The forecast has no spread, so there is one possible day and its cost is exact."
    else:
        days = (
            f"Costs are averages over {evaluation.scenarios:,} simulated days that were not used for planning. A 95% "
            "interval is the sampling error of such an average. It is not the range of a single day, and it does "
            "not allow for wrong assumptions."
        )
    model = (
        "Agents are scheduled before the day. On the day, the contract's layers of flexibility add or release agents "
        "until the service target is met. The model knows the whole day's call rates when it does so; a real team "
        "learns them as the day goes on, so expect somewhat higher costs."
    )
    return [model, days]
