"""What there is to say of a plan. The terminal, the notebook, the page and the workbook all say it this way."""

from collections.abc import Iterator

import pandas as pd

from flexstaff.planning.goals import goal_of
from flexstaff.planning.pricing import BAD_DAY
from flexstaff.planning.results.plan import TEAM, PlanResult, workings_of
from flexstaff.planning.results.tables import UNPAID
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
        ("Teams", _teams(plan, most_names)),
        ("Shifts", shifts(plan, most_names)),
        ("Reserved", _reserved(plan, most_names)),
        ("Added", _layer_use(plan, "up", most_names)),
        ("Released", _layer_use(plan, "down", most_names)),
        ("Notice", notice(plan)),
        ("Short", "" if goal_of(plan.instance).aim and plan.service else shortage(plan)),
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
    sentences = [service_text.headline(plan), cost(plan)]
    if (apart := plan.evaluation.apart_cost) is not None:
        sentences = [cost(plan), f"Planning apart costs {difference(apart, plan.evaluation.paid)}.", sentences[0]]
    return [each for each in (decision, *sentences, *yardsticks(plan)) if each]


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
    """What is paid for all the planned days, and the range that it falls in; and apart from that, the penalty."""
    workings, average, per = workings_of(plan), money(plan.evaluation.paid), terms.per_period(plan)
    low, high = (workings.days.quantile(workings.paid, level) for level in (1 - BAD_DAY, BAD_DAY))
    if high - low < HALF_A_CENT:
        text = f"{whose} {'expected cost' if terms.cost_varies(plan) else 'cost'} is {average} {per}."
    elif terms.has_several_days(plan):
        text = f"{whose} expected cost {per} is {average}, and 9 times in 10 it comes to {money_range(low, high)}."
    else:
        text = f"{whose} average day costs {average}, and 9 days in 10 cost {money_range(low, high)}."
    has_wishes = plan.costs["cost"][plan.costs["item"] == UNPAID[-1]].any()
    what = "The penalty on missing agents and broken wishes," if has_wishes else "The penalty,"
    return f"{text} {what} which nobody pays, adds {money(penalty)}." if (penalty := terms.penalty(plan)) else text


def yardsticks(plan: PlanResult) -> Iterator[str]:
    """What staffing for the mean forecast would cost and give, and what usual practice pays for this service."""
    figures, is_certain = plan.evaluation, terms.is_certain(plan)
    is_alike = is_certain and abs(figures.saving) < HALF_A_CENT
    if terms.has_yardstick(plan) and not (is_alike and not terms.is_given(plan)):
        other = "Staffing each interval in full" if is_certain else "Staffing for the mean forecast"
        yield f"{other} costs {difference(figures.mean_plan_paid, figures.paid)}{_mean_plan_gives(plan)}."
    if figures.usual_buffer is not None and figures.usual_paid:
        buffer, extra = f"{figures.usual_buffer:z.0%}", difference(figures.usual_paid, figures.paid)
        yield f"Usual practice gives this service with a flat buffer of {buffer}, and costs {extra}."


def difference(cost: float, own: float) -> str:
    """Like "120 (1.5%) more"."""
    share = f" ({percent(abs(cost / own - 1))})" if own > 0 else ""
    size = f"{money(abs(cost - own))}{share} {'more' if cost > own else 'less'}"
    return "the same" if abs(cost - own) < HALF_A_CENT else size


def _mean_plan_gives(plan: PlanResult) -> str:
    """Its service, and where the penalty tips the balance, by how much."""
    figures, met = plan.evaluation, plan.service.mean_plan_days_met if plan.service else None
    if met is not None and plan.instance.service.days_met is not None:
        return f", and meets the target on {chance(met)} of days"
    text = "" if (level := figures.mean_plan_service_level) is None else f", and answers {percent(level)}"
    if abs(figures.mean_plan_paid - figures.paid - figures.saving) < HALF_A_CENT:
        return text
    (low, high), side = figures.saving_ci95, "worse" if figures.saving > 0 else "better"
    balance = "it is too close to call" if low <= 0 <= high else f"it is {money(abs(figures.saving))} {side}"
    return f"{text}; with the penalty counted, {balance}"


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


def _teams(plan: PlanResult, most: int) -> str:
    hours = plan.intervals.filter(regex=f"^{TEAM}").sum() * workings_of(plan).problem.timeline.hours
    return listed([f"{quoted(str(name)[len(TEAM) :])} {amount(own)} h" for name, own in hours.items()], most)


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
    if (paid := evaluation.hindsight_paid) is None or terms.is_certain(plan) or not plan.layers["hours"].any():
        return ""
    text = f"with hindsight it would cost {difference(paid, evaluation.paid)}"
    if not terms.penalty(plan):
        return f"{text}, for a different service"
    return f"{text}, with a penalty of {money((evaluation.hindsight_cost or 0) - paid)}"


def shortage(plan: PlanResult) -> str:
    evaluation = plan.evaluation
    if evaluation.chance_short == evaluation.chance_uncovered == 0:
        return "no interval is short of agents"
    uncovered = f"{counted(evaluation.uncovered_hours, 'agent-hour')} {terms.per_period(plan)} uncovered"
    if terms.is_certain(plan):
        intervals = counted((plan.intervals["chance_short"] > 0).sum(), "interval")
        return f"agents are missing in {intervals}, leaving {uncovered}"
    text = f"more agents are needed than scheduled at some point on {chance(evaluation.chance_short)} of days"
    if (plan.layers["direction"] == "up").any() or evaluation.chance_uncovered != evaluation.chance_short:
        text += f"; after adding and releasing, some are missing on {chance(evaluation.chance_uncovered)}"
    return f"{text} ({uncovered})" if round(evaluation.uncovered_hours, 1) else text


def _worst_case(plan: PlanResult) -> str:
    if (cvar := plan.evaluation.cvar) is None or terms.is_certain(plan):
        return ""
    outcomes = f"outcomes {terms.per_period(plan)}" if terms.has_several_days(plan) else "days"
    worst = f"the worst {100 * (1 - workings_of(plan).problem.risk_level):g}% of {outcomes} average {money(cvar)}"
    return worst + " with the penalty" * bool(terms.penalty(plan))
