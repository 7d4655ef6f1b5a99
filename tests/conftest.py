import json
import os
import runpy
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from flexstaff.cli.main import exit_status

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--vary", type=int, metavar="N", help="use the Nth other seeds and solver options, from 1")
    parser.addoption("--refresh", action="store_true", help="write the figures that examples print into the docs")


def pytest_configure(config):
    if config.getoption("numprocesses", None):  # the workers fill the cores, so more threads only get in their way
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(name, "1")
    if variant := config.getoption("vary"):
        folder, path = Path(__file__).parent / "varied", os.environ.get("PYTHONPATH")
        if "FLEXSTAFF_TEST_VARIANT" not in os.environ:  # else Python has run it, as in a worker of pytest-xdist
            os.environ["FLEXSTAFF_TEST_VARIANT"] = str(variant)
            os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(folder), path]))
            runpy.run_path(str(folder / "sitecustomize.py"))


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and real data, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the reference cases and real data (../shared) are not here")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process."""
    monkeypatch.setenv("FLEXSTAFF_DEBUG", "1")

    def run(*arguments):
        status = exit_status([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
