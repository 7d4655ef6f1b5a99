import re

import pytest

import flexstaff
from tests.builders import case_of


@pytest.mark.parametrize(("flags", "data"), [((), "forecast.csv"), (("--totals",), "profile.csv")])
def test_a_starter_says_that_it_is_made_up_and_overwrites_nothing(cli, tmp_path, flags, data):
    assert "made-up" in cli("init", tmp_path, *flags).out
    assert {"instance.toml", data} <= {path.name for path in tmp_path.iterdir()}
    assert "made-up" in flexstaff.load_instance(tmp_path / "instance.toml").name
    assert "already exists" in cli("init", tmp_path, *flags).err


def test_the_starter_for_totals_spreads_its_total_over_the_month(tmp_path):
    period = case_of(flexstaff.init(tmp_path, totals=True)).period
    assert period.mean_calls.sum() == pytest.approx(40_000)
    assert (len(period.timeline.sizes), len(period.days)) == (30, 26)


def test_the_keys_that_the_starter_comments_out_work_together(tmp_path):
    path = flexstaff.init(tmp_path)
    path.write_text(re.sub(r"^# (?!history)(\w+ = )", r"\1", path.read_text(encoding="utf-8"), flags=re.M), "utf-8")
    case = case_of(path)
    assert (len(case.period.days), case.problem.has_notice) == (7, True)
    assert case.resolved.instance.shift[0].days == 5
