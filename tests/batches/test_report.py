import html
import json
import re

import numpy as np
import pytest

import flexstaff
from flexstaff.batches.execution.messages import FIGURES, Failure, SolvedRun
from flexstaff.batches.report.page import study_report
from flexstaff.batches.report.sweeps import Axis, Change, Family
from flexstaff.batches.study.runs import Design
from flexstaff.batches.study.sources import read_request
from flexstaff.batches.summary import Summary
from tests.batches.conftest import write_study
from tests.builders import needing


def family(values, costs):
    """One instance, from `costs[date][value][contract]`."""
    axes = (Axis("instance", ("only",)), Axis("date", tuple(map(str, range(len(costs))))), Axis("key", values))
    return Family(axes, ("a", "b"), np.array([costs], dtype=float))


def test_numbers_are_put_in_order_and_the_crossing_is_interpolated():
    sweep = family((40, 0), [[[10, 13], [10, 9]]]).along(2)
    assert sweep.changes() == [Change(0, 40, "b", "a", 10)]


def test_a_tie_is_no_change_and_text_has_no_crossing():
    assert family((1, 2, 3), [[[5, 5], [5, 4], [5, 5]]]).along(2).changes() == []
    assert family(("x", "y"), [[[1, 2], [2, 1]]]).along(2).changes() == [Change("x", "y", "a", "b", None)]


def test_a_failed_run_takes_its_whole_day_out_of_the_means():
    sweep = family((1, 2), [[[1, 2], [3, 4]], [[100, 200], [np.nan, 400]]]).along(2)
    assert (sweep.costs.tolist(), sweep.used, sweep.possible) == ([[1, 2], [3, 4]], 1, 2)


def test_the_report_plots_each_key_and_finds_the_fee_at_which_the_contracts_tie(tmp_path):
    # Half the days need 10 agents and half 20, at 20 an hour: 400 with no flexibility, 300 with a free one.
    contracts = [{"name": "rigid", "shortfall_penalty": 100}, {"name": "free", "up": [{"premium": 0}]}]
    grid = {"contract.free.fee": [0, 60, 240], "scenarios.seed": [1, 2]}
    study = {"instances": [needing([[10], [20]], contract=contracts)], "contracts": "all", "grid": grid}
    flexstaff.batch(study, tmp_path, jobs=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    charts = json.loads(re.search(r'id="charts">(.*?)</script>', page)[1])
    rigid, free, _ = charts["0"]["figure"]["data"]
    assert len(charts) == 2
    assert (rigid["y"], free["y"]) == (pytest.approx([400] * 3), pytest.approx([300, 360, 540]))
    assert 'Between 60 and 240, near 100, "rigid" takes over.' in html.unescape(page[:50_000])
    assert "Where the best contract changes with contract.free.fee" in page


@pytest.mark.parametrize("share", [0.1, 0.6, 0.95, 1])
def test_the_report_stands_whichever_runs_fail(tmp_path, share):
    text = 'contracts = "all"\ndates = [2026-03-02, 2026-03-03]\n'
    text += '[grid]\nstaff.wage = [20, 30]\nservice.level = [0.8, "90%"]'
    design, random = Design(read_request(write_study(tmp_path, text)), {}), np.random.default_rng(0)
    summary = Summary(design)
    for position in range(len(design.runs)):
        solved = SolvedRun("optimal", dict.fromkeys(FIGURES, random.uniform(1, 9)))
        summary.record(position, Failure("no luck") if random.random() < share else solved)
    page = study_report(design, summary.table()).decode()
    assert page.count("no luck") == len(summary.errors) > 0
    assert ("Cost by staff.wage" in page) == (len(summary.errors) < len(design.runs))
