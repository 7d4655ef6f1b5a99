"""A plan is never beaten by one that was priced beside it, nor by that of a contract with fewer options."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest

import flexstaff
from tests.builders import ERLANG_C, ROOT

REPORTED = Path(__file__).with_name("reported")
pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def small_day(seed):
    """A few agents on shifts, with blocks, caps and often notice: where rounding and the rule's guesses matter most."""
    random = np.random.default_rng(seed)

    def maybe(chance, **keys):
        return keys if random.random() < chance else {}

    def limits():
        notice = maybe(0.5, notice=f"{random.integers(1, 4)}h")
        return {"max_agents": int(random.integers(1, 3))} | maybe(0.5, block="2h") | maybe(0.3, max_hours=3) | notice

    calls = (random.uniform(8, 60) * random.uniform(0.4, 1, 6)).round().tolist()
    return {
        "demand": {"interval": "1h", "start": "09:00", "calls": calls, "cv": float(random.choice([0.05, 0.15]))},
        "service": ERLANG_C,
        "staff": {"wage": 20},
        "shift": [{"length": "5h"}, {"length": "3h", "premium": 2}],
        "scenarios": {"count": 256},
        "contract": [
            {
                "shortfall_penalty": 60,
                "up": [{"premium": 3} | limits(), {"premium": 9} | limits()],
                "down": [{"cost": 4} | limits()],
            }
        ],
    }


def with_fewer_options(keys, seed):
    """Without a layer, with a tighter limit, and with a longer notice."""
    without, tighter, slower = (copy.deepcopy(keys) for _ in range(3))
    side, place = [("up", 0), ("up", 1), ("down", 0)][seed % 3]
    del without["contract"][0][side][place]
    tighter["contract"][0][side][place]["max_agents"] -= 1
    slower["contract"][0][side][place]["notice"] = "4h"
    return without, tighter, slower


@pytest.mark.parametrize("seed", range(9))
def test_no_plan_costs_more_than_its_mean_plan_or_that_of_fewer_options(seed):
    plan = flexstaff.solve(keys := small_day(seed))
    assert plan.bound <= plan.objective
    for other in (plan, *map(flexstaff.solve, with_fewer_options(keys, seed))):
        assert other.evaluation.expected_cost <= other.evaluation.mean_plan_cost + 1e-6
        # Under notice the gap is mostly a weak bound, so no more than half a per cent of it is allowed.
        unproven = min(plan.objective - plan.bound, 0.005 * plan.objective)
        sampling = np.ptp(plan.evaluation.ci95) + np.ptp(other.evaluation.ci95)
        assert plan.evaluation.expected_cost <= other.evaluation.expected_cost + unproven + sampling + 1e-6


def test_a_small_day_with_blocks_notice_and_shifts():
    assert flexstaff.solve(REPORTED / "worse-than-mean-plan.toml").evaluation.expected_cost <= 505.5


def test_a_shorter_notice_costs_no_more():
    long, *shorter = (
        flexstaff.solve(REPORTED / "shorter-notice.toml", overrides={"contract.c.up.u0.notice": notice}).evaluation
        for notice in ("15h", "30min", "0min")
    )
    assert max(each.expected_cost for each in shorter) <= long.expected_cost + 0.3


def test_a_tiny_centre_with_breaks_comes_near_its_bound():
    plan = flexstaff.solve(ROOT / "benchmarks" / "cases" / "tiny-centre-with-breaks.toml")
    assert plan.bound <= 2108.5  # a plan of that cost is known
    assert plan.objective <= 2108 * 1.01


def test_a_plan_that_few_scenarios_mislead_gives_way_to_the_mean_plan_unless_a_gap_was_given():
    layers = {"up": [{"premium": 5}], "down": [{"cost": 5}]}
    demand = {"interval": "1h", "start": "09:00", "calls": [900] * 12, "cv": 0.3}
    keys = small_day(0) | {"demand": demand, "shift": [], "contract": [layers], "scenarios": {"count": 1}}
    plan, to_the_letter = flexstaff.solve(keys), flexstaff.solve(keys | {"solver": {"gap": 0}})
    assert (plan.status, plan.evaluation.saving) == ("bounded", 0)
    assert any("raise scenarios.count" in note for note in plan.notes)
    assert (to_the_letter.status, to_the_letter.gap) == ("optimal", 0)
    assert to_the_letter.evaluation.saving < 0


@pytest.mark.parametrize("overrides", [{}, {"solver.gap": 0.02}])
def test_a_saved_result_repeats_its_run(tmp_path, overrides):
    plan = flexstaff.solve(ROOT / "benchmarks" / "cases" / "small-centre.toml", overrides=overrides)
    plan.save(tmp_path, report=False)
    saved = tmp_path / "result.json"
    assert flexstaff.solve(saved).shifts.equals(plan.shifts)
    document = json.loads(saved.read_text(encoding="utf-8"))
    del document["gap_given"]  # as release 1.1 wrote it
    saved.write_text(json.dumps(document), encoding="utf-8")
    assert ("gap" in flexstaff.load_instance(saved).solver.model_fields_set) == bool(overrides)
