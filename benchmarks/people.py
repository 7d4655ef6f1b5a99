"""Rosters of named people: weeks as multiples of solving one large day, and published instances against their best."""

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measuring import Timing, no_slower, run_python

_BEST_PUBLISHED = {1: 607, 3: 1001, 4: 1716, 6: 1950}  # Curtois and Qu's shift scheduling benchmark
_SHIFT_HOURS = 8


def _solve(path: Path, *flags: str, repeats: int = 1) -> Timing:
    return run_python("-m", "flexstaff", "solve", path.resolve(), *flags, "--json", repeats=repeats)


def rows(folder: Path | None) -> Iterator[str]:
    """`folder` has speed-layers.toml, people.toml and people-large.toml, and ../data/rosters the published ones."""
    if folder is None:
        return
    for name, target, gigabytes in (("people", 5, 0), ("people-large", 20, 2)):
        plan = json.loads((timing := _solve(folder / f"{name}.toml")).output)
        work = f"{name}, which costs {plan['objective']:,.0f}, {plan['gap']:.2%} over its bound"
        base = _solve(folder / "speed-layers.toml", repeats=3)  # beside each row, since a shared machine's speed drifts
        yield no_slower(work, timing, "layers: whole command", base, target, gigabytes)
    for number, best in _BEST_PUBLISHED.items():
        path = folder.parent / "data" / "rosters" / f"benchmark-{number}.toml"
        timing = _solve(path, "--set", "solver.time_limit=2min")
        # The prices make the cost the benchmark's score plus the shifts required.
        shifts = pd.read_csv(path.with_name(f"{path.stem}-required.csv"))["required"].sum() / _SHIFT_HOURS
        score = json.loads(timing.output)["evaluation"]["expected_cost"] - shifts
        yield no_slower(f"instance {number} scores {score:,.0f} (best {best:,})", timing, "the limit", Timing(120), 1)
