"""The tables of people, leave and duties; what a roster with names writes; and rosters that were edited."""

import datetime as dt
import json
import random
import re

import openpyxl
import pandas as pd
import pytest
from icalendar import Calendar

import flexstaff
from flexstaff import InputError
from flexstaff.instance.people import written
from flexstaff.scenarios.resolving import resolve
from tests.builders import INSTANCES
from tests.people.checker import Team, random_team
from tests.people.test_rosters import SEEDS, named, week

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
AWKWARD = ["=SUM(A1)", "../Agent, 2; <b>", "Agent 3", "agent-3", "Ägent 日本"]


@pytest.fixture
def read(tmp_path):
    def rows(key, text, people="name\nAgent 001\n"):
        tables = {"people": people, key: text}
        for name, content in tables.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        keys = week([1] * 7, None)
        keys["staff"] |= {name: tmp_path / f"{name}.csv" for name in tables}
        return list(map(written, getattr(resolve(flexstaff.load_instance(keys)).instance.staff, key)))

    return rows


def test_people_are_read_as_they_are_typed(read):
    text = "Our team\n\nEmployee;SHIFTS;Min hours;Maximum Hours;Min rest;Monday;tue;Wage;Notes\n"
    text += "Agent 001;Day;20,5;37:30;12;9am-3pm;OFF;21,50;new\n\n"
    hours = {"min_hours": 20.5, "max_hours": 37.5, "min_rest": "12h", "mon": "09:00-15:00", "tue": "off"}
    assert read("people", text) == [{"name": "Agent 001", "shifts": ["day"], "wage": 21.5} | hours]


@pytest.mark.parametrize("dates", ["03/03/2026,04/03/2026", "3/3/2026,3/4/2026", "3 Mar 2026,4 March 2026"])
def test_leave_is_read_in_any_order_of_day_and_month(read, dates):
    expected = {"name": "Agent 001", "from": "2026-03-03", "to": "2026-03-04"}
    assert read("leave", f"Name,Start date,End date\nagent 001,{dates}\n") == [expected]


def test_leave_may_have_no_rows(read):
    assert read("leave", "name,from,to\n") == []


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("people", "name\nAgent 001\nagent 001\n", r'people.csv: row 3: "agent 001" is in the table twice'),
        ("people", "name,shifts\nAgent 001,dya\n", r'row 2: there is no shift called "dya". Did you mean "day"'),
        ("people", "name,max_huors\nAgent 001,20\n", r'"max_huors" is not known. Did you mean "max_hours"'),
        ("people", "name,team\nAgent 001,sales\n", r"row 2: a team needs \[\[queue\]\]"),
        ("people", "name,max_days\nAgent 001,many\n", r'row 2: max_days: "many" is not a number'),
        ("people", "name,Mon\nAgent 001,x\n", r"row 2: mon: .* could mean off or available"),
        ("people", "name,min_hours\nAgent 001,45\n", r'"Agent 001": min_hours = 45 is above max_hours = 40'),
        ("people", "name,max_days\n,4\n", r"row 2: name: is missing"),
        ("people", "name\n", r"has nobody in it"),
        ("leave", "name,from\nAgnet 001,2026-03-02\n", r'leave.csv: row 2: .* Did you mean "Agent 001"'),
        ("leave", "name,from,to\nAgent 001,2026-03-04,2026-03-02\n", r"row 2: it ends on 2026-03-02, before"),
        ("duties", "name,date\nAgent 001,soon\n", r'"soon" in row 2, column "date" is not a date'),
    ],
)
def test_bad_tables_are_refused_with_the_row_and_a_remedy(read, key, text, message):
    with pytest.raises(InputError, match=message):
        read(key, text)


def test_one_workbook_holds_the_tables_and_a_saved_plan_needs_none(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "team.xlsx") as book:
        pd.DataFrame({"Name": ["Agent 001"], "From": [dt.date(2026, 3, 3)]}).to_excel(
            book, sheet_name="Leave", index=False
        )
        pd.DataFrame({"Name": ["Agent 001"]}).to_excel(book, sheet_name="People", index=False)
    (plan := flexstaff.solve(week([1, 1], path, leave=path))).save(tmp_path / "out", report=False)
    path.unlink()
    assert plan.roster["date"].tolist() == ["2026-03-02"]
    assert flexstaff.solve(tmp_path / "out" / "result.json").roster.equals(plan.roster)


