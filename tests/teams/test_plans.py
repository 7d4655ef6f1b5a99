"""Plans for teams: finding them, reading them back, and what is refused."""

import copy
import json
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomlkit

import flexstaff
from flexstaff.planning.teams import judging, planning
from flexstaff.scenarios.resolving import resolve
from tests.builders import INSTANCES

pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
STARTER = Path(flexstaff.__file__).parent / "starter" / "teams" / "instance.toml"
KEYS = tomllib.loads(STARTER.read_text(encoding="utf-8"))


@pytest.fixture(scope="module", autouse=True)
def fewer_days():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "TRIED", (60_000, 32, 128))
        for module in (planning, judging):
            patch.setattr(module, "CHECKED", (500_000, 128, 512))
        yield


@pytest.fixture(scope="module")
def plan(fewer_days):
    return flexstaff.solve(STARTER)


def test_every_queue_is_on_target_for_less_than_apart(plan):
    for queue in flexstaff.simulate(STARTER, plan, days=2000, seed=5).service.queues.values():
        assert 0.795 < queue.service_level < 0.86
        assert queue.intervals["service_level"].min() > 0.585
    assert plan.evaluation.paid < 0.99 * plan.evaluation.apart_cost
    assert (plan.status, plan.bound) == ("bounded", 0)


def test_the_document_adds_up(plan):
    document = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert all(sum(row["teams"].values()) == row["staff"] for row in document["intervals"])
    hours, premiums = {"full day": 8, "half day": 4}, {"half day": 1, "both": 1}
    pay = [
        hours[x["shift"]] * (20 + premiums.get(x["shift"], 0) + premiums.get(x["team"], 0)) for x in document["roster"]
    ]
    assert sum(pay) == document["evaluation"]["paid"]
    assert len(pay) == sum(row["agents"] for row in document["shifts"])
    service = document["service"]
    assert service["days_met"] == min(queue["days_met"] for queue in service["queues"])
    busy = plan.service.team_time.groupby("team")["share"].sum()
    hours = [plan.intervals[f"team: {team}"].sum() for team in busy.index]
    assert np.average(busy, weights=hours) == pytest.approx(service["occupancy"], abs=1e-6)


def test_each_saved_file_reads_back(plan, tmp_path):
    plan.save(tmp_path)
    assert "How each team" in (tmp_path / "report.html").read_text(encoding="utf-8")
    for name in ("", "plan.csv", "plan.xlsx", "roster.csv", "shifts.csv"):
        again = flexstaff.evaluate(tmp_path / "result.json" if name else STARTER, tmp_path / name)
        assert again.service.service_level == plan.service.service_level
        assert again.evaluation.paid == pytest.approx(plan.evaluation.paid, rel=0.005)
    assert flexstaff.simulate(STARTER, plan, days=10).save(tmp_path / "played")
    (tmp_path / "roster.csv").write_text((tmp_path / "roster.csv").read_text().replace("billing", "other", 1))
    with pytest.raises(flexstaff.InputError, match=r'row .*no team called "other"'):
        flexstaff.evaluate(STARTER, tmp_path / "roster.csv")


@pytest.mark.parametrize("teams", [3, ["both"], {"both": "two"}, {"billing": 1, "repairs": 1, "both": -1}, {"both": 1}])
def test_a_saved_plan_with_damaged_teams_is_refused(plan, tmp_path, teams):
    document = plan.to_dict()
    document["intervals"][2]["teams"] = teams
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(flexstaff.InputError, match=r"damaged|not a plan for the teams"):
        flexstaff.evaluate(STARTER, tmp_path / "result.json")


