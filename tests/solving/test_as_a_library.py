"""Solving leaves the process's streams alone, works on any thread, and gives a result that can travel."""

import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import flexstaff
from tests.builders import uncertain_day

LINKED = {"shortfall_penalty": 60, "up": [{"premium": 5, "block": "1h"}]}
DAY = uncertain_day(shift=[{"name": "hour", "length": "1h"}], contract=[LINKED], scenarios={"count": 32})


def test_two_threads_get_the_same_plan_as_one():
    with ThreadPoolExecutor(2) as pool:
        solving = [pool.submit(flexstaff.solve, DAY) for _ in range(2)]
        assert [each.result(timeout=120).objective for each in solving] == [flexstaff.solve(DAY).objective] * 2


def test_without_standard_streams(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert flexstaff.solve(DAY).status == "optimal"
    assert sys.stdout is None


def test_another_thread_keeps_printing(capfd):
    done, written = threading.Event(), []

    def chatter():
        while not done.wait(0.001):
            written.append(f"line {len(written)}\n")
            sys.stdout.write(written[-1])

    (thread := threading.Thread(target=chatter)).start()
    try:
        flexstaff.solve(DAY)
    finally:
        done.set()
        thread.join()
    assert written
    assert capfd.readouterr().out == "".join(written)


def test_a_pickled_plan_saves_and_writes_its_model(tmp_path):
    plan = flexstaff.solve(DAY)
    for name, each in (("own", plan), ("copy", pickle.loads(pickle.dumps(plan)))):
        each.save(tmp_path / name, report=False)
        each.write_model(tmp_path / name / "model.lp")
    for file in ("plan.csv", "shifts.csv", "result.json", "model.lp"):
        assert (tmp_path / "copy" / file).read_bytes() == (tmp_path / "own" / file).read_bytes()
