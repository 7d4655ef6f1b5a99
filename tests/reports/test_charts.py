import numpy as np
import pytest

import flexstaff
from flexstaff.planning.results.plan import workings_of
from flexstaff.reports.comparison.page import comparison_page
from flexstaff.reports.plan import terms
from flexstaff.reports.plan.page import plan_page
from flexstaff.reports.plan.sections.corrections import correction_chart
from flexstaff.reports.plan.sections.costs import cost_spread
from flexstaff.reports.plan.sections.shifts import MOST_SHIFT_ROWS, shift_sections
from flexstaff.reports.plan.sections.staffing import MEAN_PLAN
from tests.reports.examples import example, whole_day


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def on_the_phones(bars, size):
    """The agents in each interval, by bars that are as thick as their agents."""
    working = np.zeros(size)
    for trace in bars:
        for first, length, agents in zip(trace["base"], trace["x"], trace["width"], strict=True):
            working[first : first + length] += -agents if trace["name"] == "Break" else agents
    return working


def test_the_plan_is_drawn_over_the_fan():
    plan = example("plain")
    drawn = traces(plan.plot())
    assert list(drawn["This plan"].y[:-1]) == plan.intervals["staff"].tolist()
    assert list(drawn[MEAN_PLAN].y[:-1]) == plan.intervals["mean_plan_staff"].tolist()
    assert list(drawn["Need on 9 days in 10"].y[:-1]) == plan.intervals["required_p95"].tolist()


def test_times_on_the_axis_run_past_midnight():
    assert example("overnight").plot().layout.xaxis.ticktext == ("23:30", "00:00", "00:30", "01:00")


def test_bars_of_shifts_with_breaks_that_pass_midnight_add_up_to_the_staff():
    shift = {"name": "long", "length": "4h", "breaks": [{"length": "30min", "after": ["1h", "2h"]}]}
    keys = whole_day(48, 60) | {"shift": [shift], "staff": {"wage": 20, "fractional": True}}
    plan = flexstaff.solve(keys, overrides={"demand.cyclic": True})
    assert len(plan.shifts) > MOST_SHIFT_ROWS
    [section] = shift_sections(plan)
    assert on_the_phones(section.figure.to_dict()["data"], 48) == pytest.approx(plan.intervals["staff"], abs=1e-6)


def test_layers_that_are_lumped_together_still_close_the_gap():
    plan = example("hostile")
    bars = [trace for trace in correction_chart(plan, terms.whole(plan)).figure().data if trace.type == "bar"]
    assert "Added: 6 other layers" in [trace.name for trace in bars]
    needed = workings_of(plan).days.scenarios.required.mean(axis=0)
    assert sum(np.array(trace.y) for trace in bars) == pytest.approx(needed - plan.intervals["staff"], abs=1e-4)


def test_the_spread_of_cost_weighs_scenarios_and_loses_no_day():
    _, (starts, _, own, for_mean) = cost_spread(example("on paper"))
    assert {start: share for start, share in zip(starts.values, own.values, strict=True) if share} == {
        220: 0.25,
        400: 0.75,
    }
    assert sum(for_mean.values) == pytest.approx(1)


def test_charts_with_nothing_to_show_are_left_out():
    def charted(page):
        return [section.title for section in page.sections if section.figure is not None]

    assert charted(plan_page(example("no calls"))) == [
        "Agents through the day",
        "What would more or fewer agents cost?",
    ]
    assert charted(comparison_page(example("one contract"))) == ["Where the money goes"]


def test_the_saving_builds_up_to_the_total():
    backtest = example("backtest")
    saving = backtest.policies.set_index("name")["saving"]["stochastic"]
    assert backtest.plot().data[0].y[-1] == pytest.approx(saving * len(backtest.days))