def test_a_table_needs_every_team_and_may_fit_no_shifts():
    table = pd.DataFrame({"time": [f"{hour}:00" for hour in range(9, 17)], "billing": [9, 1] * 4, "repairs": 5})
    with pytest.raises(flexstaff.InputError, match='no column "both"'):
        flexstaff.evaluate(STARTER, table)
    with pytest.raises(flexstaff.InputError, match="staff_column: with teams"):
        flexstaff.evaluate(STARTER, table.assign(both=2), staff_column="both")
    priced = flexstaff.evaluate(STARTER, table.assign(both=2))
    assert priced.evaluation.paid == 80 * 20 + 16 * 21
    assert any("no mix of the shifts" in note for note in priced.notes)
    assert flexstaff.evaluate(STARTER, table.assign(both=2), overrides={"staff": None}).agent_hours == 96


def test_a_promise_holds_for_every_queue_without_shifts():
    found = flexstaff.solve(STARTER, overrides={"service.days_met": 0.9, "shift": None, "team.both.max_agents": 2})
    played = flexstaff.simulate(found.instance, found, days=2000, seed=5)
    assert all(0.87 < queue.days_met < 0.97 for queue in played.service.queues.values())
    assert found.intervals["team: both"].max() <= 2


def test_compare_varies_a_team_and_a_slow_one_is_never_dearer_than_apart():
    contracts = [
        {"name": "none", "team": {"both": {"max_agents": 0}}},
        {"name": "six", "team": {"both": {"min_agents": 6}}},
    ]
    slow = {"team.both.handle_time": {"Billing": "9min", "Repairs": "12min"}, "contract": contracts}
    result = flexstaff.compare(STARTER, overrides=slow)
    none, six = result.plans.values()
    assert result.best == "none"
    assert "both" not in set(none.roster["team"])
    assert (six.roster["team"] == "both").sum() == 6
    assert none.evaluation.paid <= none.evaluation.apart_cost
    assert "none" in repr(result)
    assert result._repr_html_()


def test_tours_keep_the_limits_of_teams_and_shifts():
    shifts = [
        {"name": "tour", "length": "8h", "days": 5, "max_agents": 7},
        {"name": "extra", "length": "4h", "every": "4h", "premium": 5},
    ]
    changes = {"demand.days": 7, "demand.date": "2026-03-02", "shift": shifts, "team.both.shifts": "tour"}
    roster = flexstaff.solve(STARTER, overrides=changes | {"team.both.max_agents": 3}).roster
    on_tour = roster[roster["shift"] == "tour"]
    assert on_tour.groupby("agent").size().tolist() == [5] * 7
    assert set(roster["shift"][roster["team"] == "both"]) == {"tour"}
    assert roster["agent"][roster["team"] == "both"].nunique() <= 3


def test_a_target_out_of_reach_names_the_queue():
    with pytest.raises(flexstaff.NoPlanError, match='level of "Repairs"'):
        flexstaff.solve(STARTER, overrides={"team.repairs.max_agents": 2, "team.both.max_agents": 1})


@pytest.mark.parametrize("alike", [0.1, 0.9])
def test_history_teaches_how_the_queues_go_together(alike, tmp_path):
    random, days = np.random.default_rng(0), pd.date_range("2025-01-06", periods=300)
    scores = np.sqrt(alike) * random.standard_normal(300) + np.sqrt(1 - alike) * random.standard_normal((2, 300))
    rows = [
        (day + pd.Timedelta(hours=hour), name, random.poisson(60 * np.exp(0.15 * score)))
        for name, own in zip(("Billing", "Repairs"), scores, strict=True)
        for day, score in zip(days, own, strict=True)
        for hour in range(9, 13)
    ]
    pd.DataFrame(rows, columns=["time", "queue", "calls"]).to_csv(tmp_path / "past.csv", index=False)
    keys = KEYS | {"queue": [{"name": "Billing"}, {"name": "Repairs"}]}
    resolved = resolve(
        flexstaff.load_instance(keys | {"demand": {"history": tmp_path / "past.csv", "date": "2025-11-03"}})
    )
    assert resolved.instance.demand.queue_correlation == pytest.approx(alike, abs=0.15)
    assert resolved.instance.queue[1].calls == pytest.approx([60] * 4, rel=0.15)
    saved = resolved.instance.model_dump(mode="json", exclude_none=True)
    assert resolve(flexstaff.load_instance(saved)).instance.model_dump(mode="json", exclude_none=True) == saved


