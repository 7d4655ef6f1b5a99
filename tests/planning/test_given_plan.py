"""Plans and rosters, as people keep them and as flexstaff writes them. Every figure is made up."""

import datetime as dt
import os
import zoneinfo

import numpy as np
import openpyxl
import pytest

import flexstaff
from flexstaff.errors import InputError
from flexstaff.planning.given_plan import read_given_plan
from flexstaff.reports.plan.workbook import plan_workbook
from flexstaff.tables import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
MONDAY = "2026-04-13"
ZONE = zoneinfo.ZoneInfo("Europe/Amsterdam")
SEEDS = int(os.environ.get("FLEXSTAFF_SEEDS", "1"))


def centre(hours=8, start="08:00", shifts=(), **demand):
    demand = {"interval": "1h", "start": start, "required": [1] * hours, "cv": 0} | demand
    return {"demand": demand, "staff": {"wage": 20}, "shift": list(shifts)}


@pytest.fixture
def given(tmp_path):
    def read(text, instance=None, **options):
        path = tmp_path / "roster.csv"
        path.write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return read_given_plan(instance or centre(), path, None, None, ReadOptions(**options))

    return read


@pytest.mark.parametrize(
    ("text", "staff"),
    [
        (
            "Shift,Start,End,Agents / A,08:00,12:00,5 / B,09:00,13:00,3 / C,12:00,16:00,5 / Total,,,13",
            [5, 8, 8, 8, 8, 5, 5, 5],
        ),
        ("Start,End,Agents / 08:00,12:00,2 / 12:00,16:00,3", [2, 2, 2, 2, 3, 3, 3, 3]),
        (
            "Rota / Employee,In,Out,Lunch / Agent 001,8:00 AM,4:00 PM,12:00-13:00 / Agent 002,10am,2pm,",
            [1, 1, 2, 2, 1, 2, 1, 1],
        ),
        ("Agent,From,To,Break start,Break end / 7,0800,1600,11:00,11:30 / 8,off,,,", [1, 1, 1, 0.5, 1, 1, 1, 1]),
        ("Name,Start,End,Lunch,Lunch (min) / Agent 001,8,16,13:00,60", [1, 1, 1, 1, 1, 0, 1, 1]),
        ("Name,Start,End,Break / Agent 001,08:00,16:00,0:48", [0.9] * 8),
        ("Turno;Inicio;Fin;Agentes;Pausa / M;8:00;12:00;2;10:00 a 11:00", [2, 2, 0, 2, 0, 0, 0, 0]),
        ("Hours,People / 08:30-10:00,4 / 9-3,1", [2, 5, 1, 1, 1, 1, 1, 0]),
        ("Name,Hours / Agent 001,08:00-10:00; 14:00-16:00 / Agent 002,9am-1pm (lunch 11-12)", [1, 2, 1, 0, 1, 0, 1, 1]),
        ("Name,Start,End / Agent 001,2026-04-13 08:00,2026-04-13 11:00", [1, 1, 1, 0, 0, 0, 0, 0]),
    ],
)
def test_a_row_for_each_shift(given, text, staff):
    assert given(text).staff == pytest.approx(staff)


@pytest.mark.parametrize(
    "text",
    [
        "Name,Mon,Tue,Wed,Hours / Agent 001,08:00-10:00,off,09:00-11:00,4 / Agent 002,09:00–11:00,8-9,,3"
        " / Total,2,1,1,7",
        "Week 16 / ,Lun,Mar,Mié / Agent 001,8:00 a 10:00,libre,9:00 a 11:00 / Agent 002,9h-11h,8h-9h,vacaciones",
        "Name,Mon 13 Apr,Tue 14 Apr,Wed 15 Apr / Agent 001,8am-10am,-,9am-11am"
        " / Agent 002,0900-1100,0800-0900,Training 8-11",
        ",Mon,Tue,Wed / Name,13/04,14/04,15/04 / Agent 001,08:00-10:00,x,09:00-11:00"
        " / Agent 002,09:00-11:00,08:00-09:00,",
        "Name,Mon 13,Tue 14,Wed 15,Mon 20 / Agent 001,08:00-10:00,,09:00-11:00,8-11"
        " / Agent 002,09:00-11:00,08:00-09:00,,",
        "Name,2026-04-13,2026-04-14 / Agent 001,8-10,off / Agent 002,9-11,8-9 /  / Name,2026-04-15, / Agent 001,9-11,",
        "Name,Mon,,Tue,,Wed, / ,In,Out,In,Out,In,Out / Agent 001,08:00,10:00,off,,09:00,11:00"
        " / Agent 002,09:00,11:00,08:00,09:00,,",
        "Date,Agent 001,Agent 002 / 04/13/2026,08:00-10:00,09:00-11:00 / 04/14/2026,off,08:00-09:00"
        " / 04/15/2026,9-11,off",
        "Shift,Start,End,Mon,Tue,Wed / A,08:00,10:00,1,, / B,09:00,11:00,1,0,1 / C,08:00,09:00,,1,",
        'Days,Start,End,Agents / Mon-Tue,08:00,09:00,1 / "Mon, Wed",09:00,11:00,1 / Mon,09:00,10:00,1',
        "Datum;Naam;Van;Tot / 13-04-2026;Agent 001;8:00;10:00 / ;Agent 002;9:00;11:00"
        " / 14-04-2026;Agent 002;8:00;9:00 / 15-04-2026;Agent 001;9:00;11:00",
        "Time,Mon,Tue,Wed / 08:00,1,1,0 / 09:00,2,0,1 / 10:00,1,0,1",
    ],
)
def test_three_days_however_they_are_kept(given, text):
    assert given(text, centre(3, date=MONDAY, days=3)).staff == pytest.approx([1, 2, 1, 1, 0, 0, 0, 1, 1])


