import datetime as dt
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import flexstaff
from flexstaff.cli.console import show_lines
from flexstaff.cli.plan_summary import plan_lines
from flexstaff.planning.results.plan import workings_of
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.parts.columns import rows_of
from flexstaff.reports.plan import columns as plan_columns
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.roster import roster_weeks
from flexstaff.reports.plan.sections.several_days import glance_section, together_sections
from flexstaff.reports.plan.sections.shifts import shift_sections, shift_spans
from flexstaff.reports.plan.workbook import plan_workbook
from tests.reports.examples import FORMULA, example

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def test_the_summary_leads_with_headcount_hours_and_fte():
    plan = example("week")
    tours, singles = (plan.roster["agent"][plan.roster["shift"] == name].nunique() for name in (FORMULA, "short"))
    hours = 5 * 3 * tours + singles
    assert tours and singles
    assert plan_text.opening(plan)[0] == (
        f"Schedule {tours + singles} agents ({singles} for one shift only) and {hours} paid hours "
        f"({round(hours / 40, 1):g} FTE) for the week from Mon 2026-03-02."
    )


def test_shifts_that_are_no_tours_are_not_called_people():
    plan = example("nights")
    assert plan_text.opening(plan)[0].startswith(f"Schedule {len(plan.roster)} shifts with {6 * len(plan.roster)} paid")


@pytest.mark.parametrize("name", ["week", "weeks", "nights", "notice for days"])
def test_no_sum_over_several_days_is_said_to_be_for_one(name, capsys):
    show_lines(plan_lines(example(name), []))
    text = " ".join(capsys.readouterr().out.split())
    assert f"{example(name).evaluation.paid:,.0f}" in text
    assert re.findall(r"(?<!within) a day|average day", text) == []


def test_savings_are_for_the_week_and_fees_for_a_day():
    # The contracts differ only in their fees, by 20 on each of the six open days.
    *_, saving, losing = comparison_text.opening(example("contracts for a week"))
    assert saving == 'It saves 120 for the week over "b", the next best.'
    assert losing == 'It would lose to "b" at a fee above 30.00 a day; its fee is now 10.00.'


def test_weeks_add_up_their_days_and_weigh_service_by_calls():
    plan = example("week")
    week = {column.heading: list(column.values) for column in plan_columns.day_table(plan, by_week=True)}
    assert week["Cost"] == [pytest.approx(plan.evaluation.expected_cost)]
    assert week["Service level"] == [pytest.approx(plan.service.service_level, abs=1e-3)]
    assert week["Peak staff"] == [plan.intervals["staff"].max()]
    assert rows_of(plan_columns.day_table(plan))[-1][:3] == ("Sun 2026-03-08", "0", "")


@pytest.mark.parametrize("name", ["week", "nights"])
def test_the_shifts_that_are_drawn_add_up_to_the_staff_of_each_day(name):
    plan = example(name)
    working = np.zeros(len(plan.intervals))
    for span, agents in zip(shift_spans(plan), plan.shifts["agents"], strict=True):
        working[span.at_work] += agents
        working[span.on_break] -= agents
    assert working.tolist() == plan.intervals["staff"].tolist()

    drawn = []
    for choice in next(x for x in shift_sections(plan) if x.title == "Who works when").picker.choices:
        agents, day = list(choice.table[-1].values), np.zeros(choice.layout["xaxis"]["range"][1])
        for trace in choice.traces:
            for first, length, row in zip(trace["base"], trace["x"], trace["y"], strict=True):
                day[first : first + length] += agents[int(row)] * (-1 if trace["name"] == "Break" else 1)
        drawn += day.tolist()
    assert drawn == plan.intervals["staff"].tolist()


@pytest.mark.parametrize("name", ["week", "nights"])
@pytest.mark.parametrize("file", ["plan.csv", "plan.xlsx"])
def test_saved_plans_are_read_back(name, file, tmp_path):
    plan = example(name)
    plan.save(tmp_path, report=False)
    (tmp_path / "plan.xlsx").write_bytes(plan_workbook(plan))
    again = flexstaff.evaluate(
        plan.instance, tmp_path / file, **({"timezone": "Europe/Berlin"} if name == "nights" else {})
    )
    assert again.intervals["staff"].tolist() == plan.intervals["staff"].tolist()


def test_the_roster_is_saved_and_goes_when_a_plan_without_one_replaces_it(tmp_path):
    plan = example("week")
    plan.save(tmp_path, report=False)
    roster = pd.read_csv(tmp_path / "roster.csv", keep_default_na=False)
    assert (
        roster[["agent", "date", "start"]].to_numpy().tolist()
        == plan.roster[["agent", "date", "start"]].to_numpy().tolist()
    )
    assert roster["breaks"].str.split().tolist() == plan.roster["breaks"].tolist()
    assert set(roster["shift"]) == {f"'{FORMULA}", "short"}
    example("weeks").save(tmp_path, report=False)
    assert not (tmp_path / "roster.csv").exists()


def test_the_roster_sheet_holds_every_shift_and_is_ready_to_print():
    plan = example("week")
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(plan)))
    headings, *lines = book["Roster"].values
    assert headings[:4] + headings[-1:] == ("Agent", "Name", "Shift", "Mon 2 Mar", "Sun 8 Mar")
    on_the_wall = [
        (agent, shift, f"2026-03-0{day}", re.findall(r"\d\d:\d\d", cell))
        for agent, _, shift, *cells in lines
        for day, cell in enumerate(cells, start=2)
        if cell != "off"
    ]
    roster = plan.roster.sort_values(["agent", "date"]).itertuples()
    assert on_the_wall == [(row.agent, row.shift, row.date, [row.start, row.end, *row.breaks]) for row in roster]
    sheet = book["Roster"]
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 0)
    assert sheet.row_dimensions[2].height >= 30  # a line for the hours, and one for the break
    assert sheet.print_title_rows == "$1:$1"
    assert "Roster from Mon 2026-03-02: R&&D" in str(sheet.oddHeader)
    assert [cell.value for cell in book["Plan"][2][:2]] == [dt.datetime(2026, 3, 2), dt.time(9)]


def test_a_long_roster_is_cut_into_weeks():
    keys = example("weeks").instance.model_dump(exclude_none=True) | {"shift": [{"name": "a", "length": "2h"}]}
    plan = flexstaff.solve(keys, overrides={"demand.cv": 0})
    weeks = roster_weeks(plan)
    assert list(weeks) == ["Roster from Mon 2026-03-02", "Roster from Mon 2026-03-09"]
    assert sum(cell != "off" for table in weeks.values() for row in rows_of(table) for cell in row[2:]) == len(
        plan.roster
    )


def test_a_long_plan_is_drawn_as_a_calendar():
    plan = example("weeks")
    assert np.ravel(glance_section(plan).figure.data[0].z).tolist() == plan.intervals["staff"].tolist()


def test_days_that_move_together_widen_the_range_of_the_total():
    plan = example("weeks")
    [section] = together_sections(plan)
    _, low, high = (list(column.values) for column in section.table)
    assert high[0] < high[1] < high[2] and low[0] > low[1] > low[2]
    # The variance of a sum of unrelated days is the sum of theirs, and 9 in 10 lie within 1.645 standard deviations.
    spread = np.sqrt(workings_of(plan).pricing.by_day.var(axis=0).sum())
    assert high[0] - low[0] == pytest.approx(2 * 1.645 * spread, rel=0.05)
    assert "correlation between days to be 0.5" in section.paragraphs[0]
    assert list(together_sections(example("nights"))) == []