def test_a_queue_may_have_its_own_file(tmp_path):
    (tmp_path / "own.csv").write_text("time,calls\n" + "".join(f"{hour}:00,7\n" for hour in range(9, 17)))
    text = STARTER.read_text(encoding="utf-8").replace("calls = [25, 35, 40, 45, 50, 60, 65, 55]", 'file = "own.csv"')
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    assert resolve(flexstaff.load_instance(tmp_path / "own.toml")).instance.queue[1].calls == (7,) * 8


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"team.both.queues": ["Biling"]}, 'team.both: there is no queue "Biling". Did you mean "Billing"'),
        ({"team.both": None, "team.repairs": None}, "queue.Repairs: no team knows it"),
        ({"team.both.shifts": "night"}, 'there is no shift "night"'),
        ({"team.billing.handle_time": {"Repairs": "5min"}}, "none of its queues"),
        ({"team.both.min_agents": 3, "team.both.max_agents": 2}, "is above max_agents"),
        ({"team.both.name": "billing"}, '2 teams are named "billing"'),
        ({"queue.Billing.levl": 0.9}, 'Did you mean "level"'),
        ({"queue.Billing.level": "high"}, "queue.Billing: service.level"),
        ({"queue.Billing.shrinkage": 0.1}, "holds for all queues"),
        ({"queue.Billing.calls": None}, "queue.Billing: has no calls"),
        ({"queue.Billing.calls": [1, 2]}, "not those of the other queues"),
        ({"service.level": None, "service.max_asa": "20s"}, "needs a level"),
        ({"contract": {"shortfall_penalty": 90}}, "shortfall_penalty: does not work"),
        ({"contract": {"up": {"name": "late", "premium": 5}}}, "up.late: needs the team"),
        ({"contract": {"down": {"cost": 5, "team": "bot"}}}, 'down 1.team: there is no team "bot"'),
        ({"contract": {"team": {"bot": {"premium": 5}}}}, 'there is no team "bot"'),
        ({"risk.weight": 0.5}, "risk: does not work"),
        ({"staff.people": [{"name": "Agent 001"}], "demand.date": "2026-03-02"}, '"Agent 001" has no team'),
        ({"staff.people": [{"name": "A", "team": "bot"}], "demand.date": "2026-03-02"}, 'no team called "bot"'),
        ({"service.concurrency": 2}, "concurrency: does not work"),
        ({"queue": None, "team": None, "demand.calls": [5]}, "queue_correlation: needs queues"),
        ({"queue": None, "demand.calls": [5]}, 'there is no queue "Billing"'),
    ],
)
def test_what_is_refused(changes, message):
    with pytest.raises(flexstaff.InputError, match=message):
        flexstaff.solve(copy.deepcopy(KEYS), overrides=changes)


def test_commands_for_one_queue_refuse_several():
    for work in (
        lambda: flexstaff.backtest(STARTER),
        lambda: flexstaff.solve(STARTER, certify=True),
    ):
        with pytest.raises(flexstaff.InputError, match=r"does not work with \[\[queue"):
            work()


def test_one_queue_does_not_load_numba():
    code = f"import sys, flexstaff; flexstaff.solve({str(INSTANCES / 'small-day.toml')!r}); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "pyomo" in modules
    assert "numba" not in modules


def test_a_queue_without_calls_needs_nobody():
    found = flexstaff.solve(STARTER, overrides={"team": None, "queue.Repairs.calls": [0] * 8})
    assert not found.intervals["team: Repairs"].any()
    assert found.evaluation.paid <= found.evaluation.apart_cost


