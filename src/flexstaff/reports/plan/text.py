"""What there is to say of a plan. The terminal, the notebook, the page and the workbook all say it this way."""

import numpy as np

from flexstaff.planning.plan import PlanResult, workings_of
from flexstaff.planning.pricing import BAD_DAY
from flexstaff.reports.parts.verdict import Verdict, said
from flexstaff.reports.parts.wording import amount, chance, counted, listed, money, money_range, percent, quoted

NOTHING_TO_NEGOTIATE = "The contract has no limit on agents, hours or times, so there is none to negotiate."
_ALL_NAMES = 1000
_NOTABLE_ERROR = 0.01  # a sampling error above this share of the cost is shown with the plan
_HALF_A_CENT = 0.005


def verdict(plan: PlanResult, most_names: int = _ALL_NAMES) -> Verdict:
    """`most_names` keeps the lists of shifts and layers short enough for a terminal."""
    details = [
        ("Shifts", shifts(plan, most_names)),
        ("Reserved", _reserved(plan, most_names)),
        ("Added", _layer_use(plan, "up", most_names)),
        ("Released", _layer_use(plan, "down", most_names)),
        ("Short", shortage(plan)),
        ("Worst days", _worst_days(plan)),
    ]
    checks = [
        ("Precision", precision(plan)),
        ("Foresight", _foresight(plan)),
        ("Correlation", correlation(plan)),
        ("Solver", solver(plan)),
        ("Certificate", _certificate(plan)),
        ("Cross-check", _theorem(plan)),
    ]
    return Verdict(heading(plan), opening(plan), said(details), said(checks), plan.notes)


def is_given(plan: PlanResult) -> bool:
    """Whether the plan was priced by `evaluate`, and so may be far from the best."""
    return workings_of(plan).problem.fixed_staff is not None


def title(plan: PlanResult) -> str:
    return plan.name or "Staffing for one day"


def heading(plan: PlanResult) -> str:
    return f"{title(plan)}, contract {quoted(plan.contract)}"


def scheduled_hours(plan: PlanResult) -> float:
    return float(plan.intervals["staff"].sum() * workings_of(plan).problem.timeline.hours)


def opening(plan: PlanResult) -> list[str]:
    return [_what_to_schedule(plan), f"The average day costs {day_cost(plan)}.", _saving(plan)]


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


def day_cost(plan: PlanResult) -> str:
    """The average day's cost, and the range that single days fall in."""
    evaluation, workings = plan.evaluation, workings_of(plan)
    low, high = workings.days.quantile(workings.pricing.day_costs, 1 - BAD_DAY), evaluation.bad_day_cost
    spread = f", and 9 days in 10 cost {money_range(low, high)}" if high - low > _HALF_A_CENT else ""
    return money(evaluation.expected_cost) + spread


def _saving(plan: PlanResult) -> str:
    """The saving over staffing for the mean forecast. Its sampling error is given only if its sign is in doubt."""
    evaluation = plan.evaluation
    saving, (low, high) = evaluation.saving, evaluation.saving_ci95
    if max(abs(low), abs(high)) < _HALF_A_CENT:
        return "Staffing for the mean forecast costs the same."
    share = f" ({percent(abs(saving) / evaluation.mean_plan_cost)})" if evaluation.mean_plan_cost > 0 else ""
    text = (
        f"On average that is {money(abs(saving))}{share} {'less' if saving >= 0 else 'more'} than staffing for the "
        "mean forecast"
    )
    if low <= 0 <= high:
        return f"{text}, which is too close to call: the true saving could be {money_range(low, high)}."
    return f"{text}."


def precision(plan: PlanResult) -> str:
    """Why the average cost may be off. Empty for fresh simulated days with a small sampling error."""
    evaluation, reasons = plan.evaluation, []
    low, high = evaluation.ci95
    if evaluation.in_sample:
        flattery = "" if is_given(plan) else ", which flatters a plan made for them"
        reasons.append(f"priced on the {counted(evaluation.scenarios, 'given day')}{flattery}")
    if (high - low) / 2 > _NOTABLE_ERROR * abs(evaluation.expected_cost) + _HALF_A_CENT:
        reasons.append(f"the true average could be {money_range(low, high)}")
    return "; ".join(reasons)


def _foresight(plan: PlanResult) -> str:
    evaluation = plan.evaluation
    perfect = evaluation.perfect_information_cost
    more = percent(evaluation.excess_cost) if evaluation.excess_cost else money(abs(evaluation.expected_cost - perfect))
    return f"exactly the agents needed would cost {money(perfect)}; this is {more} more"


