"""Solving a large day, against the textbook model and against itself at other sizes."""

import importlib.util
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from benchmarks.measuring import ROOT, Timing, faster, no_slower, run_python

_FEW_SCENARIOS = {"layers": 128, "pool": 64}
_PATIENCE = 25  # a baseline with a target of 20× is stopped after this many times our own time


@dataclass(frozen=True)
class Case:
    path: Path
    contract: str
    gap: float
    scenarios: int | None = None  # in place of the instance's own count

    def command(self, *overrides: str, repeats: int = 3) -> Timing:
        settings = [word for each in (f"solver.gap={self.gap}", *overrides) for word in ("--set", each)]
        arguments = ("solve", self.path, "--contract", self.contract, "--json", *settings)
        timing = run_python("-m", "flexstaff", *arguments, repeats=repeats)
        if _answer(timing)["status"] != "optimal":
            raise RuntimeError(f"{self.path} did not reach its gap")
        return timing

    def build_and_solve(self, method: str, *, repeats: int = 1, limit: float = float("inf")) -> Timing:
        """In a process of its own, which times itself after its imports."""
        arguments = (
            method,
            self.path,
            self.contract,
            self.gap,
            *([f"scenarios.count={self.scenarios}"] if self.scenarios else []),
        )
        timing = run_python("-m", "benchmarks.methods", *arguments, repeats=repeats, limit=limit)
        return replace(timing, seconds=_answer(timing)["seconds"]) if timing.finished else timing

    def check_same(self, ours: Timing, theirs: Timing) -> None:
        if theirs.finished and abs(_answer(ours)["objective"] / _answer(theirs)["objective"] - 1) > self.gap:
            raise RuntimeError(f"{self.path}: the answers differ by more than the gap")


def _answer(timing: Timing) -> Any:
    return json.loads(timing.output)


def _large_days(folder: Path | None) -> tuple[Case, Case]:
    made_up = ROOT / "instances" / "large-day.toml"
    layers = Case(folder.resolve() / "speed-layers.toml" if folder else made_up, "layers", 0.0001)
    return layers, Case(folder.resolve() / "speed-pool.toml" if folder else made_up, "pool", 0.0005)


def rows(folder: Path | None) -> Iterator[str]:
    """Against itself at other sizes."""
    layers, pool = _large_days(folder)
    whole, many = layers.command(), layers.command("scenarios.count=131072")
    yield no_slower("layers: 131,072 scenarios", many, "1,024 scenarios", whole, 2, gigabytes=1)
    largest = Case(ROOT / "instances" / "round-the-clock.toml", "layers", 0.001).command()
    yield no_slower("96 intervals, 2,016 patterns, 1,000 agents", largest, "layers: whole command", whole, 10)
    linked, many = pool.command(), pool.command("scenarios.count=10240", repeats=1)
    yield no_slower("pool: 10,240 scenarios", many, "1,024 scenarios", linked, 8, gigabytes=2)


def _rivals() -> dict[str, str]:
    has_mpisppy = all(map(importlib.util.find_spec, ("mpisppy", "mpi4py")))
    return {"textbook": "its own textbook model"} | ({"mpi-sppy": "mpi-sppy's L-shaped method"} if has_mpisppy else {})


def rival_rows(folder: Path | None) -> Iterator[str]:
    """Against the textbook model and mpi-sppy, at sizes at which they finish."""
    (layers, pool), rivals = _large_days(folder), _rivals()
    small = Case(ROOT / "benchmarks" / "cases" / "small-pool.toml", "pool", 0.0001)
    ours = small.build_and_solve("flexstaff", repeats=3)
    for method, name in rivals.items():
        theirs = small.build_and_solve(method)
        small.check_same(ours, theirs)
        yield faster("a small pool, with the same answer: build and solve", ours, name, theirs, 1)

    for work, case in (("layers", layers), ("pool", pool)):
        few = replace(case, scenarios=_FEW_SCENARIOS[work])
        ours, theirs = few.build_and_solve("flexstaff", repeats=3), few.build_and_solve("textbook")
        few.check_same(ours, theirs)
        yield faster(f"{work}, {few.scenarios} scenarios: build and solve", ours, "the textbook model", theirs, 1)


def full_size_rival_rows(folder: Path | None) -> Iterator[str]:
    """The same at full size, which takes the rivals many minutes."""
    (layers, pool), rivals = _large_days(folder), _rivals()
    textbook, ours = layers.build_and_solve("textbook"), layers.build_and_solve("flexstaff", repeats=3)
    whole, linked = layers.command(), pool.command()
    layers.check_same(ours, textbook)
    layers.check_same(whole, textbook)
    yield faster("layers: build and solve", ours, "the textbook model", textbook, 150)
    yield faster("layers: whole command", whole, "the textbook model", textbook, 30)
    yield faster("pool: whole command, to 0.05%", linked, "the textbook model of layers", textbook, 10)
    for method, name in rivals.items():
        theirs = pool.build_and_solve(method, limit=_PATIENCE * linked.seconds)
        pool.check_same(linked, theirs)
        yield faster("pool: whole command, to 0.05%", linked, name, theirs, 20)
