import re
from dataclasses import replace

import pandas as pd
import pytest

from flexstaff.cli.comparison_summary import comparison_lines
from flexstaff.cli.console import show_lines, tell
from flexstaff.cli.plan_summary import plan_lines
from flexstaff.reports.parts.terminal import table_lines
from flexstaff.wording import text_width
from tests.builders import INSTANCES
from tests.reports.examples import LONG, example


def one_screen(capsys, height=24):
    text = capsys.readouterr().out
    assert len(text.splitlines()) <= height
    assert max(map(text_width, text.splitlines())) <= 80
    assert "\x1b" not in text
    return text


def staff_shown(text):
    rows = re.findall(r"(?m)^(?:Staff|\d\d:\d\d-\d\d:\d\d)((?: +[\d.]+)+)$", text)
    return [float(cell) for row in rows for cell in row.split()]


@pytest.mark.parametrize("name", ["plain", "blocks", "no calls", "certain", "given", "96 intervals"])
def test_the_whole_plan_is_on_one_screen(name, capsys):
    show_lines(plan_lines(example(name), []))
    assert staff_shown(one_screen(capsys)) == example(name).intervals["staff"].tolist()


def test_long_names_are_wrapped_and_never_cut(capsys):
    show_lines(plan_lines(example("hostile"), []))
    text = one_screen(capsys, height=50)
    assert LONG.strip() in " ".join(text.split())
    assert "..." not in text


@pytest.mark.parametrize("name", ["overtime and some unpaid time off", LONG, "x" * 200, "北" * 99, "two\nlines"])
def test_a_table_fits_the_screen_and_loses_no_letter(name):
    header = ["Name", *["A long heading"] * 5]
    lines = table_lines(header, [[name, *["1,234,567"] * 5]], text_columns=[0])
    assert max(map(text_width, lines)) <= 80
    assert "".join("".join(lines[2:]).replace("1,234,567", "").split()) == "".join(name.split())
    assert lines[2].count("1,234,567") == 5


def test_a_day_of_minutes_is_shown_as_its_hourly_peaks(capsys):
    plan = example("1,440 intervals")
    show_lines(plan_lines(plan, []))
    text = one_screen(capsys)
    assert "The most staff in each 1h" in text
    assert staff_shown(text) == plan.intervals["staff"].to_numpy().reshape(24, 60).max(axis=1).tolist()


def test_solve_says_what_to_negotiate_and_where_it_wrote(cli, tmp_path):
    outcome = cli("solve", INSTANCES / "small-day.toml", "--negotiate", "--out", tmp_path)
    assert re.search(r"call-in +one more hour +\d", outcome.out)
    assert str(tmp_path) in outcome.out
    written = {"report.html", "plan.xlsx", "plan.csv", "shifts.csv", "roster.csv", "result.json"}
    assert {path.name for path in tmp_path.iterdir()} == written
    assert all(name in outcome.out for name in written)


def test_the_ranking_has_every_figure(capsys):
    comparison = example("contracts")
    show_lines(comparison_lines(comparison, ["Wrote report.html in out"]))
    text, worst = one_screen(capsys, height=60), comparison.contracts.iloc[-1]
    row = [line for line in text.splitlines() if re.search(r"(  +-?[\d,.]+%?){5}$", line)][-1]
    keys = ["paid", "penalty", "extra_cost", "service_level", "bad_day_paid"]
    worst = worst.copy()
    worst["service_level"] *= 100
    figures = [float(cell.replace(",", "")) for cell in re.findall(r"-?\d[\d,.]*", row)]
    assert figures == pytest.approx(worst[[*keys, "break_even_fee"]].tolist(), abs=0.5)
    assert "too close to call" in text
    assert text.endswith("Wrote report.html in out\n")


def test_forty_contracts_fit_one_screen(capsys):
    comparison = example("one contract")
    dearer = comparison.contracts.assign(extra_cost=5)
    many = pd.concat([dearer.assign(name=f"offer {number}") for number in range(39)])
    plans = comparison.plans | dict.fromkeys(many["name"], comparison.plans[comparison.best])
    show_lines(
        comparison_lines(replace(comparison, contracts=pd.concat([comparison.contracts, many]), plans=plans), [])
    )
    assert re.search(r"and 3\d dearer contracts", one_screen(capsys))


def test_one_contract_is_not_ranked_against_itself(capsys):
    show_lines(comparison_lines(example("one contract"), []))
    text = one_screen(capsys)
    assert "is the only contract" in text
    assert "none to negotiate" in " ".join(text.split())


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_warning_wipes_the_progress_line_only_on_a_terminal(is_terminal, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    tell("Warning: look.")
    assert capsys.readouterr().err.split("\r") == ["", " " * 79] * is_terminal + ["Warning: look.\n"]
