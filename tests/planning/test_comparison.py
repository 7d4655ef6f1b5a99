import pytest
from scipy import stats

import flexstaff
from flexstaff import FlexstaffWarning
from flexstaff.solving import threads
from tests.builders import needing, one_layer, uncertain_day

RIGID = {"name": "rigid", "shortfall_penalty": 60}


def test_ranking_and_paired_interval_on_paper():
    comparison = flexstaff.compare(needing([[10], [12], [14], [20]], contract=[RIGID, one_layer() | {"fee": 15}]))
    rigid, flexible = [280, 280, 280, 640], [235, 271, 307, 415]  # 14 and 20 agents scheduled
    best, other = comparison.contracts.to_dict("records")
    assert (best["name"], best["expected_cost"], best["extra_cost"]) == ("flex", sum(flexible) / 4, 0)
    assert (other["expected_cost"], other["bad_day_cost"], other["uncovered_hours"]) == (370, 640, 1.5)
    paired = stats.ttest_rel(rigid, flexible).confidence_interval()
    assert (other["extra_cost_low"], other["extra_cost_high"]) == pytest.approx(tuple(paired))
    assert comparison.ties == (("flex", "rigid"),)
    assert comparison.in_sample


def test_at_its_break_even_fee_a_contract_ties():
    keys = uncertain_day(contract=[RIGID, one_layer() | {"fee": 900}])
    comparison = flexstaff.compare(keys)
    assert (comparison.best, comparison.ties, comparison.in_sample) == ("rigid", (), False)
    again = flexstaff.compare(keys, overrides={"contract.flex.fee": comparison.contracts["break_even_fee"][1]})
    assert again.contracts["extra_cost"].max() == pytest.approx(0, abs=1e-6)
    assert len(again.ties) == 1


def test_a_ranking_that_risk_would_change_is_pointed_out():
    insured = {"name": "insured", "fee": 120, "up": [{"premium": 0}]}
    keys = needing(
        [[10], [20]],
        [9, 1],
        contract=[RIGID, insured],
        risk={"weight": 0.2},
        staff={"wage": 20, "max_agents": 10},
    )
    with pytest.warns(FlexstaffWarning, match='"insured" comes first'):
        assert flexstaff.compare(keys, overrides={"contract.insured.fee": 60}).best == "rigid"


def test_at_its_losing_fee_the_best_contract_ties_with_the_next():
    keys = uncertain_day(contract=[RIGID, one_layer()])
    fees = flexstaff.compare(keys).contracts["losing_fee"]
    assert fees[0] > 0 and fees[1:].isna().all()
    again = flexstaff.compare(keys, overrides={"contract.flex.fee": fees[0]})
    assert again.contracts["extra_cost"].max() == pytest.approx(0, abs=1e-6)


def test_the_number_of_cores_changes_no_result(monkeypatch):
    layers = [{"premium": 5, "notice": "30min"}, {"premium": 6, "max_hours": 4}, {"premium": 4, "retainer": 2}]
    contracts = [{"shortfall_penalty": 60, "up": [layer]} for layer in layers]
    keys, documents = uncertain_day(contract=contracts, scenarios={"count": 256}), []
    for cores in (1, 3):
        monkeypatch.setattr(threads, "usable_cores", lambda cores=cores: cores)
        documents.append(flexstaff.compare(keys).to_dict())
    assert documents[0] == documents[1]
