import datetime as dt
import io
import subprocess
import sys
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import flexstaff
from flexstaff.reports.plan.workbook import plan_workbook
from tests.builders import INSTANCES
from tests.reports.examples import FORMULA, MARKUP, example


def test_an_edited_workbook_goes_straight_to_evaluate(cli, tmp_path):
    instance, path = INSTANCES / "small-day.toml", tmp_path / "plan.xlsx"
    solved = cli("solve", instance, "--out", tmp_path, "--json").json
    assert cli("evaluate", instance, path, "--json").json["objective"] == pytest.approx(solved["objective"])
    book = openpyxl.load_workbook(path)
    book["Plan"]["B3"] = 41
    book.active = book["Summary"]
    book.save(path)
    staff = [row["staff"] for row in solved["intervals"]]
    priced = cli("evaluate", instance, path, "--json").json
    assert [row["staff"] for row in priced["intervals"]] == [staff[0], 41, *staff[2:]]


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
@pytest.mark.parametrize("name", ["hostile", "overnight", "fractional", "certain", "no calls", "96 intervals"])
def test_any_workbook_is_read_back_as_its_plan(name, tmp_path):
    plan = example(name)
    (tmp_path / "plan.xlsx").write_bytes(plan_workbook(plan))
    again = flexstaff.evaluate(plan.instance, tmp_path / "plan.xlsx")
    assert again.intervals["staff"].tolist() == pytest.approx(plan.intervals["staff"].tolist())


def test_cells_are_real_numbers_and_times():
    plan = example("blocks")
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(plan)))
    assert book.sheetnames[0] == "Plan"
    assert [cell.value for cell in book["Plan"][1][:2]] == ["Time", "Staff"]
    time, staff, *_, short, _, _ = book["Plan"][2]
    assert (time.value, time.number_format) == (dt.time(8), "hh:mm")
    assert (staff.value, staff.number_format) == (plan.intervals["staff"][0], "#,##0")
    assert (short.value, short.number_format) == (pytest.approx(plan.intervals["chance_short"][0]), "0.0%")
    costs, figures = dict(book["Costs"].values), plan.evaluation
    assert list(costs)[-3:] == ["Paid", "Shortfall penalty", "With the penalty"]
    assert (costs["Paid"], costs["With the penalty"]) == pytest.approx((figures.paid, figures.expected_cost))
    assert ("solver.time_limit", "5min", "default") in book["Assumptions"].values


@pytest.mark.parametrize(("name", "stem"), [("hostile", "plan"), ("contracts", "compare")])
def test_workbooks_are_laid_out_and_names_stay_text(name, stem, tmp_path):
    example(name).save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / f"{stem}.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {FORMULA, MARKUP} <= {cell.value for cell in cells}
    assert {cell.data_type for cell in cells} <= {"s", "n", "d"}
    assert {sheet.freeze_panes for sheet in book if sheet.title != "Summary"} == {"B2"}
    assert book["Assumptions"].column_dimensions["A"].width > 2 * book["Assumptions"].column_dimensions["C"].width
    with zipfile.ZipFile(tmp_path / f"{stem}.xlsx") as archive:
        assert f"{book.sheetnames[0]}!$A$2" in archive.read("xl/charts/chart1.xml").decode()
    names = pd.read_csv(tmp_path / ("shifts.csv" if stem == "plan" else "compare.csv"))["name"]
    assert f"'{FORMULA}" in names.tolist()


def test_a_report_does_not_give_away_the_analysts_folders(tmp_path):
    backtest = example("backtest")
    assert {path.name for path in backtest.save(tmp_path)} == {
        "report.html",
        "days.csv",
        "intervals.csv",
        "result.json",
    }
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "history.csv: no rows" in page
    assert str(INSTANCES) not in page


def test_saving_without_a_report_loads_no_library_for_one(tmp_path):
    code = "import sys, flexstaff; flexstaff.solve(sys.argv[1]).save(sys.argv[2], report=False); print(*sys.modules)"
    command = [sys.executable, "-c", code, INSTANCES / "small-day.toml", tmp_path]
    modules = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "flexstaff.reports.plan.result" in modules
    assert not modules & {"plotly", "jinja2", "xlsxwriter"}
    assert {path.name for path in tmp_path.iterdir()} == {"plan.csv", "shifts.csv", "roster.csv", "result.json"}


@pytest.mark.parametrize("name", ["P&G", "R&[Picture]", "&G" * 60])
def test_any_name_stands_in_the_header_of_a_wall_sheet(name):
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(replace(example("week"), name=name))))
    assert book.active.title == "Summary"
    assert name[:8] in book["Roster"].oddHeader.left.text.replace("&B", "").replace("&&", "&")
