import pytest
from scipy import stats

import flexstaff
from flexstaff import FlexstaffWarning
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
