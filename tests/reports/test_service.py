import re
from dataclasses import replace

import pandas as pd
import pytest

import flexstaff
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.parts.columns import rows_of
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.page import plan_page
from flexstaff.reports.plan.sections.service import service_sections
from flexstaff.reports.plan.workbook import plan_workbook
from tests.builders import uncertain_day
from tests.reports.examples import example


def words_of(plan):
    """All that the summary and the page say of a plan, but for the table of its settings."""
    page, texts = plan_page(plan), [text for _, text in plan_text.verdict(plan).rows()]
    texts += [page.kind, *page.method, *(f"{each.label} {each.value} {each.detail}" for each in page.highlights)]
    for section in page.sections:
        texts += [section.title, *section.paragraphs]
        texts += [text for column in (*section.table, *section.totals) for text in (column.heading, *column.cells)]
        texts += [trace.name or "" for trace in section.figure.data] if section.figure else []
    assert plan_workbook(plan)
    return " ".join(texts)


@pytest.mark.parametrize(("staff", "level"), [(14, "88.8%"), (13, "79.6%")])
def test_the_level_of_the_textbooks_erlang_c_example(staff, level):
    service = {"handle_time": "3min", "level": 0.8, "within": "20s"}
    keys = uncertain_day(demand={"interval": "30min", "calls": [100], "cv": 0}, service=service)
    keys["contract"] = [{"shortfall_penalty": 60}]
    plan = flexstaff.evaluate(keys, pd.DataFrame({"time": ["00:00"], "staff": [staff]}))
    assert plan_text.opening(plan)[1].startswith(f"It answers {level} of calls within 20s, and meets the 80% target on")


def test_service_is_among_the_headlines_and_drawn_with_its_range_and_target():
    plan = example("plain")
    assert f"the 80% target on {plan.service.days_met:.0%} of days" in plan_text.opening(plan)[1]
    headlines = {each.label: each.value for each in plan_page(plan).highlights}
    assert headlines["Service level"] == f"{plan.service.service_level:.1%}"
    [section] = service_sections(plan)
    drawn = {trace.name: list(trace.y[:-1]) for trace in section.figure.data}
    assert drawn["On average"] == pytest.approx(plan.intervals["service_level"], abs=1e-4)
    assert drawn["On 9 days in 10"] == pytest.approx(plan.intervals["service_level_p95"], abs=1e-4)
    assert drawn["Target"] == [0.8] * 3


def test_a_manager_sees_what_95_percent_of_days_costs_over_80():
    plan = example("promise")
    tried = pd.DataFrame({"days_met": [0.7, 0.85, 0.9, 1.0], "expected_cost": [800, 1300, 1000, 1400], "penalty": 1})
    service, evaluation = (
        replace(plan.service, frontier=tried, days_met=0.9),
        replace(plan.evaluation, expected_cost=1000),
    )
    _, section = service_sections(replace(plan, service=service, evaluation=evaluation))
    # Half-way between the plans on either side: 1,200 less 900. The plan for 85% costs more than that for 90%.
    assert "on 95% of days costs about 300 (33.3%) more a day than on 80%" in section.paragraphs[0]
    assert rows_of(section.table) == [("70.0%", "800", "-200"), ("90.0%", "1,000", "0"), ("100.0%", "1,400", "400")]


@pytest.mark.parametrize(
    ("name", "said", "not_said"),
    [
        ("promise", "(the promise is 90%)", "(?i)penalty|more or fewer agents"),
        ("no contract", "The cost is 1,300 a day", 'Cost of a bad day|penalty|contract "'),
        ("required", "The cost is 240 a day", "(?i)calls|service|average|percentile|days in|mean|chance"),
        ("uncertain required", "9 days in 10", "(?i)calls|service"),
        ("certain", "The cost is 170 a day", "days in|percentile|mean forecast|Chance|Cost of a bad day"),
        ("chat", "of chats within 20s", "(?i)calls"),
    ],
)
def test_nothing_is_said_that_does_not_apply(name, said, not_said):
    text = words_of(example(name))
    assert said in text
    assert re.findall(rf"{not_said}|\bnan\b", text) == []


def test_contracts_are_set_side_by_side_on_service():
    comparison = example("notices")
    columns = {column.heading: list(column.values) for column in comparison_text.ranking_table(comparison)}
    plans = [comparison.plans[name] for name in columns["Contract"]]
    assert columns["Service level"] == [plan.service.service_level for plan in plans]
    assert "With hindsight" in columns and not {"FTE", "Abandoned"} & set(columns)
