"""What there is to say of a plan. The terminal, the notebook, the page and the workbook all say it this way."""

import pandas as pd

from flexstaff.planning.goals import goal_of
from flexstaff.planning.pricing import BAD_DAY
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.reports.parts.verdict import Verdict, said
from flexstaff.reports.plan import service as service_text
from flexstaff.reports.plan import terms
from flexstaff.reports.plan.checks import checks
from flexstaff.reports.plan.terms import HALF_A_CENT
from flexstaff.wording import amount, chance, counted, listed, money, money_range, percent, quoted

NOTHING_TO_NEGOTIATE = "The contract has no limit on agents, hours or times, so there is none to negotiate."
_ALL_NAMES = 1000


def verdict(plan: PlanResult, most_names: int = _ALL_NAMES) -> Verdict:
    """`most_names` keeps the lists of shifts and layers short enough for a terminal."""
    details = [
        ("Service", service_text.details(plan)),
        ("Shifts", shifts(plan, most_names)),
        ("Reserved", _reserved(plan, most_names)),
        ("Added", _layer_use(plan, "up", most_names)),
        ("Released", _layer_use(plan, "down", most_names)),
        ("Notice", notice(plan)),
        ("Short", shortage(plan)),
        ("Worst case", _worst_case(plan)),
    ]
    return Verdict(heading(plan), opening(plan), said(details), checks(plan), plan.notes)


def title(plan: PlanResult) -> str:
    return plan.name or f"Staffing for the {terms.period(plan)}"


def heading(plan: PlanResult) -> str:
    return f"{title(plan)}, contract {quoted(plan.contract)}" if plan.instance.has_contract else title(plan)


def opening(plan: PlanResult) -> list[str]:
    """The decision, the service and the cost."""
    verb = "This plan schedules" if terms.is_given(plan) else "Schedule"
    reserved = max(sum(day.values()) for day in plan.days["reserved"])
    if terms.has_several_days(plan):
        what, most = f"{workforce(plan)} for the {terms.period(plan)} from {_first_day(plan)}", "up to "
    else:
        what, most = _one_days_staff(plan), ""
    decision = f"{verb} {what}" + (f", plus {most}{amount(reserved)} on retainer." if reserved else ".")
    return [each for each in (decision, service_text.headline(plan), cost(plan), _saving(plan)) if each]


def _first_day(plan: PlanResult) -> str:
    return terms.day_name(plan.days["date"].iloc[0])


def single_shifts(plan: PlanResult) -> int:
    """The lines of the roster that work on one day only. One person could take several of them."""
    return int((plan.roster["agent"].value_counts() == 1).sum())


def workforce(plan: PlanResult) -> str:
    """The headcount, paid hours and FTE of a plan of several days."""
    hours = counted(plan.paid_hours, "paid hour") + ("" if plan.fte is None else f" ({amount(plan.fte)} FTE)")
    if plan.headcount is None:
        return hours
    singles = single_shifts(plan)
    if singles == plan.headcount:
        return f"{counted(singles, 'shift')} with {hours}"
    some = f" ({singles:,} for one shift only)" if singles else ""
    return f"{counted(plan.headcount, 'agent')}{some} and {hours}"


def _one_days_staff(plan: PlanResult) -> str:
    staff = plan.intervals["staff"]
    if staff.max() == 0:
        return "nobody in advance"
    what = counted(staff.sum() * workings_of(plan).problem.timeline.hours, "agent-hour")
    if len(plan.shifts):
        what += f" in {counted(plan.shifts['agents'].sum(), 'shift')}"
    if staff.min() == staff.max():
        return f"{what}, with {counted(staff.max(), 'agent')} throughout"
    return f"{what}, peaking at {counted(staff.max(), 'agent')} at {plan.intervals['start'].iloc[staff.argmax()]}"


def cost(plan: PlanResult, whose: str = "The") -> str:
    """A sentence on the average cost of all the planned days, and the range that it falls in."""
    workings, average, per = workings_of(plan), money(plan.evaluation.expected_cost), terms.per_period(plan)
    low, high = (workings.days.quantile(workings.pricing.day_costs, level) for level in (1 - BAD_DAY, BAD_DAY))
    if high - low < HALF_A_CENT:
        what = "expected cost" if terms.cost_varies(plan) else "cost" if plan.instance.has_contract else "pay"
        return f"{whose} {what} is {average} {per}."
    if terms.has_several_days(plan):
        return f"{whose} expected cost {per} is {average}, and 9 times in 10 it comes to {money_range(low, high)}."
    return f"{whose} average day costs {average}, and 9 days in 10 cost {money_range(low, high)}."