def test_limits_that_clash_are_named():
    caps = {"team.both.min_agents": 9, "shift.full day.max_agents": 2, "shift.half day.max_agents": 2}
    with pytest.raises(flexstaff.NoPlanError, match="min_agents and max_agents of the teams"):
        flexstaff.solve(STARTER, overrides=caps)


LATE = {"name": "late", "team": "both", "premium": 2, "notice": "1h", "max_agents": 4}
HOME = {"name": "home", "team": "billing", "cost": 2, "notice": "1h"}
FLEXIBLE = KEYS | {
    "demand": KEYS["demand"] | {"cv": 0.3},
    "contract": [{"name": "none"}, {"name": "late", "up": LATE}, {"name": "both ways", "up": LATE, "down": HOME}],
}


@pytest.fixture(scope="module")
def flexible(fewer_days):
    return flexstaff.compare(FLEXIBLE).plans


def test_each_further_layer_saves_and_keeps_the_targets(flexible):
    none, late, both = (plan.evaluation.paid for plan in flexible.values())
    assert both < 1.005 * late
    assert late < 0.995 * none
    plan = flexible["both ways"]
    played = flexstaff.simulate(FLEXIBLE, plan, days=1000, seed=5)
    assert all(0.79 < queue.service_level < 0.86 for queue in played.service.queues.values())
    prices = {"late": 20 + 1 + 2, "home": 2 - 20}
    assert plan.layers["cost"].tolist() == pytest.approx(plan.layers["hours"] * plan.layers["name"].map(prices))


def test_a_saved_plan_keeps_its_orders_and_is_advised(flexible, tmp_path):
    (plan := flexible["late"]).save(tmp_path)
    assert "Playbook" in (tmp_path / "report.html").read_text(encoding="utf-8")
    again = flexstaff.evaluate(FLEXIBLE, tmp_path)
    assert (again.evaluation.paid, again.service.service_level) == (plan.evaluation.paid, plan.service.service_level)
    from_table = flexstaff.evaluate(FLEXIBLE, tmp_path / "plan.csv", contract="late")
    assert from_table.evaluation.paid == pytest.approx(plan.evaluation.paid, rel=0.02)
    calls = {"time": ["09:00", "10:00"] * 2, "queue": ["Billing"] * 2 + ["Repairs"] * 2, "calls": [130, 190, 50, 70]}
    advice = flexstaff.adapt(FLEXIBLE, tmp_path, pd.DataFrame(calls))
    assert advice.calls_so_far == 440
    assert advice.order_now.to_numpy().tolist() == [["late", "12:00", "13:00", 4]]


def test_no_more_are_released_than_their_team_has():
    keys = KEYS | {"contract": {"down": [HOME | {"max_agents": 1}, {"name": "more", "team": "billing", "cost": 3}]}}
    table = pd.DataFrame({"time": [f"{hour}:00" for hour in range(9, 17)], "billing": 3, "repairs": 0, "both": 40})
    plan = flexstaff.evaluate(keys, table)
    assert plan.layers["hours"].tolist() == pytest.approx([8, 16], abs=0.05)
    advice = flexstaff.adapt(keys, plan, now="09:00")
    assert advice.layers["hours"].tolist() == [8, 16]


@pytest.mark.parametrize("seed", range(4))
def test_further_teams_never_cost_more_than_planning_apart(seed):
    """They may be slow, dear or only helpers. In the specialists' place, they would often do worse."""
    random, names = np.random.default_rng(seed), ["a", "b", "c"]
    teams = [{"name": name, "queues": [name]} for name in names]
    for k in range(2):
        one, other, third = random.permutation(names).tolist()
        terms = {"premium": random.integers(3), "handle_time": {other: f"{random.integers(4, 12)}min"}}
        teams.append({"name": f"team {k}", "queues": [one, other], "helps": [third][: random.integers(2)]} | terms)
    queues = [{"name": name, "calls": random.integers(5, 60, 3), "priority": random.integers(2)} for name in names]
    keys = KEYS | {"queue": queues, "team": random.permutation(teams).tolist(), "shift": {"length": "1h"}}
    plan = flexstaff.solve(keys, overrides={"service.shrinkage": 0.1 * seed})
    assert plan.evaluation.paid <= plan.evaluation.apart_cost + 1e-6


