import json
import warnings

import pandas as pd
import pytest

import flexstaff
from flexstaff import FlexstaffWarning
from flexstaff.batches.execution import work
from flexstaff.scenarios import resolving
from tests.batches.conftest import saved_runs, write_day, write_study
from tests.builders import INSTANCES, needing, uncertain_day

pytestmark = pytest.mark.usefixtures("solves")


def test_a_run_is_what_solve_gives(cli, tmp_path):
    out = tmp_path / "out"
    runs = cli("batch", write_study(tmp_path), "--out", out, "--set", "service.level=0.9", "--json").json["runs"]
    arguments = ("--contract", "pool", "--set", "service.level=0.9", "--set", "contract.pool.fee=500")
    alone = cli("solve", tmp_path / "south.toml", *arguments, "--out", tmp_path / "alone", "--json").json
    run, folder = runs[-1], out / "runs" / "south_pool_fee=500"
    assert (run["name"], run["status"], run["error"]) == (folder.name, "optimal", None)
    assert (run["objective"], run["expected_cost"]) == (alone["objective"], alone["evaluation"]["expected_cost"])
    assert run["staff_hours"] == sum(row["staff"] for row in alone["intervals"]) / 2
    assert (folder / "plan.csv").read_bytes() == (tmp_path / "alone" / "plan.csv").read_bytes()
    assert json.loads((folder / "result.json").read_text())["inputs"] == alone["inputs"]
    assert (out / "summary.csv").read_text().splitlines()[0] == (
        "name,instance,date,contract,contract.pool.fee,service.level,status,objective,gap,expected_cost,"
        "ci95_low,ci95_high,mean_plan_cost,perfect_information_cost,staff_hours,paid_hours,fte,days,"
        "service_level,abandon_rate,asa_seconds,occupancy,days_met,bad_day_level,paid,error"
    )


def test_what_ifs_share_their_random_numbers_and_equal_runs_are_solved_once(tmp_path, solves):
    costs = flexstaff.batch(write_study(tmp_path), tmp_path / "out").set_index("name")["expected_cost"]
    assert costs["north_pool_fee=500"] - costs["north_pool_fee=0"] == pytest.approx(500, abs=1e-9)
    assert costs["north_plain_fee=500"] == costs["north_plain_fee=0"]
    assert (len(saved_runs(tmp_path / "out")), len(solves)) == (8, 6)


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
def test_dates_share_one_reading_of_the_history(tmp_path, monkeypatch):
    instance, readings, read = INSTANCES / "from-history.toml", [], resolving.read_history
    monkeypatch.setattr(resolving, "read_history", lambda demand: readings.append(1) or read(demand))
    summary = flexstaff.batch({"instances": [instance], "dates": ["2026-03-02", "2026-03-03"]}, tmp_path)
    assert list(summary["date"]) == ["2026-03-02", "2026-03-03"]
    assert len(readings) == 1
    assert summary["objective"][1] == flexstaff.solve(instance, overrides={"demand.date": "2026-03-03"}).objective


def test_dates_that_change_nothing_are_pointed_out(tmp_path):
    with pytest.warns(FlexstaffWarning, match="north and south: the calls are the same on every date"):
        flexstaff.batch(write_study(tmp_path, "dates = [2026-03-02, 2026-03-03]"), dry_run=True)


def test_instances_from_python(tmp_path):
    table = pd.DataFrame({"time": ["09:00", "09:30"], "calls": [100, 200]})
    instances = [
        needing([[3, 5]]),
        flexstaff.Instance(**needing([[2, 2]], name="small")),
        uncertain_day(demand={"file": table, "cv": 0.1}),
    ]
    summary = flexstaff.batch(instances, tmp_path)
    assert list(summary["instance"]) == ["instance 1", "small", "instance 3"]
    assert list(summary["objective"]) == pytest.approx([160, 80, flexstaff.solve(instances[2]).objective])


def test_a_checked_run_needs_no_file(tmp_path):
    checked = work.check(write_day(tmp_path, "day"), {}, None)
    for file in tmp_path.iterdir():
        file.unlink()
    assert work.solve(checked.task, False).status == "optimal"


def test_bad_instances_cost_their_own_runs(cli, tmp_path):
    files = [write_day(tmp_path, name) for name in ("good", "typo", "no-data", "impossible")]
    files[1].write_text(files[1].read_text().replace("wage", "wgae"))
    (tmp_path / "no-data.csv").unlink()
    shift = '[[shift]]\nlength = "1h"\nmin_agents = 9\n'
    files[3].write_text(files[3].read_text().replace("wage = 20", "wage = 20\nmax_agents = 2") + shift)
    outcome = cli("batch", *files, tmp_path / "absent.toml", "--out", tmp_path / "out", "--json")
    runs = {run["name"]: run for run in json.loads(outcome.out)["runs"]}
    assert outcome.status == 1
    assert [run["status"] for run in runs.values()] == ["optimal", *["failed"] * 4]
    assert 'Did you mean "wage"' in runs["typo"]["error"]
    assert "no-data.csv" in runs["no-data"]["error"]
    assert "max_agents" in runs["impossible"]["error"]
    assert runs["absent"]["objective"] is None
    assert json.loads((tmp_path / "out/runs/typo/run.json").read_text())["error"] == runs["typo"]["error"]


