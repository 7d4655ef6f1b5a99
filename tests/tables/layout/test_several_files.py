"""A list of files, or a folder, as one table. Every figure is made up."""

import numpy as np
import pandas as pd
import pytest

import flexstaff
from flexstaff.errors import InputError
from flexstaff.web.files.plan_file import PlanFile
from flexstaff.web.files.workspace import Workspace
from tests.tables.views import column, noted

MARCH = "time,calls / 2026-03-31 09:00,5 / 2026-03-31 09:30,6"
pytestmark = pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")


def log_of(seed, count=600):
    random = np.random.default_rng(seed)
    seconds = np.sort(random.integers(0, 3 * 86400, count)) // random.choice([1, 60])
    start = pd.Timestamp("2026-03-30") + pd.to_timedelta(seconds * (60 if seconds.max() < 86400 else 1), unit="s")
    return pd.DataFrame({"start": start, "duration": random.integers(1, 4, count) * 100})


@pytest.mark.parametrize("seed", range(6))
def test_exports_that_overlap_give_what_one_export_would(read, tmp_path, seed):
    random, log = np.random.default_rng(seed), log_of(seed)
    edges = [log["start"].min(), *np.sort(random.choice(log["start"], 3)), log["start"].max()]
    (folder := tmp_path / "months").mkdir()
    (folder / "README.md").write_text("Exports")
    for number in range(4):
        part = log[log["start"].between(edges[number], edges[number + 1] + pd.Timedelta(hours=random.integers(30)))]
        if number == 2:
            part.iloc[::-1, ::-1].to_excel(folder / "2.xlsx", index=False)
        else:
            part.to_csv(folder / f"{number}.csv", index=False)
    pd.testing.assert_frame_equal(read(folder).rows, read(log).rows)
    assert not noted(read(folder), "disagree")


def test_logs_of_different_calls_are_added_up(read, saved):
    files = [saved(log_of(seed).to_csv(index=False), f"{seed}.csv") for seed in (1, 2)]
    table = read(files, interval="24h")
    assert table.account.rows == 1200 and noted(table, "added up")


def test_a_call_that_only_one_export_has_or_has_otherwise_is_named(read, saved):
    log = log_of(1)
    other = log.drop(index=100)
    other.loc[200, "duration"] = 999
    table = read([saved(log.to_csv(index=False), "a.csv"), saved(other.to_csv(index=False), "b.csv")])
    assert table.account.rows == 600
    assert noted(table, "only one", "row 102 of a.csv") and noted(table, "row 202 of a.csv and row 201 of b.csv")


def test_intervals_that_disagree_are_named(read, refusal, saved):
    files = [saved(MARCH, "march.csv"), saved("Offered;Time / 8;31.03.2026 09:30 / 7;31.03.2026 10:00", "april.csv")]
    assert "row 3 of march.csv and row 2 of april.csv" in refusal(files)
    assert [column(read(files, repeats=rule))[1] for rule in ("first", "last", "sum")] == [6, 8, 14]
    assert column(read([files[0], saved(MARCH, "again.csv")], repeats="sum")) == [5, 6]


def test_each_file_may_be_wide_or_have_its_date_in_a_title(read, saved):
    wide = saved("time,2026-03-16,2026-03-17 / 09:00,1,3 / 09:30,2,4", "wide.csv")
    titled = saved("Date: 2026-03-18 / time,calls / 09:00,5 / 09:30,6", "titled.csv")
    assert column(read([titled, wide])) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ("time,calls / 2026-04-01 09:00,many", "row 2 of b.csv"),
        ("time,staff / 2026-04-01 09:00,4", '"calls" is not in b.csv'),
        ("just some words", "b.csv: no rows"),
    ],
)
def test_a_fault_names_its_file(refusal, saved, other, words):
    assert words in refusal([saved(MARCH, "a.csv"), saved(other, "b.csv")])


def test_the_commands_and_an_instance_take_them(cli, saved, tmp_path):
    (tmp_path / "in").mkdir()
    days = pd.date_range("2026-03-02", periods=28)
    files = [saved(f"time,calls / {day:%F} 09:00,50 / {day:%F} 09:30,60", f"in/{day:%j}.csv") for day in days]
    assert len(cli("read", *files[:2], "--json").json["rows"]) == 4
    assert cli("forecast", tmp_path / "in", "--date", "2026-03-30").status == 0
    rest = "date = 2026-03-30 / [service] / handle_time = '4min' / level = 0.8 / within = '20s' / [staff] / wage = 20"
    instance = saved(
        f"[demand] / history = 'in' / {rest} / [[contract]] / name = 'c' / shortfall_penalty = 50", "a.toml"
    )
    assert flexstaff.load_instance(instance).demand.history.paths == tuple(files)
    plan = flexstaff.solve(instance)
    assert plan.intervals["mean_calls"].tolist() == pytest.approx([50, 60], rel=0.05)
    assert str(tmp_path) not in plan.assumptions.to_csv() + " ".join(plan.notes)
    listed = saved(f'[demand] / history = ["in\\061.csv", "in\\062.csv"] / {rest}', "b.toml")
    assert flexstaff.load_instance(listed).demand.history.paths == tuple(files[:2])


def test_the_page_checks_each_file_of_a_list(saved, tmp_path):
    (tmp_path / "page").mkdir()
    saved(MARCH, "outside.csv")
    plan = saved('[demand] / file = ["a.csv", "../outside.csv"] / cv = 0', "page/plan.toml")
    with pytest.raises(InputError, match="not a file inside the page's folder"):
        PlanFile(Workspace(tmp_path / "page"), plan).instance()


def test_the_page_sees_a_file_that_is_added_to_a_folder(saved, tmp_path):
    (tmp_path / "in").mkdir()
    files = [saved(MARCH, f"in/{name}.csv") for name in "ab"]
    text = '[demand] / file = "in" / cv = 0 / [service] / max_asa = "20s"'
    plan = PlanFile(workspace := Workspace(tmp_path), saved(text, "plan.toml"))
    assert workspace.files_in(plan.instance()) == files
    before = plan.fingerprint(plan.instance())
    saved(MARCH, "in/c.csv")
    assert plan.fingerprint(plan.instance()) != before