def test_names_stay_text_in_every_file_and_come_back(tmp_path):
    keys = week([5, 5], [{"name": name} for name in AWKWARD])
    (plan := flexstaff.solve(keys)).save(tmp_path)
    calendars = [Calendar.from_ical(path.read_bytes()) for path in sorted(tmp_path.glob("*.ics"))]
    events = [(str(each["summary"]), each.decoded("dtend")) for own in calendars for each in own.walk("VEVENT")]
    assert events == [(f"{name}: day", dt.datetime(2026, 3, day, 16)) for name in AWKWARD for day in (2, 3)]
    cells = [cell for cell in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Roster"]["B"] if cell.value in AWKWARD]
    assert [cell.data_type for cell in cells] == ["s"] * len(AWKWARD)
    assert "2; <b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    line = json.loads((tmp_path / "result.json").read_text())["roster"][0]
    assert (line["name"], line["days"][0]["shift"]) == (AWKWARD[0], "day")
    for source in (plan, tmp_path, tmp_path / "roster.csv", tmp_path / "plan.xlsx"):
        assert flexstaff.evaluate(keys, source).roster.equals(plan.roster)
    flexstaff.solve(week([1], named(1))).save(tmp_path)
    assert [path.name for path in tmp_path.glob("*.ics")] == ["roster-1-Agent-001.ics"]


@pytest.mark.parametrize("seed", SEEDS)
def test_evaluate_lists_what_the_checker_finds_in_a_random_roster(seed):
    team, dice = Team(keys := random_team(seed)), random.Random(seed)
    lines = {
        name: [dice.choice([*team.duties_on(day)]) for day in team.dates if dice.random() < 0.7] for name in team.people
    }
    rows = [
        (
            name,
            work.shift,
            f"{work.start:%Y-%m-%d}",
            f"{work.start:%H:%M}",
            f"{team.end(work):%H:%M}",
            work.pause and f"{work.pause:%H:%M}",
        )
        for name, line in lines.items()
        for work in line
    ]
    plan = flexstaff.evaluate(keys, pd.DataFrame(rows, columns=["name", "shift", "date", "start", "end", "breaks"]))
    expected = {(name, rule) for name, line in lines.items() for rule in team.broken(name, line)}
    assert set(zip(plan.broken_rules["name"], plan.broken_rules["rule"], strict=True)) == expected
    assert plan.evaluation.paid == pytest.approx(sum(team.pay(*each) for each in lines.items()))


def test_hours_that_no_shift_has_are_paid_and_listed(tmp_path):
    rows = {"name": "Agent 001", "date": "2026-03-02", "start": ["08:15", "13:00"], "end": ["11:00", "16:00"]}
    plan = flexstaff.evaluate(week([1], named(1, max_hours=5)), pd.DataFrame(rows))
    assert plan.broken_rules["rule"].tolist() == ["max_hours", "one shift a day", "shift times"]
    assert plan.evaluation.paid == pytest.approx(5.75 * 20)
    assert plan.save(tmp_path) and plan.roster["start"].tolist() == rows["start"]
    with pytest.raises(InputError, match=re.escape('Did you mean "Agent 001"?')):
        flexstaff.evaluate(week([1], named(1)), pd.DataFrame(rows | {"name": "Agent 01"}))


def test_the_yardstick_of_a_given_roster_has_its_own_pay(tmp_path):
    (path := tmp_path / "roster.csv").write_text("name,date,start,end\nAgent 001,2026-03-02,08:00,16:00\n")
    figures = flexstaff.evaluate(week([3], named(3)), path).evaluation
    assert (figures.paid, figures.mean_plan_paid) == pytest.approx((160, 480))


def test_adapt_takes_out_the_shifts_of_those_who_are_named(tmp_path):
    plan = flexstaff.solve(instance := flexstaff.init(tmp_path, people=True))
    first = plan.roster[plan.roster["date"] == "2026-04-06"].iloc[:2]
    advice = flexstaff.adapt(instance, plan, date="2026-04-06", now="07:00", absent="; ".join(first["name"]).lower())
    times = advice.intervals["start"]
    assert (
        advice.intervals["absent"].tolist()
        == sum(times.between(x.start, x.end, "left") for x in first.itertuples()).tolist()
    )
    with pytest.raises(InputError, match="Did you mean"):
        flexstaff.adapt(instance, plan, date="2026-04-06", now="07:00", absent=["Agnet 001"])


@pytest.mark.parametrize("date", ["2026-03-28", "2026-10-24"])
def test_a_roster_over_a_change_of_the_clocks_comes_back_whole(tmp_path, date):
    times = pd.date_range(date, periods=60, freq="h", tz="Europe/Amsterdam")
    hours = pd.DataFrame({"time": times, "required": 1})[times.day <= times.day[0] + 1]
    night = {"length": "8h", "earliest": "22:00", "latest": "23:00", "breaks": [{"length": "1h", "after": "5h"}]}
    keys = week([1], named(2), [night])
    keys["demand"] = {"required": hours, "timezone": "Europe/Amsterdam", "date": date, "days": 2, "cv": 0}
    (plan := flexstaff.solve(keys)).save(tmp_path, report=False)
    again = flexstaff.evaluate(keys, tmp_path / "roster.csv")
    assert len(plan.roster) == 1 and again.roster.equals(plan.roster) and again.broken_rules.empty


def test_a_backtest_and_a_batch_keep_to_the_people(tmp_path):
    (people := tmp_path / "people.csv").write_text("name,max_hours\nAgent 001,8\nTotal,8\n")
    changes = {"staff.people": str(people), "shift": [{"length": "8h"}], "scenarios.count": 32}
    instance, day = INSTANCES / "from-history.toml", "2026-02-02"
    assert flexstaff.backtest(instance, start=day, end=day, overrides=changes).intervals["stochastic_staff"].max() == 1
    assert flexstaff.batch([instance], tmp_path / "out", overrides=changes, jobs=1)["paid_hours"].tolist() == [8]
