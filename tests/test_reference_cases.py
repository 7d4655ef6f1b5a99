"""Answers from a separate implementation, within the tolerances that come with them."""

import json

import pytest

import flexstaff


@pytest.fixture(scope="module")
def expected(shared):
    return json.loads((shared / "cases" / "expected.json").read_text())


@pytest.mark.parametrize("case", ["paper-introduction", "paper-table-row-1", "paper-table-row-2", "paper-table-row-3"])
def test_paper(shared, expected, cli, case):
    result, answer = cli("solve", shared / "cases" / f"{case}.toml", "--json").json, expected[case]
    assert result["intervals"][0]["required_at_mean"] == pytest.approx(answer["required_at_mean"], abs=0.002)
    assert result["newsvendor"]["staff"] == pytest.approx([answer["staff"]], abs=0.002)
    assert result["newsvendor"]["agrees"]
    assert result["intervals"][0]["staff"] == pytest.approx(answer["staff"], abs=0.1)
    for key in ("expected_cost", "mean_plan_cost", "perfect_information_cost"):
        assert result["evaluation"][key] == pytest.approx(answer[key], rel=5e-4)


@pytest.mark.parametrize("case", ["bank-one-layer", "bank-shifts", "bank-erlang-a", "bank-contracts", "bank-risk"])
def test_bank(shared, expected, case):
    comparison = flexstaff.compare(shared / "cases" / f"{case}.toml")
    answers = expected[case]["objective"]
    assert {name: plan.objective for name, plan in comparison.plans.items()} == pytest.approx(answers, rel=2e-4)
    assert list(comparison.contracts["name"]) == sorted(answers, key=answers.get)
    assert all(plan.bound <= answers[name] + 0.01 for name, plan in comparison.plans.items())
    assert comparison.in_sample
