import warnings

import numpy as np
import pytest

import flexstaff
from flexstaff.planning.results.plan import workings_of
from flexstaff.reports.plan.cost_curves import cost_curves
from flexstaff.reports.plan.page import plan_page
from flexstaff.reports.plan.sections.curves import curve_section
from tests.builders import random_instance
from tests.reports.examples import example


def test_a_curve_worked_out_on_paper():
    curves = cost_curves(example("given"))
    staff = curves.samples.staff[:, 0]
    missing = 0.25 * np.maximum(10 - staff, 0) + 0.75 * np.maximum(20 - staff, 0)
    assert curves.samples.cost[:, 0] == pytest.approx(20 * staff + 60 * missing)
    assert [each.staff.item() for each in (curves.plan, curves.mean_plan, curves.lowest)] == [30, 18, 20]
    assert curves.lowest.cost.item() == pytest.approx(400)


@pytest.mark.parametrize("seed", range(12))
def test_the_curves_add_up_to_the_plans_cost_or_admit_to_being_lower(seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", flexstaff.FlexstaffWarning)
        plan = flexstaff.solve(random_instance(seed))
    curves, parts = cost_curves(plan), plan.costs.set_index("item")["cost"]
    plain_wages = 20 * workings_of(plan).problem.timeline.hours * plan.intervals["staff"].sum()
    cost = plain_wages + parts.drop(["scheduled pay", "fee", "retainers"]).sum()
    if curves.is_exact:
        assert curves.plan.cost.sum() == pytest.approx(cost)
    else:
        assert curves.plan.cost.sum() <= cost + 1e-6
    assert (curves.samples.cost >= curves.lowest.cost - 0.02).all()
    said = " ".join(text for section in plan_page(plan).sections for text in section.paragraphs)
    assert ("approximate" in said) != curves.is_exact


def test_a_free_plan_sits_at_each_lowest_point():
    plan = example("96 intervals")
    assert cost_curves(plan).lowest.staff.tolist() == plan.intervals["staff"].tolist()
    assert all(choice.text.endswith(": the lowest point.") for choice in curve_section(plan).picker.choices)


def test_the_page_says_why_a_plan_is_off_the_lowest_point():
    assert "shifts span several intervals" in curve_section(example("blocks")).paragraphs[1]
    assert "it was given" in curve_section(example("given")).paragraphs[1]
