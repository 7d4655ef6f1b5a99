import contextlib
import subprocess
import sys

import psutil
import pytest

from flexstaff.batches.execution.worker import Worker
from flexstaff.errors import FlexstaffError
from tests.batches.conftest import wait_until
from tests.builders import ROOT


@pytest.fixture
def worker():
    with contextlib.closing(Worker("tests.batches.execution.antics")) as worker:
        yield worker


def test_one_process_serves_many_calls_whatever_it_prints(worker):
    assert worker.call("identify", ()) == worker.call("identify", ())


def test_a_call_past_its_limit_is_killed_and_the_next_one_runs(worker):
    first = worker.call("identify", ())
    assert "time limit for a run (0.05s)" in worker.call("hang", (), 0.05).reason
    wait_until(lambda: not psutil.pid_exists(first))
    assert worker.call("identify", ()) > 0


def test_a_call_that_nobody_wants_is_killed(worker):
    assert "stopped" in worker.call("hang", (), is_wanted=lambda: False).reason


def test_a_crash_is_tried_once_more_and_then_reported(worker, tmp_path):
    assert worker.call("crash", (tmp_path / "crashed",)) == "survived"
    assert "crashed, also on a second try (exit status 9)" in worker.call("crash", ()).reason
    assert worker.call("identify", ()) > 0


def test_a_bug_costs_one_call(worker):
    first = worker.call("identify", ())
    assert "ZeroDivisionError" in worker.call("divide_by_zero", ()).reason
    assert worker.call("identify", ()) == first


def test_numerical_libraries_get_one_thread(worker, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert worker.call("thread_counts", ()) <= {1}


def test_a_worker_that_cannot_start_stops_the_batch():
    with pytest.raises(FlexstaffError, match=r"could not start.*absent"):
        Worker("tests.batches.absent").call("identify", ())


def test_a_busy_worker_ends_with_its_killed_parent(tmp_path):
    flag = tmp_path / "busy"
    code = "from flexstaff.batches.execution.worker import Worker; "
    code += f"Worker('tests.batches.execution.antics').call('hang', [{str(flag)!r}])"
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT) as parent:
        try:
            wait_until(flag.exists)
            children = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
    assert children
    wait_until(lambda: all(map(has_ended, children)))


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