def _saving(plan: PlanResult) -> str:
    """The saving over staffing for the mean forecast. Its sampling error is given only if its sign is in doubt."""
    evaluation, is_certain = plan.evaluation, terms.is_certain(plan)
    saving, (low, high) = evaluation.saving, evaluation.saving_ci95
    if not terms.has_yardstick(plan) or (is_certain and not terms.is_given(plan)):
        return ""
    other = "the best plan" if is_certain else "staffing for the mean forecast"
    if max(abs(low), abs(high)) < HALF_A_CENT:
        return f"{other.capitalize()} costs the same."
    share = f" ({percent(abs(saving) / evaluation.mean_plan_cost)})" if evaluation.mean_plan_cost > 0 else ""
    size = f"{money(abs(saving))}{share} {'less' if saving >= 0 else 'more'}"
    is_average = plan.instance.has_contract and not is_certain
    text = f"{'On average that' if is_average else 'That'} is {size} than {other}"
    if not is_certain and plan.service is not None and (met := plan.service.mean_plan_days_met) is not None:
        return f"{text}, which meets the target on {chance(met)} of days."
    if low <= 0 <= high:
        return f"{text}, which is too close to call: the true saving could be {money_range(low, high)}."
    return f"{text}."


def shifts(plan: PlanResult, most: int = _ALL_NAMES) -> str:
    """The agents on each shift. In a plan of several days, an agent who works several of them counts once."""
    if terms.has_several_days(plan) and len(plan.roster):
        totals = plan.roster.groupby("shift", sort=False)["agent"].nunique()
    else:
        totals = plan.shifts.groupby("name", sort=False)["agents"].sum()
    kinds = [
        f"{amount(n)} {quoted(str(name))}" for name, n in totals.sort_values(ascending=False, kind="stable").items()
    ]
    return f"{listed(kinds, most)}, at {counted(plan.shifts['start'].nunique(), 'start time')}" if kinds else ""


def _reserved(plan: PlanResult, most: int) -> str:
    def agents(name: str) -> str:
        daily = [day[name] for day in plan.days["reserved"] if name in day]
        fewest = f"{amount(min(daily))} to " if amount(min(daily)) != amount(max(daily)) else ""
        return fewest + counted(max(daily), "agent") + (" a day" if terms.has_several_days(plan) else "")

    largest_first = sorted(plan.reserved, key=lambda name: -plan.reserved[name])
    return listed([f"{agents(name)} for {quoted(name)}" for name in largest_first], most)


def _layer_use(plan: PlanResult, direction: str, most: int) -> str:
    layers = plan.layers[plan.layers["direction"] == direction].sort_values("hours", ascending=False, kind="stable")
    uses: list[str] = []
    for name, hours, used, ahead in layers[["name", "hours", "chance_used", "notice"]].to_numpy():
        often = chance(used) if uses else f"used on {chance(used)} of days"
        remarks = [*([] if pd.isna(ahead) else [f"{ahead} notice"]), *([] if terms.is_certain(plan) else [often])]
        use = f"{quoted(name)} {amount(hours)} h" + ("" if uses else f" {terms.per_period(plan)}")
        uses.append(f"{use} ({', '.join(remarks)})" if remarks else use)
    return listed(uses, most)


def notice(plan: PlanResult) -> str:
    """The cost beside that with hindsight. Empty where nothing needs notice."""
    evaluation = plan.evaluation
    if (hindsight := evaluation.hindsight_cost) is None or terms.is_certain(plan):
        return ""
    extra = evaluation.expected_cost - hindsight
    difference = "the same" if abs(extra) < HALF_A_CENT else f"{money(abs(extra))} {'less' if extra > 0 else 'more'}"
    # No penalty is paid under a promise, so the service that hindsight would add is not in the difference.
    caveat = "" if goal_of(plan.instance).charges_shortfall else ", for a different service"
    return f"with hindsight, this plan would cost {money(hindsight)} ({difference}){caveat}"


def shortage(plan: PlanResult) -> str:
    evaluation = plan.evaluation
    if evaluation.chance_short == evaluation.chance_uncovered == 0:
        return "in no interval"
    uncovered = f"{counted(evaluation.uncovered_hours, 'agent-hour')} {terms.per_period(plan)} uncovered"
    if terms.is_certain(plan):
        return f"in {counted((plan.intervals['chance_short'] > 0).sum(), 'interval')}, leaving {uncovered}"
    text = f"more agents are needed than scheduled at some point on {chance(evaluation.chance_short)} of days"
    if (plan.layers["direction"] == "up").any() or evaluation.chance_uncovered != evaluation.chance_short:
        text += f"; after adding and releasing, some are missing on {chance(evaluation.chance_uncovered)}"
    return f"{text} ({uncovered})" if evaluation.chance_uncovered > 0 else text


def _worst_case(plan: PlanResult) -> str:
    if (cvar := plan.evaluation.cvar) is None or terms.is_certain(plan):
        return ""
    outcomes = f"outcomes {terms.per_period(plan)}" if terms.has_several_days(plan) else "days"
    return f"the dearest {100 * (1 - workings_of(plan).problem.risk_level):g}% of {outcomes} average {money(cvar)}"
