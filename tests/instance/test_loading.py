import pandas as pd
import pytest

import flexstaff
from flexstaff import InputError, load_instance
from flexstaff.instance.schema import keys_of
from tests.builders import INSTANCES, uncertain_day

TEXT = """name = "Équipe Nord"
[demand]
file = "data/new.csv"
cv = 0.1
distribution = "lognormal"
[service]
handle_time = "4min"
level = 0.8
within = "20s"
[staff]
wage = 20
[[contract]]
name = "basic"
shortfall_penalty = 60
up = [{ name = "o.t.", premium = 5, window = "09:00-17:00" }]
"""


def load(tmp_path, data, **options):
    (tmp_path / "day.toml").write_bytes(data.encode() if isinstance(data, str) else data)
    return load_instance(tmp_path / "day.toml", **options)


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("data/new", "data\\new"),
        TEXT.replace("data/new", "data\\\\new"),
        TEXT.replace('"data/new.csv"', "'data\\new.csv'"),
        TEXT.replace('"4min"', "“4 min”"),
        TEXT.replace("09:00-17:00", "9:00 – 5pm").replace("lognormal", "Lognormal").replace("0.8", '"80%"'),
        TEXT.replace("[[contract]]", "[contract]"),
    ],
    ids=range(10),
)
@pytest.mark.filterwarnings("ignore:.*cp1252")
def test_files_as_people_save_them(tmp_path, saved):
    instance = load(tmp_path, saved)
    assert instance == load(tmp_path, TEXT)
    assert instance.demand.file == tmp_path / "data" / "new.csv"
    assert instance.contract[0].up[0].window == (9 * 3600, 17 * 3600)


def test_a_guessed_code_page_is_pointed_out(tmp_path):
    with pytest.warns(flexstaff.FlexstaffWarning, match="line 1 is not UTF-8"):
        load(tmp_path, TEXT.encode("cp1252"))


def test_every_problem_is_reported_with_file_key_and_remedy(tmp_path):
    broken = TEXT.replace("level", "levle").replace('"4min"', "240").replace("premium = 5", "premium = -5")
    with pytest.raises(InputError) as error:
        load(tmp_path, broken)
    for part in (
        "day.toml",
        "service.levle",
        'Did you mean "level"',
        '"240s"',
        "contract.basic.up.o.t..premium: -5",
    ):
        assert part in str(error.value)


def test_bad_toml_shows_the_line(tmp_path):
    with pytest.raises(InputError, match=r"line 7.*handle_time = 4min"):
        load(tmp_path, TEXT.replace('"4min"', "4min"))


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("contract.flex.down.release.cost=25", "release.cost: 25 is above the wage"),
        ("contract.flex.shortfall_penalty=5", "shortfall_penalty: 5 is below the wage"),
        (
            'contract.flex.down.release={name="r",cost=1,block="3h",window="9:00-11:00"}',
            "block .3h. is longer than window",
        ),
        ("contract.flex.down.release.name=add", '2 layers are named "add"'),
        ("contract.flux.fee=1", 'Did you mean "flex"'),
        ("contract=[]", "contract: is empty"),
        ("staff.wage=nan", "staff.wage.*not a number"),
        ("staff.wage=true", "staff.wage.*not a number"),
        ("staff.wage.hourly=1", "single value"),
        ("staff.shrinkage=0.3", r"belongs under \[service\]"),
        ("service.level=80", '"80%"'),
        ("service.level=1", "cannot be 100%"),
        ("service.level=", "no target"),
        ("service.within=", "level needs within"),
        ("service.max_abandon=0.05", "needs patience"),
        ("service.patience.distribution=lognormal", "takes mean and sd"),
        ("demand.cv=15", '"15%"'),
        ("demand.cv=", "no spread"),
        ("demand.calls=[1,-2]", "demand.calls.2: -2 is negative"),
        ("demand.distribution=poisson", "Choose from"),
        ("format=2", "reads format 1"),
        ("service.level", "KEY=VALUE"),
    ],
)
def test_bad_values(override, words):
    with pytest.raises(InputError, match=words):
        load_instance(uncertain_day(), overrides=[override])


def test_overrides_reach_items_by_name(tmp_path):
    changes = ["contract.basic.up.o.t..premium=6", "service.within=30s", "risk.weight=50%", "demand.sd=4"]
    instance = load(tmp_path, TEXT, overrides=changes)
    assert (instance.contract[0].up[0].premium, instance.service.within, instance.risk.weight) == (6, 30, 0.5)
    assert (instance.demand.sd, instance.demand.cv) == (4, None)


def test_overrides_leave_their_source_alone():
    keys = uncertain_day()
    first = flexstaff.Instance(**keys)
    assert load_instance(first, overrides={"contract.flex.fee": 9}).contract[0].fee == 9
    assert load_instance(keys, overrides={"contract.flex.fee": 9}).contract[0].fee == 9
    assert first.contract[0].fee == 0
    assert keys == uncertain_day()


def test_pandas_values_are_taken():
    demand = {"interval": pd.Timedelta(minutes=30), "calls": pd.Series([1, 2], index=["a", "b"]), "cv": 0}
    instance = flexstaff.Instance(**uncertain_day(demand=demand))
    assert (instance.demand.interval, instance.demand.calls) == (1800, (1, 2))


@pytest.mark.parametrize(
    "path", sorted(set(INSTANCES.glob("*.toml")) - {INSTANCES / "study.toml"}), ids=lambda path: path.stem
)
def test_an_instance_reads_back_what_it_writes(path):
    instance = load_instance(path)
    assert load_instance(keys_of(instance)).model_dump() == instance.model_dump()