def test_a_night_reaches_into_the_next_day_and_the_week_before_into_the_first(given):
    plan = given("Name,Sun,Mon,Tue / Agent 001,22:00-06:00,22-6,off", centre(24, "00:00", date=MONDAY, days=2))
    assert plan.staff.tolist() == [1] * 6 + [0] * 16 + [1] * 8 + [0] * 18


@pytest.mark.parametrize(("date", "hours"), [("2026-03-28", 7), ("2026-10-24", 9)])
def test_a_night_is_shorter_or_longer_when_the_clocks_change(given, date, hours):
    instance = centre(24, "00:00", date=date, days=2, timezone="Europe/Amsterdam")
    assert given(f"Date,Name,Start,End / {date},Agent 001,22:00,06:00", instance).staff.sum() == hours


def test_a_time_that_comes_twice_is_noted_or_marked(given):
    instance = centre(24, "00:00", date="2026-10-24", days=2, timezone="Europe/Amsterdam")
    first, second = (given(f"Date,Start,End / 2026-10-25,{at},05:00", instance) for at in ("02:00", "02:00b"))
    assert (first.staff.sum(), second.staff.sum()) == (4, 3)
    assert "comes twice" in " ".join(first.notes) and "comes twice" not in " ".join(second.notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name,Start,End / Agent 001,06:00,14:00", "reach beyond the hours"),
        ("Name,Date,Start,End / Agent 001,2026-04-13,8:00,9:00 / Agent 001,2026-05-13,8:00,9:00", "not of the days"),
        ("Name,Start,End / Agent 001,08:00,12:00 / Agent 001,10:00,14:00", "overlap another duty"),
        ("Name,Start,End / Agent 001,9:00,3:00", "in the afternoon"),
        ("Name,Start,End,Break / Agent 001,08:00,16:00,30", "spread evenly"),
    ],
)
def test_what_is_assumed_is_said(given, text, words):
    assert words in " ".join(given(text, centre(date=MONDAY)).notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name,Mon,Tue / Agent 001,08:00-12:00,Late", '"Late" in row 2, column "Tue" is neither hours nor a day off'),
        ("Name,Mon,Tue / Agent 001,08:00-12:00,#REF!", "neither hours"),
        ("Name,Start,End / Agent 001,08:00,12:00 / Agent 002,09:00,", "row 3"),
        ("Name,Start,End / Agent 001,08:00,12:75", "no time of day"),
        ("Name,Start,End,Break / Agent 001,08:00,16:00,12:00", "break without a length"),
        ("Shift,Start,End,Agents / A,08:00,12:00,5 / B,09:00,13:00,", "has no number of agents"),
        ("Shift,Start,End,Bodies / A,08:00,12:00,5", "`staff_column="),
        ("Name,Day,Start,End / Agent 001,someday,08:00,12:00", "is not a day"),
        ("Name,Start,End / Agent 001,18:00,22:00", "nobody in it works"),
        ("Start,End,Staff / 08:00,09:00,2 / 09:00,10:00,3", "has no row for 10:00"),
    ],
)
def test_what_is_unclear_is_refused(given, text, words):
    with pytest.raises(InputError, match=words):
        given(text, centre(date=MONDAY))


def test_rows_of_a_roster_can_be_chosen(given):
    text = "Name,Team,Start,End / Agent 001,Sales,08:00,12:00 / Agent 002,Care,12:00,16:00"
    assert given(text, where="Team=Care").staff.tolist() == [0] * 4 + [1] * 4