def test_where_the_teams_cannot_match_planning_apart_it_says_why():
    """One team answers both queues in turn, so the patient one gets the strict one's service."""
    lax = {"level": 0.5, "within": "10min", "patience": "1h", "calls": [900] * 4}
    queues = [{"name": "Billing"} | lax, {"name": "Repairs", "calls": [6] * 4, "level": 0.95, "within": "5s"}]
    plan = flexstaff.solve(KEYS | {"queue": queues, "team": KEYS["team"][2:]})
    assert plan.evaluation.paid > plan.evaluation.apart_cost
    assert any("cannot work as if planned apart" in note for note in plan.notes)


def test_named_people_work_in_their_teams_and_by_their_rules(tmp_path):
    teams = ["billing"] * 9 + ["repairs"] * 7 + ["both"] * 4
    people = pd.DataFrame({"name": [f"Agent {n:03}" for n in range(20)], "team": teams, "max_days": 2, "min_hours": 8})
    people.assign(team=people["team"].str.upper()).to_csv(tmp_path / "people.csv", index=False)
    leave = [{"name": "Agent 019", "from": "2026-03-03"}]
    keys = KEYS | {"demand": KEYS["demand"] | {"date": "2026-03-02", "days": 2}}
    keys["staff"] = {"wage": 20, "people": tmp_path / "people.csv", "leave": leave}
    plan = flexstaff.solve(keys)
    roster = plan.roster.merge(people, on="name", suffixes=("", " given"))
    assert len(roster) == len(plan.roster)
    assert (roster["team"] == roster["team given"]).all()
    assert not roster.duplicated(["name", "date"]).any()
    assert "2026-03-03" not in set(roster["date"][roster["name"] == "Agent 019"])
    hours = np.where(roster["shift"] == "full day", 8, 4)
    assert plan.intervals["team: both"].sum() == hours @ (roster["team"] == "both")
    assert plan.evaluation.paid == hours @ (20 + (hours == 4) + (roster["team"] == "both"))
    assert all(0.79 < queue.service_level < 0.87 for queue in plan.service.queues.values())

    plan.save(tmp_path / "plan")
    for name in ("", "roster.csv", "plan.xlsx"):
        again = flexstaff.evaluate(keys, tmp_path / "plan" / name)
        assert (again.evaluation.paid, again.service.figures) == (plan.evaluation.paid, plan.service.figures)
        assert again.broken_rules.empty
    extra = {"name": ["Agent 019"], "shift": "half day", "date": "2026-03-03", "start": "09:00", "end": "13:00"}
    edited = flexstaff.evaluate(keys, pd.concat([plan.roster[list(extra)], pd.DataFrame(extra)]))
    assert edited.broken_rules.to_numpy().tolist() == [["Agent 019", "leave", "2026-03-03"]]
    assert edited.intervals["team: both"].sum() == plan.intervals["team: both"].sum() + 4
    assert edited.evaluation.paid == plan.evaluation.paid + 4 * 22


def test_the_starter_is_written_and_a_batch_varies_a_team(tmp_path):
    keys = KEYS | {"shift": {"length": "4h"}, "scenarios": {"count": 64}}
    assert tomllib.loads(flexstaff.init(tmp_path, teams=True).read_text(encoding="utf-8")) == KEYS
    (tmp_path / "small.toml").write_text(tomlkit.dumps(keys))
    grid = {"team.both.premium": [0], "team.both.max_agents": [0, 40]}
    (tmp_path / "study.toml").write_text(tomlkit.dumps({"instances": ["small.toml"], "grid": grid}))
    none, many = flexstaff.batch(tmp_path / "study.toml", out=tmp_path / "out", jobs=1)["paid"]
    assert many < 0.97 * none
