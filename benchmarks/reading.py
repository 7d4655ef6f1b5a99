"""How fast a call log is read, and how time and memory grow with its size.

    python benchmarks/reading.py [ROWS...]        (default: 1,000,000 and 10,000,000)

Each reading runs in its own process, on a made-up, unsorted log. The baseline is plain pandas, told the
file's exact format. Time is processor time, so that other work on the machine matters little.
The first log is also read from twelve monthly files.
Last, a phone system's log with several legs a call is timed against one of as many rows with one row a call.
"""

import multiprocessing
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from flexstaff.tables import read_intervals

Totals = tuple[float, float]  # calls, and seconds of handling

_BLOCK = 500_000
_DAYS = 365


def write_log(path: Path, rows: int) -> None:
    """A year of calls, like `Support,3/16/2025 09:00:07,00:04:05`."""
    random = np.random.default_rng(0)
    days = pd.date_range("2025-01-01", periods=_DAYS)
    dates = np.array([f"Support,{day.month}/{day.day}/{day.year} " for day in days], dtype=object)
    clocks = np.array([f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(86400)], dtype=object)
    with path.open("w") as file:
        file.write("queue,start,duration\n")
        for done in range(0, rows, _BLOCK):
            size = min(_BLOCK, rows - done)
            starts = dates[random.integers(_DAYS, size=size)] + clocks[random.integers(86400, size=size)]
            file.writelines(starts + "," + clocks[1 + random.exponential(240, size).astype(int)] + "\n")


def write_legs(path: Path, rows: int, most_legs: int) -> Totals:
    """A year of Asterisk's call detail records, with up to so many legs a call. The last leg is answered."""
    random = np.random.default_rng(0)
    call = np.repeat(np.arange(rows), random.integers(most_legs, size=rows) + 1)[:rows]
    is_last = np.diff(call, append=-1) != 0
    talk = (1 + random.exponential(240, rows).astype(int)) * is_last
    seconds = np.sort(random.integers(_DAYS * 86400, size=call[-1] + 1))[call]
    log = {
        "calldate": pd.Timestamp("2025-01-01") + pd.to_timedelta(seconds, unit="s"),
        "src": 5550000 + call % 10_000,
        "dst": 400,
        "dcontext": "ext-queues",
        "channel": [f"PJSIP/trunk-{number:08x}" for number in call],
        "dstchannel": [f"PJSIP/201-{number:08x}" for number in range(rows)],
        "lastapp": "Queue",
        "duration": talk + 20,
        "billsec": talk,
        "disposition": np.where(is_last, "ANSWERED", "NO ANSWER"),
        "uniqueid": [f"1735689600.{number}" for number in range(rows)],
        "linkedid": [f"1735689600.{number}" for number in call],
    }
    pd.DataFrame(log).to_csv(path, index=False)
    return is_last.sum(), talk.sum()


def split_by_month(path: Path, folder: Path) -> None:
    folder.mkdir()
    log = pd.read_csv(path, dtype=str)
    for month, rows in log.groupby(log["start"].str.partition("/")[0]):
        rows.to_csv(folder / f"{month}.csv", index=False)


def with_flexstaff(path: Path) -> Totals:
    rows = read_intervals(path, interval=1800).rows
    return rows["calls"].sum(), (rows["calls"] * rows["handle_time"]).sum()


def with_pandas(path: Path) -> Totals:
    log = pd.read_csv(path)
    seconds = pd.to_timedelta(log["duration"]).dt.total_seconds()
    slots = pd.to_datetime(log["start"], format="%m/%d/%Y %H:%M:%S").dt.floor("30min")
    rows = seconds.groupby(slots).agg(["size", "mean"])
    return rows["size"].sum(), (rows["size"] * rows["mean"]).sum()


def measure(reader: Callable[[Path], Totals], path: Path) -> tuple[float, float, Totals]:
    """Seconds, megabytes above the process's start, and the totals that were read."""
    process, finished = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not finished.wait(0.02):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.process_time()
    totals = reader(path)
    seconds = time.process_time() - start
    finished.set()
    return seconds, max(max(sizes) - sizes[0], 1) / 1e6, totals


def measure_apart(reader: Callable[[Path], Totals], path: Path) -> tuple[float, float, Totals]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, reader, path).result()


def main() -> None:
    sizes = [int(argument) for argument in sys.argv[1:]] or [1_000_000, 10_000_000]
    results = []
    print(f"{'rows':>12} {'seconds':>8} {'MB':>7} {'time / pandas':>14} {'memory / pandas':>16}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for rows in sizes:
            write_log(path, rows)
            runs = [measure_apart(reader, path) for reader in (with_flexstaff, with_pandas)]
            (seconds, memory, totals), (plain_seconds, plain_memory, plain_totals) = runs
            np.testing.assert_allclose(totals, plain_totals)
            results.append((seconds, memory))
            ratios = f"{seconds / plain_seconds:14.2f} {memory / plain_memory:16.2f}"
            print(f"{rows:12,} {seconds:8.1f} {memory:7,.0f} {ratios}", flush=True)
        write_log(path, sizes[0])
        split_by_month(path, months := Path(folder) / "months")
        turns = [[measure_apart(with_flexstaff, source) for source in (path, months)] for _ in range(3)]
        np.testing.assert_allclose(turns[0][1][2], turns[0][0][2])
        whole, monthly = np.min([[run[0] for run in turn] for turn in turns], axis=0)
        print(f"{sizes[0]:,} rows in twelve files: {monthly:.1f} s, {monthly / whole:.2f} x the time of one file")
        times = []
        for most_legs in (1, 3):
            written = write_legs(path, sizes[0], most_legs)
            seconds, _, totals = measure_apart(with_flexstaff, path)
            np.testing.assert_allclose(totals, written)
            times.append(seconds)
    single, legs = times
    print(
        f"{sizes[0]:,} rows of 12 columns with legs: {legs:.1f} s, {legs / single:.2f} x the time without legs, "
        f"{legs / results[0][0]:.2f} x the time of the log of 3 columns"
    )
    if len(sizes) > 1:
        slower, larger = np.divide(results[-1], results[0])
        print(f"{sizes[-1] / sizes[0]:g} x the rows: {slower:.1f} x the time, {larger:.1f} x the memory")


if __name__ == "__main__":
    main()
