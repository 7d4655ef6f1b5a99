"""Whole commands on awkward days and on weeks, as multiples of solving one large day."""

import datetime as dt
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measuring import ROOT, Timing, no_slower, run_python
from flexstaff.instance.workforce import WEEK
from instances.make_data import forecast, record

CASES, INSTANCES = ROOT / "benchmarks" / "cases", ROOT / "instances"
_MOST_COSTS = {"small-centre": 3122, "tiny-centre-with-breaks": 2114}
_NOTICES = (
    'contract.layers.up.back office.notice="0min"',
    'contract.layers.up.overtime.notice="2h"',
    'contract.layers.down.time off.notice="1h"',
)
_VOLUMES = (1.0, 0.93, 0.9, 0.9, 0.86, 0.6, 0.5)  # Monday to Sunday


def _command(*words: object, settings: tuple[str, ...] = (), repeats: int = 3) -> Timing:
    flags = [word for each in settings for word in ("--set", each)]
    return run_python("-m", "flexstaff", *words, *flags, "--json", repeats=repeats)


def _solve(path: Path, *settings: str, contract: str | None = None, repeats: int = 3) -> Timing:
    timing = _command(
        "solve", path, *(("--contract", contract) if contract else ()), settings=settings, repeats=repeats
    )
    if json.loads(timing.output)["status"] != "optimal":
        raise RuntimeError(f"{path} did not reach its gap")
    return timing


def rows(folder: Path | None) -> Iterator[str]:
    layers, pool = (
        folder.resolve() / f"speed-{name}.toml" if folder else INSTANCES / "large-day.toml"
        for name in ("layers", "pool")
    )

    def yardstick() -> Timing:
        """Timed beside each row, since a shared machine's speed drifts."""
        return _solve(layers, contract="layers", repeats=3)

    def row(work: str, timing: Timing, target: float) -> str:
        return no_slower(work, timing, "layers: whole command", yardstick(), target)

    for name, most in _MOST_COSTS.items():
        timing = _command("solve", CASES / f"{name}.toml")
        yield row(f"{name}, which costs {json.loads(timing.output)['objective']:,.0f} (at most {most:,})", timing, 4)
    yield row("a day whose mean plan is hard to prove", _solve(CASES / "slow-mean-plan.toml"), 1.5)
    yield row("pool, to 0.05%", _solve(pool, "solver.gap=0.0005", contract="pool"), 2)
    yield row("layers with three notices", _solve(layers, *_NOTICES, contract="layers"), 2)
    yield row("compare eight contracts with notice", _command("compare", CASES / "offers-notice.toml", repeats=1), 10)
    yield row("a week of tours", _solve(INSTANCES / "week.toml"), 4)
    calls = (CASES / f"service-short-calls.{ending}" for ending in ("toml", "csv"))
    yield row("simulate 1,000 days", _command("simulate", *calls, "--days", 1000), 2)
    with tempfile.TemporaryDirectory() as scratch:
        year = Path(scratch) / "year.csv"
        record(pd.date_range("2025-01-01", "2025-12-31"), forecast(0, 24, 30, 420)).to_csv(year, index=False)
        yield row("calibrate a year of half hours", _command("calibrate", year, "--within", "20s"), 2)
    limited = _command("solve", CASES / "time-limit-overrun.toml", repeats=1)
    yield no_slower(
        "a time limit of 10 s", limited, "the limit, and layers for start-up", Timing(10 + yardstick().seconds), 1.2
    )


def week_rows() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        one, four = (_solve(write_weeks(Path(folder), count), repeats=1) for count in (1, 4))
    work = "a week of quarters around the clock, 1,000 agents, to 0.5%"
    yield no_slower(work, one, "a minute", Timing(60), 1, gigabytes=2)
    yield no_slower("four such weeks", four, "one", one, 6)


def write_weeks(folder: Path, count: int) -> Path:
    """instances/round-the-clock.toml over whole weeks, with its two longer shifts as tours."""
    day, monday = pd.read_csv(INSTANCES / "round-the-clock.csv"), dt.date(2026, 3, 2)
    days = [
        day.assign(
            time=f"{monday + dt.timedelta(number)} " + day["time"],
            calls=(day["calls"] * _VOLUMES[number % WEEK] * (1 + 0.03 * (number // WEEK))).round(),
        )
        for number in range(WEEK * count)
    ]
    pd.concat(days).to_csv(folder / f"weeks-{count}.csv", index=False)
    text = (INSTANCES / "round-the-clock.toml").read_text()
    for old, new in {
        '"round-the-clock.csv"': f'"weeks-{count}.csv"\ndate = {monday}\ndays = {WEEK * count}',
        '"full-time"': '"full-time"\ndays = 5\ndays_off = "together"',
        '"six hours"': '"six hours"\ndays = 4',
        "gap = 0.001": "gap = 0.005",
    }.items():
        text = text.replace(old, new)
    (path := folder / f"weeks-{count}.toml").write_text(text)
    return path
