"""The headline figures of a report on a plan."""

from collections.abc import Iterator

from flexstaff.planning.results.plan import PlanResult
from flexstaff.reports.parts.page import Highlight
from flexstaff.reports.plan import service as service_text
from flexstaff.reports.plan import terms
from flexstaff.reports.plan import text as plan_text
from flexstaff.wording import amount, chance, money, percent, stated_share

_MOST = 5  # fit side by side on a laptop


def highlights(plan: PlanResult, *, with_saving: bool = True) -> list[Highlight]:
    """The decision, the service and the cost, and then as much else as there is room for."""
    return [*_workforce(plan), *_service(plan), *_costs(plan, with_saving)][:_MOST]


def _costs(plan: PlanResult, with_saving: bool) -> Iterator[Highlight]:
    evaluation, varies = plan.evaluation, terms.cost_varies(plan)
    penalty = f"; the penalty adds {money(terms.penalty(plan))}" if terms.penalty(plan) else ""
    label = "Expected cost" if varies else "Cost"
    yield Highlight(label, money(evaluation.paid), f"paid {terms.per_period(plan)}{penalty}")
    if with_saving and evaluation.usual_paid is not None:
        saving = evaluation.usual_paid - evaluation.paid
        yield Highlight("Saving" if saving >= 0 else "Extra cost", money(abs(saving)), "over usual practice")
    if varies:
        yield Highlight("Cost of a bad day", money(evaluation.bad_day_paid), "19 days in 20 cost no more")


def _workforce(plan: PlanResult) -> Iterator[Highlight]:
    singles = plan_text.single_shifts(plan)
    if plan.headcount is not None and singles < plan.headcount:
        detail = f"{singles:,} for one shift only" if singles else "agents on the roster"
        yield Highlight("Headcount", f"{plan.headcount:,}", detail)
    fte = "" if plan.fte is None else f", or {amount(plan.fte)} FTE"
    yield Highlight("Paid hours", amount(plan.paid_hours), f"scheduled{fte}")


def _service(plan: PlanResult) -> Iterator[Highlight]:
    service, target, evaluation = plan.service, plan.instance.service.level, plan.evaluation
    if service is not None and service.service_level is not None:
        detail = f"of {terms.calls(plan)} answered {service_text.answer_time(plan)}"
        yield Highlight("Service level", percent(service.service_level), detail)
        if service.days_met is not None and target is not None:
            yield Highlight("Days on target", chance(service.days_met), f"reach a level of {stated_share(target)}")
    elif service is not None and service.asa_seconds is not None:
        yield Highlight("Average wait", service_text.wait(service.asa_seconds), f"over all {terms.calls(plan)}")
    else:
        yield Highlight("Uncovered", amount(evaluation.uncovered_hours), f"agent-hours {terms.per_period(plan)}")
