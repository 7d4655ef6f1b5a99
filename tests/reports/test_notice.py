import io
import re
from dataclasses import replace

import openpyxl

from flexstaff.ordering.playbook import playbook
from flexstaff.planning.results.plan import workings_of
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.parts.columns import rows_of
from flexstaff.reports.plan import checks
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.columns import negotiation_table
from flexstaff.reports.plan.playbook import playbooks
from flexstaff.reports.plan.workbook import plan_workbook
from tests.reports.examples import example


def test_the_cost_stands_beside_that_with_hindsight():
    plan = example("notice")
    facts = dict(plan_text.verdict(plan).facts)
    figures = {"paid": 2000, "expected_cost": 2100, "hindsight_paid": 1850, "hindsight_cost": 1870}
    known = replace(plan, evaluation=replace(plan.evaluation, **figures))
    assert plan_text.notice(known) == "with hindsight it would cost 150 (7.5%) less, with a penalty of 20.00"
    assert "Notice" in facts and "(1h notice, used on" in facts["Added"]
    assert "notice" not in facts["Released"]
    assert plan_text.notice(example("plain")) == ""


def test_a_bounded_plan_is_explained():
    text = checks.solver(replace(example("notice"), status="bounded", gap=0.006))
    assert text == "not proven best, but no plan or way of ordering can be more than 0.60% cheaper"


def test_a_comparison_names_the_layers_without_notice_and_prices_a_shorter_one():
    comparison = example("notices")
    expected = '"call-in" in "at once" and "training" are taken to follow the calls at once'
    assert comparison_text.at_once(comparison) == expected
    rows = [row[:4] for row in rows_of(negotiation_table(comparison_text.limits(comparison)))]
    assert ("ahead", "call-in", "30min less notice", "1h to 30min") in rows


def test_the_nearest_column_of_the_table_gives_every_order_of_the_playbook():
    plan = example("notice")
    workings, [shown] = workings_of(plan), playbooks(plan)
    schedule, day, stage = workings.solution.schedule, workings.period.days[0], workings.problem.stages[0]
    book = playbook(day, stage, schedule.staff, schedule.reserved[0], workings.days.scenarios)
    deviations = [float(column.heading.rstrip("%")) / 100 for column in shown.table[4:]]
    rows = {(at, span): cells for at, _, span, _, *cells in rows_of(shown.table)}

    def looked_up(time, span, deviation):
        nearest = min(range(len(deviations)), key=lambda at: abs(deviations[at] - deviation))
        return int(rows.get((time or "in advance", span), [""] * len(deviations))[nearest] or 0)

    orders = list(book.orders.itertuples())
    assert any(order.agents for order in orders)
    for order in orders:
        assert looked_up(order.time, f"{order.start}–{order.end}", order.deviation) == order.agents
    assert {(at, forecast) for at, _, _, forecast, *_ in rows_of(shown.table)} >= {("10:00", "400")}
    pattern = (
        r'For example: at (\S+), if calls are (\d+)% over the forecast, call in (\d+) agents? \("call-in"\) for (\S+)\.'
    )
    time, over, agents, span = re.fullmatch(pattern, shown.example).groups()
    assert looked_up(time, span, int(over) / 100) == int(agents) > 0
    assert f"{book.extra_cost:.2f} a day worse" in shown.closeness


def test_the_workbook_has_a_playbook_only_with_notice():
    def sheets(name):
        book = openpyxl.load_workbook(io.BytesIO(plan_workbook(example(name))))
        return {sheet.title: list(sheet.values) for sheet in book if sheet.title.startswith("Playbook")}

    assert "flexstaff adapt" in sheets("notice")["Playbook"][-1][0]
    assert "Playbook Mon 2026-03-02" in sheets("notice for days")
    assert sheets("plain") == {}
