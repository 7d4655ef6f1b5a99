"""What kind of plan it is, and the words that follow from that."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from flexstaff.instance.workforce import WEEK
from flexstaff.planning.goals import goal_of
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.scenarios.timeline import Timeline

HALF_A_CENT = 0.005


def is_given(plan: PlanResult) -> bool:
    """Whether the plan was priced by `evaluate`, and so may be far from the best."""
    return workings_of(plan).problem.fixed_staff is not None


def is_certain(plan: PlanResult) -> bool:
    """Whether the demand can turn out in only one way, so that there are no averages, ranges or chances."""
    return plan.evaluation.scenarios == 1


def has_yardstick(plan: PlanResult) -> bool:
    """Whether being short counts for anything, so that the plan can be set against that for the mean forecast."""
    return goal_of(plan.instance).minds_shortfall


def cost_varies(plan: PlanResult) -> bool:
    """Whether what is paid depends on how the demand turns out."""
    return bool(np.ptp(workings_of(plan).paid) >= HALF_A_CENT)


def penalty(plan: PlanResult) -> float:
    """The part of the expected cost that nobody pays; 0 where it is too small to show."""
    unpaid = plan.evaluation.expected_cost - plan.evaluation.paid
    return unpaid if unpaid >= HALF_A_CENT else 0.0


def has_several_days(plan: PlanResult) -> bool:
    return len(plan.days) > 1


def period(plan: PlanResult) -> str:
    """The planned time, to follow "the": "day", "week", "3 days" or "4 weeks"."""
    weeks, days = divmod(len(plan.days), WEEK)
    count, unit = (len(plan.days), "day") if days else (weeks, "week")
    return unit if count == 1 else f"{count} {unit}s"


def per_period(plan: PlanResult) -> str:
    """What a plan's money and hours are for: "a day", or like "for the week"."""
    return f"for the {period(plan)}" if has_several_days(plan) else "a day"


def calls(plan: PlanResult) -> str:
    """What the agents handle."""
    return "chats" if plan.instance.service.places_per_agent > 1 else "calls"


def day_name(date: str | dt.date) -> str:
    """Like "Mon 2026-03-02"."""
    return f"{dt.date.fromisoformat(str(date)):%a %Y-%m-%d}"


@dataclass(frozen=True, eq=False)
class Stretch:
    """The part of a plan that a table or chart shows: one open day, or all the days."""

    name: str
    span: slice  # of the plan's intervals
    timeline: Timeline


def whole(plan: PlanResult) -> Stretch:
    timeline = workings_of(plan).problem.timeline
    return Stretch(period(plan), slice(0, len(timeline)), timeline)


def open_days(plan: PlanResult) -> list[Stretch]:
    timeline = workings_of(plan).problem.timeline
    return [
        Stretch(day_name(date) if (date := timeline.date_of(number)) else "day", span, timeline.day(number))
        for number, span in timeline.spans.items()
    ]
