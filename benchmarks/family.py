"""A seeded family of ordinary days, to show that none of them takes much longer than the rest.

python -m benchmarks.family [FIRST STOP] prints the time of each.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import flexstaff
from benchmarks.measuring import Timing, no_slower, run_python
from flexstaff.solving.threads import usable_cores, use_one_thread

SIZE = 200
_FEWEST_AGENTS, _MOST_AGENTS = 5, 2000  # at the peak
_HANDLE_MINUTES = 4
_BREAKS = ((15, 90, 135), (30, 210, 270), (15, 360, 405))  # each one's minutes, and its earliest and latest start


def ordinary_instance(seed: int) -> dict[str, Any]:
    """A made-up day with a random mix of shifts, breaks, notices and limits."""
    random = np.random.default_rng(seed)

    def maybe(chance: float, **keys: Any) -> dict[str, Any]:
        return keys if random.random() < chance else {}

    def one_of(*choices: Any) -> Any:
        return choices[random.integers(len(choices))]

    agents = np.exp(random.uniform(np.log(_FEWEST_AGENTS), np.log(_MOST_AGENTS)))
    minutes, hours = one_of(15, 15, 30, 30), one_of(10, 12, 14, 16, 24)
    opens, along = 0 if hours == 24 else one_of(6, 7, 8), np.linspace(0, 1, hours * 60 // minutes)
    peaks = ((1.0, random.uniform(0.25, 0.4)), (random.uniform(0.5, 1), random.uniform(0.6, 0.75)))
    shape = random.uniform(0.1, 0.4) + sum(height * np.exp(-(((along - at) / 0.17) ** 2)) for height, at in peaks)
    calls = shape / np.max(shape) * max(agents - np.sqrt(agents), 1) * minutes / _HANDLE_MINUTES

    def shift(length: int, premium: int) -> dict[str, Any]:
        pauses = [each for each in _BREAKS if minutes <= each[0] and each[2] + 90 <= length]
        breaks = [
            {"length": f"{own}min", "after": [f"{at}min" for at in range(first, last + 1, minutes)], "paid": own < 30}
            for own, first, last in pauses
            if random.random() < 0.8
        ]
        capped = maybe(0.3 * (premium > 0), max_agents=int(agents / 3) + 1)
        return {"length": f"{length}min", "premium": premium, "breaks": breaks} | maybe(0.4, every="30min") | capped

    has_notice = random.random() < 0.25

    def limits() -> dict[str, Any]:
        some = int(agents * random.uniform(0.05, 0.2)) + 1
        cap: dict[str, Any] = one_of({"max_agents": some}, {"max_agents": some}, {"max_share": one_of(0.1, 0.15, 0.2)})
        return (
            cap
            | maybe(0.15, window=f"{opens + 2}:00-{opens + 9}:00")
            | maybe(0.1, max_hours=3 * some)
            | maybe(0.1, block=one_of("1h", "2h", "3h"))
            | maybe(0.1, retainer=one_of(2, 5, 10))
            | maybe(0.7 * has_notice, notice=one_of("0min", "1h", "2h", "4h"))
        )

    contract = {
        "shortfall_penalty": one_of(45, 60, 90),
        "up": [{"premium": premium} | limits() for premium in (4, 10)[: one_of(1, 2)]],
        "down": [{"cost": cost} | limits() for cost in (3, 8)[: one_of(0, 1, 1, 2)]],
    }
    return {
        "demand": {"interval": f"{minutes}min", "start": f"{opens}:00", "cyclic": hours == 24}
        | {"calls": calls.round(1).tolist(), "cv": one_of(0.1, 0.15, 0.2), "correlation": one_of(0.5, 0.7, 0.9)},
        "service": {"handle_time": f"{_HANDLE_MINUTES}min", "level": 0.8, "within": "20s"}
        | maybe(0.3, patience="3min"),
        "staff": {"wage": 20},
        "shift": [shift(510, 0), shift(360, 1), shift(240, 2)][: one_of(1, 2, 3)],
        "contract": [contract],
        "scenarios": {"count": 1024},
        **maybe(0.08, risk={"weight": 0.3}),
    }


def timed(seed: int) -> tuple[float, str]:
    """The processor's seconds for one day, and how its search ended."""
    with warnings.catch_warnings(action="ignore", category=flexstaff.FlexstaffWarning):
        started = time.process_time()
        plan = flexstaff.solve(ordinary_instance(seed))
        return time.process_time() - started, f"{plan.status}, gap {plan.gap:.3%}"


def timed_days(seeds: range) -> Iterator[tuple[float, str]]:
    """One day at a time on each core."""
    with ProcessPoolExecutor(usable_cores(), initializer=use_one_thread) as pool:
        yield from pool.map(timed, seeds)


def rows() -> Iterator[str]:
    """The time of a command that has next to nothing to solve is added to each day's own."""
    start_up = run_python("-m", "flexstaff", "solve", "instances/paper-introduction.toml", repeats=3).seconds
    times = start_up + np.array([seconds for seconds, _ in timed_days(range(SIZE))])
    median, nearly_worst, worst = (Timing(float(each)) for each in np.quantile(times, [0.5, 0.99, 1]))
    yield no_slower(f"{SIZE} ordinary days: the 99th percentile", nearly_worst, "the median", median)
    yield no_slower(f"{SIZE} ordinary days: the worst, number {times.argmax()}", worst, "the median", median, 5)


if __name__ == "__main__":
    numbers = range(*map(int, sys.argv[1:] or [str(SIZE)]))
    for number, (seconds, ending) in zip(numbers, timed_days(numbers), strict=True):
        print(f"{number:3} {seconds:6.2f} s  {ending}", flush=True)
