from dataclasses import replace

import pytest

import flexstaff
from flexstaff import wording
from flexstaff.reports.backtest import text as backtest_text
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.plan import checks
from flexstaff.reports.plan import text as plan_text
from tests.builders import needing, one_layer
from tests.reports.examples import FORMULA, MARKUP, example


def facts_of(plan):
    verdict = plan_text.verdict(plan)
    return dict([*verdict.facts, *verdict.checks])


def test_a_plan_worked_out_on_paper():
    # 20 agents: 400 less 1/4 × 10 × 18 released is 355. For the mean, 18: 360 − 1/4 × 8 × 18 + 3/4 × 2 × 30 is 369.
    plan = example("on paper")
    assert plan_text.opening(plan) == [
        "Schedule 20 agent-hours, with 20 agents throughout.",
        "The average wait is 2.4s.",
        "The average day costs 355, and 9 days in 10 cost 220 to 400.",
        "Staffing for the mean forecast costs 14.00 (3.9%) more.",
        "Usual practice gives this service with a flat buffer of 0%, and costs 14.00 (3.9%) more.",
    ]
    facts = facts_of(plan)
    assert facts["Released"] == '"release" 2.5 h a day (used on 25% of days)'
    assert facts["Foresight"] == "exactly the agents needed would cost 350; this is 1.4% more"
    assert facts["Precision"].startswith("priced on the 2 given days")
    assert list(facts)[-2:] == ["Solver", "Cross-check"]
    assert "matches" in facts["Cross-check"] and "for 83.3% of days" in facts["Cross-check"]


def test_the_theorem_and_sampling_error_are_named_only_where_they_matter():
    assert "Theorem" not in example("blocks")._repr_html_()
    plan = example("plain")
    assert "Precision" not in facts_of(plan)
    unsure = replace(plan, evaluation=replace(plan.evaluation, expected_cost=1000, paid=1000, ci95=(950, 1050)))
    assert facts_of(unsure)["Precision"] == "the true average could be 950 to 1,050"
    assert "9 days in 10" not in repr(example("certain"))


def test_a_given_plan_is_not_called_optimal_and_its_loss_is_stated():
    # 30 agents cost 600. For the mean, 18 cost 360 + 3/4 × 2 × 60 = 450.
    plan = example("given")
    assert "forecast costs 240 (40.0%) less; with the penalty counted, it is 150 better." in " ".join(
        plan_text.opening(plan)
    )
    assert "optimal" not in plan._repr_html_()
    assert "differs from" in facts_of(plan)["Cross-check"]


def test_a_saving_that_may_be_none_and_a_time_limit_are_owned_up_to():
    plan = example("plain")
    unsure = replace(plan.evaluation, saving=1, saving_ci95=(-2, 4))
    assert "with the penalty counted, it is too close to call." in str(replace(plan, evaluation=unsure)).replace(
        "\n", " "
    )
    stopped = checks.solver(replace(plan, status="time_limit", gap=0.02))
    assert stopped.startswith("stopped at the time limit")
    assert "within 2.000%" in stopped


@pytest.mark.parametrize(
    ("name", "label", "words"),
    [
        ("plain", "Correlation", "0.7 (the default)"),
        ("certain", "Certificate", "of the true optimum, proven"),
        ("hostile", "Reserved", "1 agent for"),
    ],
)
def test_facts(name, label, words):
    assert words in facts_of(example(name))[label]


def test_contracts_that_differ_by_their_fees():
    contracts = [one_layer() | {"name": name, "fee": fee} for name, fee in (("today", 300), ("a", 0), ("b", 120))]
    comparison = flexstaff.compare(needing([[10], [20]], weights=[1, 3], contract=contracts))
    choice, _, cost, first, second, _ = comparison_text.opening(comparison)
    assert (choice, cost) == ('Choose "a".', "Its average day costs 355, and 9 days in 10 cost 220 to 400.")
    assert first == 'It saves 300 a day over "today", the first contract listed.'
    assert second == 'It saves 120 a day over "b", the next best.'
    assert comparison_text.ties(comparison) == ""
    assert "below zero" not in comparison_text.break_even(comparison)


@pytest.mark.parametrize(("fee", "now"), [(0, "it has no fee now"), (100, "its fee is now 100")])
def test_the_fee_at_which_the_winner_would_lose(fee, now):
    contracts = [one_layer() | {"name": name, "fee": fee} for name, fee in (("today", 300), ("a", fee), ("b", 220))]
    comparison = flexstaff.compare(needing([[10], [20]], weights=[1, 3], contract=contracts))
    assert comparison_text.opening(comparison)[-1] == f'It would lose to "b" at a fee above 220 a day; {now}.'


def test_no_choice_is_urged_between_contracts_that_tie():
    comparison = example("contracts")
    text = " ".join(comparison_text.opening(comparison))
    assert text.startswith(f'"{FORMULA}" comes first')
    assert "cannot be told apart" in text
    assert "even with no fee" in comparison_text.break_even(comparison)


@pytest.mark.parametrize(
    ("saving", "low", "high", "words"),
    [
        (200, 100, 300, ["800 less than", "200 a day ahead", "unlikely to be chance"]),
        (-200, -500, 100, ["800 more than", "200 a day behind", "could be chance"]),
        (200, float("nan"), float("nan"), ["too few days"]),
        (0, 0, 0, ["the same as usual practice"]),
    ],
)
def test_the_verdict_on_four_replayed_days(saving, low, high, words):
    backtest = example("backtest")
    policies = backtest.policies.assign(saving=saving, saving_low=low, saving_high=high)
    days = backtest.days.assign(moving_average_paid=backtest.days["stochastic_paid"] + saving)
    text = " ".join(backtest_text.opening(replace(backtest, policies=policies, days=days)))
    assert [each for each in words if each not in text] == []


@pytest.mark.parametrize("name", ["hostile", "contracts", "backtest"])
def test_results_show_themselves_in_a_notebook(name):
    result = example(name)
    assert "&lt;/script&gt;&lt;b&gt;" in result._repr_html_()
    assert MARKUP not in result._repr_html_()
    assert "<table>" in result._repr_html_()
    assert "cost" in repr(result)
    assert max(map(wording.text_width, repr(result).splitlines())) <= 80
    assert result.plot().layout.xaxis.title.text


def test_rounding_hides_nothing():
    assert [wording.chance(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
    assert [wording.money(amount) for amount in (-1e-12, 0.5, -1234.4)] == ["0", "0.50", "-1,234"]
    assert wording.money_range(105.6, 105.8) == "105 to 106"


def test_long_names_keep_their_ends_and_fit_in_any_script():
    assert wording.shorten("evening team of the northern region B", 20) == "evening team...ion B"
    assert wording.text_width(wording.shorten("北部地区" * 9, 20)) <= 20


@pytest.mark.parametrize(
    ("note", "shown"),
    [
        ("/home/an analyst/calls.csv: has a gap.", "calls.csv: has a gap."),
        (r"pool: C:\Users\me\calls.xlsx: has a gap.", "pool: calls.xlsx: has a gap."),
        ("Dates like 1/2/2026 in calls.csv are day / month / year.",) * 2,
    ],
)
def test_notes_lose_their_folders(note, shown):
    assert wording.without_folders(note) == shown
