"""Timing a process, and the rows of the table."""

import contextlib
import math
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float = 0.0
    output: str = ""
    finished: bool = True


def run_python(*arguments: object, repeats: int = 1, limit: float = float("inf")) -> Timing:
    """The median run of a Python process by the clock, start-up included. It is stopped after `limit` seconds."""
    runs = [_run([sys.executable, *map(str, arguments)], limit) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def _run(command: list[str], limit: float) -> Timing:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started, peak = time.perf_counter(), 0
        with psutil.Popen(command, stdout=output, stderr=errors, cwd=ROOT) as process:
            while process.poll() is None and time.perf_counter() - started < limit:
                with contextlib.suppress(psutil.Error):
                    peak = max(peak, process.memory_info().rss)
                time.sleep(0.005)
            seconds, finished = time.perf_counter() - started, process.poll() is not None
            if not finished:
                process.kill()
        output.seek(0)
        errors.seek(0)
        if finished and process.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{errors.read()}")
        return Timing(seconds, peak / 1e6, output.read(), finished)


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s" if seconds < 100 else f"{seconds:,.0f} s"


def _row(work: str, ours: Timing, baseline: str, theirs: Timing, ratio: str, target: str, met: bool) -> str:
    their_time = _duration(theirs.seconds) if theirs.finished else f"stopped at {_duration(theirs.seconds)}"
    cells = (work, _duration(ours.seconds), baseline, their_time, ratio, target, "yes" if met else "NO")
    return f"| {' | '.join(cells)} |"


def faster(work: str, ours: Timing, baseline: str, theirs: Timing, target: float) -> str:
    """A row whose target is to be so many times as fast as the baseline."""
    ratio = theirs.seconds / ours.seconds
    text = f"{'' if theirs.finished else 'at least '}{ratio:,.0f}× as fast"
    return _row(work, ours, baseline, theirs, text, f"{target:,}×", ratio >= target)


def no_slower(
    work: str, ours: Timing, baseline: str, theirs: Timing, target: float = math.inf, gigabytes: float = 0
) -> str:
    """A row whose target is to take at most so many times the baseline's time, and perhaps so much memory."""
    ratio = ours.seconds / theirs.seconds
    text, goal, met = f"{ratio:.2f}× the time", f"at most {target:g}×" if target < math.inf else "none", ratio <= target
    if gigabytes:
        text, goal = f"{text}, {ours.megabytes / 1000:.2f} GB", f"{goal}, {gigabytes:g} GB"
        met = met and ours.megabytes < 1000 * gigabytes
    return _row(work, ours, baseline, theirs, text, goal, met)