def test_a_bad_instance_is_reported_before_any_solve(tmp_path, solves):
    study, seen = write_study(tmp_path), []
    (tmp_path / "south.toml").write_text("[demand")
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *_: seen.append((str(message), len(solves)))
        summary = flexstaff.batch(study, tmp_path / "out")
    assert [solved for message, solved in seen if "south_fee=0 and 1 more cannot run" in message] == [0]
    assert list(summary["status"]) == ["optimal"] * 4 + ["failed"] * 2


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ('[grid]\n"service.levle" = [0.8]', (), 'Did you mean "level"'),
        ('[grid]\n"service.level" = [0.8, "high"]', (), "service.level = high suits no instance"),
        ('contracts = ["plain", "poll"]', (), 'Did you mean "pool"'),
        ("", ("--set", "contract.poll.fee=1"), 'Did you mean "pool"'),
        ("", ("--jobs", "0"), "--jobs: cannot be 0"),
        ("", ("--time-limit", "5"), "--time-limit: 5 has no unit"),
    ],
)
def test_a_bad_study_or_flag_does_no_work(cli, tmp_path, solves, text, flags, message):
    outcome = cli("batch", write_study(tmp_path, text), "--out", tmp_path / "out", "--json", *flags)
    assert (outcome.status, outcome.out, solves) == (2, "", [])
    assert message in outcome.err
    assert not (tmp_path / "out").exists()


def test_a_contract_that_one_instance_lacks_fails_there_alone(tmp_path):
    study = write_study(tmp_path, 'contracts = ["pool"]')
    (tmp_path / "south.toml").write_text((tmp_path / "south.toml").read_text().replace('"pool"', '"other"'))
    with pytest.warns(FlexstaffWarning, match='no contract named "pool"'):
        assert list(flexstaff.batch(study, tmp_path / "out")["status"]) == ["optimal", "failed"]


def test_a_dry_run_lists_the_runs_and_writes_nothing(cli, tmp_path, solves):
    study, out = write_study(tmp_path, ""), tmp_path / "out"
    outcome = cli("batch", study, "--dry-run", "--out", out)
    assert outcome.out.split()[:4] == ["pending", "north", "pending", "south"]
    assert (outcome.status, solves, out.exists()) == (0, [], False)
    assert "--out is missing" in cli("batch", study).err
    assert "1 run: 1 solved." in cli("batch", tmp_path / "north.toml", "--out", out).out
    assert "2 runs: 1 to solve, 1 already done." in cli("batch", study, "--dry-run", "--out", out).out


def test_the_hard_limit_leaves_room_for_the_solvers_own(tmp_path, solves):
    flexstaff.batch(write_day(tmp_path, "day"), tmp_path / "a", overrides={"solver.time_limit": "1h"})
    flexstaff.batch(write_day(tmp_path, "day"), tmp_path / "b", time_limit="90s")
    assert solves == [2 * 3600 + 300, 90]


def test_a_plan_at_the_solvers_limit_is_kept(tmp_path):
    with pytest.warns(FlexstaffWarning, match="solver.time_limit was reached"):
        summary = flexstaff.batch(INSTANCES / "support-day.toml", tmp_path, overrides={"solver.time_limit": "0.001ms"})
    assert summary["status"][0] == "time_limit"
    assert (tmp_path / "runs" / "support-day" / "plan.csv").exists()


def test_users_text_stays_text(tmp_path):
    contracts = [{"name": name, "up": [{"premium": 5}]} for name in ("=1+1", "../<img src=x>")]
    study = {"name": "<b>x</b>", "instances": [needing([[1]], contract=contracts)], "contracts": "all"}
    flexstaff.batch(study | {"grid": {"staff.wage": [1, 2]}}, tmp_path / "out")
    assert ",'=1+1," in (tmp_path / "out" / "summary.csv").read_text()
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<img src=x>" not in page and "<b>x</b>" not in page and "&lt;img src=x&gt;" in page
    assert (len(saved_runs(tmp_path / "out")), [path.name for path in tmp_path.iterdir()]) == (4, ["out"])


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
def test_a_range_of_dates_steps_by_the_days_that_a_run_plans(tmp_path, solves):
    profile = pd.DataFrame({"time": ["09:00", "10:00"], "calls": [1, 2]})
    noticed = {"shortfall_penalty": 60, "up": [{"premium": 5, "notice": "1h", "max_hours": 4}]}
    week = uncertain_day(demand={"total": 2100, "profile": profile, "days": 7, "cv": 0.1}, contract=[noticed])
    study = {"instances": [week], "dates": {"from": "2026-03-02", "to": "2026-03-15"}}
    summary = flexstaff.batch(study, tmp_path)
    plan = flexstaff.solve(week, overrides={"demand.date": "2026-03-09"})
    assert list(summary["date"]) == ["2026-03-02", "2026-03-09"]
    expected = {"status": plan.status, "days": 7, "paid_hours": plan.paid_hours, "fte": plan.paid_hours / 40}
    assert summary.iloc[1][list(expected)].to_dict() == pytest.approx(expected)
    assert summary["service_level"][1] == plan.service.service_level
    assert flexstaff.batch(study, tmp_path).attrs["reused"] == 2


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
def test_a_grid_of_tables_of_agents_required(tmp_path, solves):
    for name, agents in (("few", 3), ("many", 8)):
        (tmp_path / f"{name}.csv").write_text(f"time,required\n09:00,{agents}\n10:00,{agents}\n")
    study = write_study(tmp_path, '[grid]\n"demand.required" = ["few.csv", "many.csv"]\n')
    summary = flexstaff.batch(study, tmp_path / "out", overrides={"demand.cv": 0})
    assert list(summary["paid_hours"]) == [6, 16, 6, 16]
    assert summary["service_level"].isna().all()
