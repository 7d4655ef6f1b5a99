import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from flexstaff.cli.comparison_summary import show_comparison
from flexstaff.cli.plan_summary import deliver_plan
from flexstaff.reports.parts.wording import text_width
from tests.builders import INSTANCES
from tests.reports.examples import example


def one_screen(capsys):
    text = capsys.readouterr().out
    assert len(text.splitlines()) <= 24
    assert max(map(text_width, text.splitlines())) <= 80
    assert "\x1b" not in text
    return text


def staff_shown(text):
    rows = re.findall(r"(?m)^(?:Staff|\d\d:\d\d-\d\d:\d\d)((?: +[\d.]+)+)$", text)
    return [float(cell) for row in rows for cell in row.split()]


@pytest.mark.parametrize("name", ["plain", "blocks", "hostile", "no calls", "certain", "given", "96 intervals"])
def test_the_whole_plan_is_on_one_screen(name, capsys):
    deliver_plan(example(name), None, as_json=False)
    assert staff_shown(one_screen(capsys)) == example(name).intervals["staff"].tolist()


def test_a_day_of_minutes_is_shown_as_its_hourly_peaks(capsys):
    plan = example("1,440 intervals")
    deliver_plan(plan, None, as_json=False)
    text = one_screen(capsys)
    assert "The most staff in each 1h" in text
    assert staff_shown(text) == plan.intervals["staff"].to_numpy().reshape(24, 60).max(axis=1).tolist()


def test_solve_says_what_to_negotiate_and_where_it_wrote(cli, tmp_path):
    outcome = cli("solve", INSTANCES / "small-day.toml", "--negotiate", "--out", tmp_path)
    assert re.search(r"call-in +one more hour +\d", outcome.out)
    assert str(tmp_path) in outcome.out
    written = {"report.html", "plan.xlsx", "plan.csv", "shifts.csv", "result.json"}
    assert {path.name for path in tmp_path.iterdir()} == written
    assert all(name in outcome.out for name in written)


def test_the_ranking_has_every_figure(capsys):
    comparison = example("contracts")
    show_comparison(comparison, [Path("out/report.html")])
    text, worst = one_screen(capsys), comparison.contracts.iloc[-1]
    row = next(line for line in text.splitlines() if re.search(r" b +\d", line))
    keys = ["expected_cost", "extra_cost", "extra_cost_low", "extra_cost_high", "bad_day_cost", "uncovered_hours"]
    figures = [float(cell.replace(",", "")) for cell in re.findall(r"-?\d[\d,.]*", row)]
    assert figures == pytest.approx(worst[[*keys, "break_even_fee"]].tolist(), abs=0.5)
    assert "Cannot be told apart" in text
    assert text.endswith("Wrote report.html in out\n")


def test_forty_contracts_fit_one_screen(capsys):
    comparison = example("contracts")
    many = pd.concat([comparison.contracts.iloc[[3]].assign(name=f"offer {number}") for number in range(36)])
    plans = comparison.plans | dict.fromkeys(many["name"], comparison.plans[comparison.best])
    show_comparison(replace(comparison, contracts=pd.concat([comparison.contracts, many]), plans=plans))
    assert re.search(r"and 3\d dearer contracts", one_screen(capsys))


def test_one_contract_is_not_ranked_against_itself(capsys):
    show_comparison(example("one contract"))
    text = one_screen(capsys)
    assert "is the only contract" in text
    assert "none to negotiate" in text
