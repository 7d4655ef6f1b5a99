"""What `batch` gains over a shell loop and from a second core, and how the parent's memory grows with the runs.

    python benchmarks/batching.py [--days 1000] [--sample 20] [--runs 10000]

Each day is a made-up instance file with its own forecast of 48 intervals, and no shifts. Times are on the clock,
start-up included, so run it on a quiet machine. The loop is timed on a sample of the days and scaled up; it is
spared writing any files. Memory is measured on certain forecasts, which solve quickly into files of the same size.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

_INSTANCE = """
demand = {{ file = "{data}", cv = 0.15 }}
service = {{ handle_time = "4min", level = 0.8, within = "20s" }}
staff = {{ wage = 20 }}
contract = [{{ up = [{{ premium = 10 }}], down = [{{ cost = 2 }}] }}]
"""


class Row(NamedTuple):
    measure: str
    baseline: float
    measured: float
    unit: str
    ratio: float
    target: str


def write_days(folder: Path, count: int) -> list[Path]:
    random, hours = np.random.default_rng(0), np.arange(48) / 2
    shape = 0.08 + np.exp(-(((hours - 10.5) / 2.5) ** 2)) + 0.7 * np.exp(-(((hours - 15.5) / 3) ** 2))
    folder.mkdir()
    for day in range(count):
        calls = shape * random.uniform(100, 500) * random.uniform(0.9, 1.1, 48)
        rows = "".join(f"{at // 2:02}:{at % 2 * 30:02},{each:.1f}\n" for at, each in enumerate(calls))
        (folder / f"{day:05}.csv").write_text("time,calls\n" + rows)
        (folder / f"{day:05}.toml").write_text(_INSTANCE.format(data=f"{day:05}.csv"))
    return sorted(folder.glob("*.toml"))


def run(arguments: Sequence[object], cores: int) -> tuple[float, float]:
    """The seconds that a command takes on so many cores, and the peak megabytes of its own process."""
    started, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        command = [sys.executable, "-m", "flexstaff", *map(str, arguments)]
        with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log) as process:
            if hasattr(process, "cpu_affinity"):  # macOS has none, and there --jobs alone sets the cores
                process.cpu_affinity(process.cpu_affinity()[:cores])
            while process.poll() is None:
                peak = max(peak, process.memory_info().rss if process.status() != psutil.STATUS_ZOMBIE else 0)
                time.sleep(0.02)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read().decode(errors="replace"))
    return time.perf_counter() - started, peak / 1e6


def speed_rows(folder: Path, days: int, sample: int) -> list[Row]:
    files, study = write_days(folder / "days", days), folder / "days.toml"
    study.write_text('instances = ["days/*.toml"]')
    chosen = files[:sample]
    loop = sum(run(["solve", file, "--json"], 2)[0] for file in chosen) * days / len(chosen)
    one, two = (run(["batch", study, "--out", folder / f"on-{n}", "--jobs", n], n)[0] for n in (1, 2))
    if len({(folder / f"on-{n}" / "summary.csv").read_bytes() for n in (1, 2)}) != 1:
        raise RuntimeError("one core and two gave different summaries")
    return [
        Row(f"{days:,} days: shell loop (from {len(chosen)} days), batch", loop, two, "s", loop / two, "10 or more"),
        Row(f"{days:,} days: one core, two cores", one, two, "s", one / two, "1.7 or more"),
    ]


def memory_row(folder: Path, runs: int) -> Row:
    write_days(folder / "one", 1)
    peaks = []
    for count in (runs // 10, runs):
        study, wages = folder / f"{count}.toml", [20 + step / 100 for step in range(count)]
        study.write_text(f'instances = ["one/*.toml"]\n[grid]\n"demand.cv" = [0]\n"staff.wage" = {wages}')
        peaks.append(run(["batch", study, "--out", folder / f"runs-{count}", "--jobs", 2], 2)[1])
    few, many = peaks
    return Row(f"parent's peak memory: {runs // 10:,} runs, {runs:,} runs", few, many, "MB", many / few, "near 1")


def rows(days: int = 1000, sample: int = 20, runs: int = 10_000) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return [*speed_rows(Path(folder), days, sample), memory_row(Path(folder), runs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=1000, help="days in the timed batches")
    parser.add_argument("--sample", type=int, default=20, help="days on which the shell loop is timed")
    parser.add_argument("--runs", type=int, default=10_000, help="runs at which memory is measured, 20 or more")
    for row in rows(**vars(parser.parse_args())):
        print(
            f"{row.measure:<52}{row.baseline:>9,.1f} {row.unit:<2}{row.measured:>9,.1f} {row.unit:<2}"
            f"  ratio {row.ratio:.2f} (target: {row.target})"
        )


if __name__ == "__main__":
    main()
