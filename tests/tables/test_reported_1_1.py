"""Small made-up tables that release 1.1 misread or refused, each with its right value."""

from pathlib import Path

import numpy as np
import pytest

import flexstaff

FOLDER = Path(__file__).with_name("reported") / "1.1"
pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


@pytest.mark.parametrize(
    ("arguments", "calls", "seconds", "said"),
    [
        ("log-menu-hang-ups.csv", 48, None, "12 rows of callers who never reached a queue"),
        ("log-menu-hang-ups.csv --where missed_call_reason=*", 60, None, ""),
        ("log-several-lines.csv", 60, None, '"Repairs", "Sales" and "Partner desk"'),
        ("log-several-lines.csv --queue Sales", 20, None, ""),
        ("two-pages.html", 98, None, ""),
        ("total-time-with-outbound.csv", 200, 240, ""),
        ("log-spilled-row.csv", 50, None, "row 23"),
        ("wait-named-queue.csv", 7870, None, ""),
        ("other-language.csv", 309, (88 * 240 + 120 * 255 + 101 * 250) / 309, ""),
        ("log-legs-blank-type.csv", 24, 260, "48 rows"),
        ("log-legs-blank-type.csv --repeats sum", 72, 240, ""),
        ("log-parent-id.csv", 20, 200, "20 rows"),
        ("log-rung-twice.csv", 28, 210, "7 rows"),
        ("log-other-media.csv", 18, 210, '"Email" and "Chat"'),
        ("log-other-media.csv --channel Email", 6, 600, ""),
        ("log-other-media.csv --channel voice", 18, 210, ""),
        ("log-two-time-parts.csv --handle-time-column Agent_Time --handle-time-column ACW_Time", 20, 295, ""),
        ("offered-without-short.csv", 215, 260, ""),
        ("month-and-day.csv --year 2025 --year 2026", 228, None, "--year takes one value"),
        ("unclosed-cells.xls", 40, None, ""),
    ],
)
def test_the_right_values_are_read(cli, arguments, calls, seconds, said):
    name, *flags = arguments.split()
    result = cli("read", FOLDER / name, *flags, "--json")
    rows = [row for row in result.json["rows"] if row["calls"]]
    assert sum(row["calls"] for row in rows) == calls
    assert said in result.err
    if seconds:
        mean = np.average([row["handle_time"] for row in rows], weights=[row["calls"] for row in rows])
        assert mean == pytest.approx(seconds)


@pytest.mark.parametrize(("name", "said"), [("agent-states.csv", "agents' states"), ("stray-cell.ods", "stray cells")])
def test_what_is_refused(cli, name, said):
    result = cli("read", FOLDER / name)
    assert (result.status, said in result.err) == (2, True)


def test_the_first_times():
    assert str(flexstaff.read(FOLDER / "log-local-and-utc.csv")["time"][0]) == "2026-06-09 09:00:00"
    assert str(flexstaff.read(FOLDER / "month-and-day.csv", year=2026)["time"][4]) == "2026-03-03 09:00:00"


def test_agents_required_by_weekday():
    assert flexstaff.solve(FOLDER / "required-by-weekday.toml").paid_hours == 82


def test_a_roster_of_shifts():
    names = ("roster-as-shifts.csv", "roster-by-interval.csv")
    shifts, intervals = (flexstaff.evaluate(FOLDER / "roster-as-shifts.toml", FOLDER / name) for name in names)
    assert shifts.to_dict() == intervals.to_dict()


def test_the_plan_of_a_day_with_an_hour_twice(tmp_path):
    plan = flexstaff.solve(FOLDER / "clocks-go-back.toml")
    plan.save(tmp_path, report=False)
    again = flexstaff.evaluate(FOLDER / "clocks-go-back.toml", tmp_path / "plan.csv")
    assert again.evaluation.expected_cost == pytest.approx(plan.evaluation.expected_cost)
