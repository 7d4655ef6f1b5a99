"""A real scheduler and two worker processes, on loopback."""

import contextlib
import json
import socket
import subprocess
import sys

import psutil
import pytest

import flexstaff
from flexstaff.batches.execution import cluster
from tests.batches.conftest import saved_runs, wait_until, write_day, write_long_study
from tests.batches.execution.test_worker import has_ended

distributed = pytest.importorskip("distributed")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Dask:
    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], []

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        with (self.folder / "log.txt").open("a") as log:
            self.processes.append(subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log))
        return self.processes[-1]

    def start_scheduler(self):
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        self.address = wait_until(self._address)

    def _address(self):
        with contextlib.suppress(OSError, ValueError):
            return json.loads((self.folder / "scheduler.json").read_text())["address"]

    def have_two_workers(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", ".", "--death-timeout", "120")
        self.workers += [self.start("worker", self.address, *options) for _ in range(2 - len(self.workers))]
        with distributed.Client(self.address, timeout=120, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == 2)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with contextlib.closing(Dask(tmp_path_factory.mktemp("dask"))) as dask:
        dask.start_scheduler()
        yield dask


@pytest.fixture
def dask(running, long_summary, solves, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
    running.have_two_workers()
    yield running
    assert solves == [], "every solve belongs on the cluster"


def test_the_summary_is_that_of_a_local_run(dask, cli, tmp_path, long_summary):
    outcome = cli("batch", write_long_study(tmp_path), "--out", tmp_path / "out", "--scheduler", dask.address, "--json")
    assert len(outcome.json["runs"]) == 24
    assert (tmp_path / "out" / "summary.csv").read_bytes() == long_summary


def test_workers_of_another_version_are_refused(dask, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0")
    outcome = cli("batch", write_day(tmp_path, "day"), "--out", tmp_path / "out", "--scheduler", dask.address)
    assert (outcome.status, saved_runs(tmp_path / "out")) == (1, [])
    assert f"a worker has flexstaff {flexstaff.__version__}" in outcome.err


def test_a_worker_killed_midway_changes_nothing(dask, tmp_path, long_summary):
    out, victim, saved_at_kill, children = tmp_path / "out", dask.workers[0], [], []

    def kill_midway(message):
        if not saved_at_kill and len(saved_runs(out)) >= 4:
            saved_at_kill.append(len(saved_runs(out)))
            children.extend(psutil.Process(victim.pid).children(recursive=True))
            victim.kill()
            victim.wait()

    flexstaff.batch(write_long_study(tmp_path), out, scheduler=dask.address, progress=kill_midway)
    assert saved_at_kill[0] < 24
    assert (out / "summary.csv").read_bytes() == long_summary
    wait_until(lambda: all(map(has_ended, children)))


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
def test_the_time_limit_holds_on_a_cluster(dask, tmp_path):
    options = {"scheduler": dask.address, "time_limit": "1ms", "overrides": {"scenarios.count": 4_000_000}}
    assert "time limit" in flexstaff.batch(write_day(tmp_path, "day"), tmp_path / "out", **options)["error"][0]


def test_a_cluster_with_no_workers_or_no_scheduler_stops_the_batch(solves, tmp_path, monkeypatch):
    day = write_day(tmp_path, "day")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
    with contextlib.closing(Dask(tmp_path)) as dask:
        dask.start_scheduler()
        with (
            monkeypatch.context() as patch,
            pytest.warns(flexstaff.FlexstaffWarning, match="no workers yet"),
            pytest.raises(flexstaff.FlexstaffError, match=r"has had no workers.*same command"),
        ):
            patch.setattr(cluster, "WORKERLESS_SECONDS", 0)
            flexstaff.batch(day, tmp_path / "out", scheduler=dask.address)

        def kill_scheduler(message):
            if message.startswith("solving"):
                dask.scheduler.kill()

        with pytest.warns(flexstaff.FlexstaffWarning), pytest.raises(flexstaff.FlexstaffError, match="lost the sched"):
            flexstaff.batch(day, tmp_path / "out", scheduler=dask.address, progress=kill_scheduler)


def test_an_unreachable_scheduler_is_bad_input(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        outcome = cli("batch", write_day(tmp_path, "day"), "--out", tmp_path / "out", "--scheduler", address)
    assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
    assert f"--scheduler {address}: cannot connect" in outcome.err


def test_without_dask_the_message_says_what_to_install(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli("batch", write_day(tmp_path, "day"), "--out", tmp_path / "out", "--scheduler", "")
    assert (outcome.status, "[cluster]" in outcome.err) == (2, True)
