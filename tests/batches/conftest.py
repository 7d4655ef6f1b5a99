import pickle
import time

import pytest

from flexstaff.batches.execution import work

DAY = """
[demand]
file = "{data}"
cv = 0.2

[service]
handle_time = "4min"
level = 0.8
within = "20s"

[staff]
wage = 20

[scenarios]
count = 128

[[contract]]
name = "plain"
up = [{{ name = "add", premium = 30 }}]

[[contract]]
name = "pool"
fee = 10
up = [{{ name = "add", premium = 5 }}]
down = [{{ name = "release", cost = 2 }}]
"""


def write_day(folder, name, calls=(100, 200)):
    """An instance and its data file."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.csv").write_text(f"time,calls\n09:00,{calls[0]}\n09:30,{calls[1]}\n")
    (folder / f"{name}.toml").write_text(DAY.format(data=f"{name}.csv"), encoding="utf-8")
    return folder / f"{name}.toml"


def write_study(folder, text='contracts = "all"\n[grid]\n"contract.pool.fee" = [0, 500]\n'):
    write_day(folder, "north")
    write_day(folder, "south", (50, 80))
    (folder / "study.toml").write_text('instances = ["north.toml", "south.toml"]\n' + text)
    return folder / "study.toml"


def write_long_study(folder):
    return write_study(folder, 'contracts = "all"\n[grid]\n"staff.wage" = [18, 19, 20, 21, 22, 23]\n')


def saved_runs(out):
    return sorted(path.parent.name for path in out.glob("runs/*/run.json"))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return outcome


@pytest.fixture
def solves(monkeypatch):
    """Do the workers' work in this process, to spare their start-up. The list grows by one for each solve."""
    made = []

    class Inline:
        def __init__(self):
            work.readings.clear()

        def call(self, function, arguments, time_limit):
            made.extend([time_limit] if function == "solve" else [])
            return getattr(work, function)(*pickle.loads(pickle.dumps(arguments)))

        def stop(self):
            pass

        close = stop

    monkeypatch.setattr("flexstaff.batches.execution.pool.Worker", Inline)
    monkeypatch.setattr("flexstaff.api.batch.usable_cores", lambda: 1)
    return made


@pytest.fixture(scope="session")
def long_summary(tmp_path_factory):
    """summary.csv of the long study, from one local worker and with no interruption."""
    import flexstaff

    folder = tmp_path_factory.mktemp("reference")
    summary = flexstaff.batch(write_long_study(folder), folder / "out", jobs=1)
    assert list(summary["status"]) == ["optimal"] * 24
    return (folder / "out" / "summary.csv").read_bytes()
