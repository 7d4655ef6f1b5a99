import datetime as dt
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexstaff import InputError
from flexstaff.batches.study.names import run_names
from flexstaff.batches.study.runs import Design
from flexstaff.batches.study.sources import read_request
from tests.batches.conftest import write_day, write_study
from tests.builders import INSTANCES


def design_of(source, **settings):
    return Design(read_request(source), settings)


def names_of(source):
    return [run.name for run in design_of(source).runs]


def test_runs_are_the_product_of_instances_dates_grid_and_contracts(tmp_path):
    text = 'dates = [2026-03-02, "2026-03-03"]\ncontracts = "all"\n[grid]\nservice.level = [0.8, "90%"]\n'
    names = names_of(write_study(tmp_path, text))
    assert len(set(names)) == 16
    assert names[:3] == [
        "north_2026-03-02_plain_level=0.8",
        "north_2026-03-02_pool_level=0.8",
        "north_2026-03-02_plain_level=90pct",
    ]


def test_a_range_of_dates_keeps_its_weekdays(tmp_path):
    text = 'dates = [{ from = 2026-03-01, to = 2026-03-09, weekdays = ["Mon", "saturday"] }, 2026-04-01]'
    assert [str(date) for date in design_of(write_study(tmp_path, text)).dates] == [
        "2026-03-02",
        "2026-03-07",
        "2026-03-09",
        "2026-04-01",
    ]


def test_keys_that_end_alike_are_told_apart(tmp_path):
    text = '[grid]\n"contract.plain.fee" = 1\n"contract.pool.fee" = [2]\n'
    assert names_of(write_study(tmp_path, text))[0] == "north_plain.fee=1_pool.fee=2"


def test_set_replaces_the_values_of_the_study_and_says_so(tmp_path):
    study = write_study(tmp_path, 'dates = [2026-03-02, 2026-03-03]\n[grid]\n"staff.wage" = [1, 2]\n')
    design = design_of(study, **{"staff.wage": 3, "demand.date": "2026-05-01"})
    assert [(run.date, run.point) for run in design.runs] == [(dt.date(2026, 5, 1), (3,))] * 2
    assert len(design.notes) == 2


def test_paths_start_at_the_study_and_an_empty_value_removes_its_key(tmp_path):
    design = design_of(write_study(tmp_path, '[grid]\n"demand.file" = ["data\\new.csv"]\n"service.patience" = [""]'))
    assert design.overrides(None, design.runs[0].point) == {
        "demand.file": tmp_path / "data" / "new.csv",
        "service.patience": None,
    }


def test_the_file_of_a_queue_starts_at_the_study_too(tmp_path):
    design = design_of(write_study(tmp_path, '[grid]\n"queue.Sales.file" = ["new.csv"]\n"queue.file.name" = ["a.csv"]'))
    overrides = design.overrides(None, design.runs[0].point)
    assert overrides == {"queue.Sales.file": tmp_path / "new.csv", "queue.file.name": "a.csv"}


def test_patterns_windows_paths_and_files_of_one_name(tmp_path):
    folder = tmp_path / "plans [2026]"
    for place in ("east", "north"):
        write_day(folder / place, "day")
    write_day(folder, "other")
    (folder / "study.toml").write_text('instances = ["*.toml", "north\\day.toml", "*/day.toml"]', encoding="utf-16")
    design = design_of(folder / "study.toml")
    assert [run.source.label for run in design.runs] == ["other", "north/day", "east/day"]
    assert ["more than once" in note for note in design.notes] == [True]


def test_a_study_among_instances_is_left_out_with_a_note(tmp_path):
    design = design_of([write_study(tmp_path), tmp_path / "north.toml"])
    assert [run.name for run in design.runs] == ["north"]
    assert "is a study" in design.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date = 2026-03-02", 'date: unknown key. Did you mean "dates"?'),
        ("format = 2", "format: is 2"),
        ('dates = ["03/02/2026"]', "Write the year first"),
        ("dates = [2026-03-02, 2026-03-02]", "2026-03-02 is given 2 times"),
        ("dates = { from = 2026-03-09, to = 2026-03-02 }", "earlier date first"),
        ("dates = { from = 2026-03-09 }", "needs both ends"),
        ("dates = { from = 2026-03-02, until = 2026-03-09 }", '"until" is an unknown key'),
        ('dates = { from = 2026-03-02, to = 2026-03-09, weekdays = ["T"] }', "not a weekday"),
        ("contracts = []", "contracts: is empty"),
        ("grid = 3", "grid: must be a table"),
        ('[grid]\n"staff.wage" = []', "staff.wage: is empty"),
        ('[grid]\n"staff.wage" = [20, 20.0]', "is given 2 times"),
        ('[grid]\n"staff.wage" = [1]\nstaff.wage = [2]', "given twice"),
        ('[grid]\n"staff.wage" = { from = 1, to = 2 }', "List the values"),
        ('[grid]\ncontracts = "all"', "Move it above [grid]"),
        ('[grid]\n"demand.date" = [2026-03-02]', "under dates"),
        ("[grid]\n" + "".join(f"a.k{n} = [1, 2, 3, 4]\n" for n in range(20)), "above the limit"),
        ("[grid", "not valid TOML"),
    ],
)
def test_a_bad_study_is_refused_by_file_and_key(tmp_path, text, message):
    with pytest.raises(InputError, match=r"(?s)study\.toml:.*" + re.escape(message)):
        design_of(write_study(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "instances: is missing"), ("instances = [3]", "must list"), ('instances = "x/*.toml"', "no file matches")],
)
def test_a_study_needs_instances(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        design_of(tmp_path / "study.toml")


def test_the_example_study_is_a_study():
    assert len(names_of(INSTANCES / "study.toml")) == 12


AWKWARD = st.sampled_from(
    ["..", "../x", "/etc", "C:\\x", "a/b", "a b", "A B", "NUL", "con.x", "é" * 200, "", "-", "=1"]
)


@given(st.lists(st.lists(AWKWARD | st.text(), min_size=1, max_size=3), min_size=1, max_size=12))
def test_any_names_are_distinct_plain_folders(descriptions):
    names = run_names(descriptions)
    assert len({name.casefold() for name in names}) == len(descriptions)
    for name in names:
        assert 0 < len(name.encode()) <= 80
        assert not re.search(r'[/\\:*?"<>|\s\x00-\x1f]|^[-.=]|\.$', name)
        assert name.split(".")[0].upper() not in ("NUL", "CON")


def test_names_that_would_collide_do_not_depend_on_their_order():
    descriptions = [["a b"], ["a/b"], ["A-B"], ["c"]]
    assert run_names(descriptions) == run_names(descriptions[::-1])[::-1]
    assert run_names(descriptions)[-1] == "c"
