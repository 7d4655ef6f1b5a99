"""The report on a plan."""

from collections.abc import Iterator, Mapping, Sequence

from flexstaff.planning.goals import goal_of
from flexstaff.planning.results.plan import PlanResult, workings_of
from flexstaff.reports.parts.columns import assumption_table
from flexstaff.reports.parts.page import Page, PageSection
from flexstaff.reports.plan import checks, terms
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.highlights import highlights
from flexstaff.reports.plan.sections.corrections import correction_section, playbook_sections
from flexstaff.reports.plan.sections.costs import cost_section, negotiation_section
from flexstaff.reports.plan.sections.curves import curve_section
from flexstaff.reports.plan.sections.service import service_sections
from flexstaff.reports.plan.sections.several_days import glance_section, together_sections
from flexstaff.reports.plan.sections.shifts import shift_sections
from flexstaff.reports.plan.sections.staffing import staffing_section
from flexstaff.wording import money, quoted


def plan_page(plan: PlanResult, topics: Mapping[str, Sequence[PageSection]] | None = None) -> Page:
    """`topics` are its sections, where those have been drawn already."""
    kind, workings = "A given plan" if terms.is_given(plan) else "Staffing plan", workings_of(plan)
    risk = ", with risk weighed in" if workings.problem.risk_weight else ""
    solved = (
        f"On the days used for planning, cost and penalty come to {money(plan.objective)}{risk}. "
        f"The solver is HiGHS, and its method: {workings.solution.method}."
    )
    return plan_text.verdict(plan).page(
        kind=f"{kind} · contract {quoted(plan.contract)}" if plan.instance.has_contract else kind,
        title=plan_text.title(plan),
        highlights=highlights(plan),
        sections=[section for each in (topics or sections_by_topic(plan)).values() for section in each],
        method=[*checks.method(plan), *([solved] if goal_of(plan.instance).charges_shortfall else [])],
        assumptions=assumption_table(plan.assumptions),
    )


def sections_by_topic(plan: PlanResult) -> dict[str, list[PageSection]]:
    topics = {"service": _service, "roster": shift_sections, "costs": _costs}
    return {"plan": [overview(plan)]} | {topic: list(sections(plan)) for topic, sections in topics.items()}


def overview(plan: PlanResult) -> PageSection:
    return glance_section(plan) if terms.has_several_days(plan) else staffing_section(plan)


def _service(plan: PlanResult) -> Iterator[PageSection]:
    yield from [staffing_section(plan)] if terms.has_several_days(plan) else []
    yield from service_sections(plan)


def _costs(plan: PlanResult) -> Iterator[PageSection]:
    yield from [] if plan.instance.queue else [correction_section(plan)]
    yield from playbook_sections(plan)
    yield cost_section(plan)
    yield from together_sections(plan)
    # The curves hold the penalty, so they need one that is money.
    if goal_of(plan.instance).charges_shortfall and not terms.has_several_days(plan):
        yield curve_section(plan)
    if plan.negotiation is not None:
        yield negotiation_section(plan.negotiation, terms.per_period(plan))
