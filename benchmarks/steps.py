"""What each step of the search is worth: the family's days are solved again with that step left out.

python -m benchmarks.steps [FIRST STOP]
"""

import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import flexstaff
from benchmarks.family import ordinary_instance
from flexstaff.solving import search
from flexstaff.solving.threads import usable_cores, use_one_thread

_ALL = search.STEPS


def solved(left_out: str, seed: int) -> tuple[float, float, float]:
    """The processor's seconds, the objective and the gap."""
    search.STEPS = tuple(step for step in _ALL if step.__name__ != left_out)
    with warnings.catch_warnings(action="ignore", category=flexstaff.FlexstaffWarning):
        started, plan = time.process_time(), flexstaff.solve(ordinary_instance(seed))
    return time.process_time() - started, plan.objective, plan.gap


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:] or ["60"]))
    print("| left out | time | mean cost | worst cost | mean gap |\n|---|---|---|---|---|")
    with ProcessPoolExecutor(usable_cores(), initializer=use_one_thread) as pool:
        whole = None
        for name in ("nothing", *(step.__name__ for step in _ALL[1:])):
            seconds, costs, gaps = found = np.array(list(pool.map(solved, [name] * len(seeds), seeds))).T
            whole = found if whole is None else whole
            dearer = costs / whole[1] - 1
            cells = f"{seconds.sum() / whole[0].sum():.2f}× | {dearer.mean():+.3%} | {dearer.max():+.2%}"
            print(f"| {name} | {cells} | {gaps.mean():.2%} |", flush=True)