def test_a_workbook_with_typed_cells_and_a_sheet_for_each_week(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Ask the team leader about swaps."])
    for week in (0, 1):
        sheet, day = book.create_sheet(f"Week {week + 1}"), dt.datetime(2026, 4, 13 + 7 * week)
        sheet.append(["Name", "Date", "Start", "End", "Break", "Break length"])
        sheet.append(["Agent 001", day, dt.time(8), dt.time(11), dt.time(9 + week), dt.timedelta(hours=1)])
    book.save(tmp_path / "rota.xlsx")
    plan = read_given_plan(centre(3, date=MONDAY, days=8), tmp_path / "rota.xlsx", None, None, ReadOptions())
    assert plan.staff.tolist() == [1, 0, 1, *[0] * 18, 1, 1, 0]


def test_evaluate_and_simulate_take_a_roster_as_its_intervals(tmp_path):
    instance = {
        "demand": {"interval": "1h", "start": "08:00", "calls": [35, 65, 55], "cv": 0},
        "service": {"handle_time": "4min", "level": 0.8, "within": "20s"},
    }
    (tmp_path / "a.csv").write_text("Start,End,Agents\n08:00,11:00,5\n09:00,11:00,2\n")
    (tmp_path / "b.csv").write_text("time,staff\n08:00,5\n09:00,7\n10:00,7\n")
    for run, keywords in ((flexstaff.evaluate, {}), (flexstaff.simulate, {"days": 5})):
        roster, table = (run(instance, tmp_path / name, **keywords) for name in ("a.csv", "b.csv"))
        assert roster.intervals.equals(table.intervals)


# The first date, the days, the opening time and the hours of a day, and whether the end runs into the start.
PERIODS = {
    "day": (None, 1, "07:00", 12, False),
    "week": (MONDAY, 7, "08:00", 10, False),
    "fortnight over New Year": ("2026-12-26", 14, "08:00", 8, False),
    "night": (MONDAY, 1, "20:00", 10, False),
    "nights": (MONDAY, 3, "20:00", 10, False),
    "round the clock": (MONDAY, 1, "06:00", 24, True),
    "days round the clock": (MONDAY, 2, "00:00", 24, True),
    "long day": ("2026-10-25", 1, "00:00", 24, False),
    "short day": ("2026-03-29", 1, "00:00", 24, True),
    "long night": ("2026-10-24", 1, "20:00", 10, False),
    "short night": ("2026-03-28", 1, "20:00", 10, False),
    "long weekend": ("2026-10-24", 2, "00:00", 24, False),
    "short weekend": ("2026-03-28", 2, "00:00", 24, False),
}


def random_centre(period, seed, folder):
    date, days, start, hours, cyclic = PERIODS[period]
    random = np.random.default_rng([seed, list(PERIODS).index(period)])
    step = 60 if days * hours > 24 else int(random.choice([30, 60]))  # so that it is solved quickly
    first = dt.datetime.fromisoformat(f"{date or MONDAY} {start}").replace(tzinfo=ZONE)
    moments = []
    for day in range(days):
        opens, closes = (first + dt.timedelta(days=day, hours=after) for after in (0, hours))
        seconds = range(int(opens.timestamp()), int(closes.timestamp()), step * 60)
        moments += [dt.datetime.fromtimestamp(at, ZONE) for at in seconds]
    rows = [f"{moment.isoformat() if date else moment.time()},{random.integers(1, 6)}" for moment in moments]
    (folder / "required.csv").write_text("\n".join(["time,required", *rows]))
    breaks = [{"length": f"{step}min", "after": ["1h", "2h", "3h"]}, {"length": "1h", "after": ["2h", "3h", "4h"]}]
    shifts = [
        {"name": "long", "length": "6h", "breaks": breaks[: random.integers(1, 3)]},
        {"name": "short", "length": "3h", "premium": 9},
    ]
    if days >= 7:
        shifts[0]["days"] = 5
    demand = {"required": folder / "required.csv", "cv": 0, "cyclic": cyclic, "days": days, "timezone": ZONE.key}
    return {"demand": demand, "staff": {"wage": 20}, "shift": shifts, "solver": {"gap": 0.2, "time_limit": "20s"}}


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("period", PERIODS)
def test_whatever_is_saved_reads_back_to_the_same_staff(period, seed, tmp_path):
    instance = random_centre(period, seed, tmp_path)
    plan = flexstaff.solve(instance)
    plan.save(tmp_path / "plan", report=False)
    (tmp_path / "plan" / "plan.xlsx").write_bytes(plan_workbook(plan))
    staff = plan.intervals["staff"].to_numpy()
    sources = [(name, None) for name in ("plan.csv", "roster.csv", "shifts.csv", "plan.xlsx")]
    for name, sheet in (*sources, ("plan.xlsx", "Roster"), ("plan.xlsx", "Shifts")):
        read = read_given_plan(instance, tmp_path / "plan" / name, None, None, ReadOptions(sheet=sheet))
        assert read.staff == pytest.approx(staff), (name, sheet)
        assert [note for note in read.notes if "the first in" in note and "comes twice" not in note] == []
    assert flexstaff.evaluate(instance, tmp_path / "plan" / "plan.csv").intervals["staff"].tolist() == staff.tolist()