def shifts(plan: PlanResult, most: int = _ALL_NAMES) -> str:
    totals = plan.shifts.groupby("name", sort=False)["agents"].sum().sort_values(ascending=False, kind="stable")
    kinds = [f"{amount(agents)} {quoted(str(name))}" for name, agents in totals.items()]
    return f"{listed(kinds, most)}, at {counted(plan.shifts['start'].nunique(), 'start time')}" if kinds else ""


def _reserved(plan: PlanResult, most: int) -> str:
    largest_first = sorted(plan.reserved.items(), key=lambda each: -each[1])
    return listed([f"{counted(agents, 'agent')} for {quoted(name)}" for name, agents in largest_first], most)


def _layer_use(plan: PlanResult, direction: str, most: int) -> str:
    layers = plan.layers[plan.layers["direction"] == direction].sort_values("hours", ascending=False, kind="stable")
    uses = [
        f"{quoted(name)} {amount(hours)} h a day (used on {chance(used)} of days)"
        if position == 0
        else f"{quoted(name)} {amount(hours)} h ({chance(used)})"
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


def _worst_days(plan: PlanResult) -> str:
    if (cvar := plan.evaluation.cvar) is None or plan.evaluation.scenarios == 1:
        return ""
    return f"the dearest {100 * (1 - workings_of(plan).problem.risk_level):g}% of days average {money(cvar)}"


def correlation(plan: PlanResult) -> str:
    """How closely the intervals of a day are taken to be busy together. Empty where there is no such choice."""
    demand = plan.instance.demand
    if len(plan.intervals) == 1 or plan.evaluation.scenarios == 1 or demand.scenarios is not None:
        return ""
    meaning = "; at 1, intervals are all busy or quiet together"
    if demand.factors is not None:
        factors = np.array(demand.factors)
        between = (factors @ factors.T)[np.triu_indices(len(factors), 1)]
        return f"{between.mean():z.2f} (forecast){meaning}"
    sources = dict(zip(plan.assumptions["key"], plan.assumptions["source"], strict=True))
    default = " (the default)" if sources.get("demand.correlation") == "default" else ""
    return f"{demand.correlation or 0:g}{default}{meaning}"


def _theorem(plan: PlanResult) -> str:
    if (check := plan.newsvendor) is None:
        return ""
    return (
        f"the plan {'matches' if check.agrees else 'differs from'} Ding and Koole's formula (Theorem 1), which gives "
        f"each interval enough agents for {percent(check.quantile)} of days"
    )


def solver(plan: PlanResult) -> str:
    if is_given(plan):
        stopped = f"; pricing stopped at the time limit, so the cost may be {plan.gap:z.3%} too high"
        return "the plan was given, not optimised" + (stopped if plan.status == "time_limit" else "")
    return f"{'stopped at the time limit' if plan.status == 'time_limit' else plan.status}; {within(plan.gap)}"


def within(gap: float) -> str:
    """The solver's gap in plain words."""
    return f"within {gap:z.3%} of the best plan for the days tried"


def _certificate(plan: PlanResult) -> str:
    proof = plan.certificate
    if proof is None:
        return ""
    sure = "proven" if proof.confidence == 1 else f"{proof.confidence:.0%} sure"
    return f"within {money(proof.gap_at_most)} a day ({proof.relative_gap_at_most:.3%}) of the true optimum, {sure}"


def method(plan: PlanResult) -> list[str]:
    """Paragraphs on the model, and on the days behind the figures."""
    evaluation = plan.evaluation
    if evaluation.in_sample:
        days = (
            f"Costs are averages over the {counted(evaluation.scenarios, 'given day')}. The same days serve both to "
            "plan and to price, which flatters an optimised plan."
        )
    elif evaluation.scenarios == 1:
        days = "The forecast has no spread, so there is one possible day and its cost is exact."
    else:
        days = (
            f"Costs are averages over {evaluation.scenarios:,} simulated days that were not used for planning. With "
            f"95% confidence, the true average is {money_range(*evaluation.ci95)}. That is only the "
            "sampling error: it is not the range of a single day, and it does not allow for wrong assumptions."
        )
    model = (
        "Agents are scheduled before the day. On the day, agents are added or released as the contract allows, "
        "until the service target is met. The model knows the whole day's call rates when it does so; a real team "
        "learns them as the day goes on, so expect somewhat higher costs."
    )
    return [model, days]
