"""One way to build and solve one contract, timed from the instance to the objective.

python -m benchmarks.methods flexstaff|textbook|mpi-sppy INSTANCE CONTRACT GAP [KEY=VALUE ...]
"""

import contextlib
import json
import sys
import time
from typing import Any

from flexstaff import Instance, load_instance
from flexstaff.planning.cases import budget_for, prepare
from flexstaff.scenarios.resolving import resolve
from flexstaff.solving.methods import optimise
from models import textbook


def with_flexstaff(instance: Instance, contract: int) -> float:
    case = prepare(resolve(instance), instance.contract[contract].name)
    return optimise(case.problem, case.period.scenarios, budget_for(instance)).objective


def with_textbook(instance: Instance, contract: int) -> float:
    return float(textbook.solve(instance, contract).incumbent_objective)


def with_mpisppy(instance: Instance, contract: int) -> float:
    """Its multi-cut L-shaped method, in one process, on the textbook model of each scenario. It takes no fee."""
    from mpisppy.opt.lshaped import LShapedMethod
    from mpisppy.utils import sputils

    day = prepare(resolve(instance)).period
    clock, scenarios = textbook.Clock.of(day.timeline), day.scenarios

    def scenario(name: str) -> Any:
        model = textbook.build(instance, instance.contract[contract], clock, [scenarios.required[int(name)]], [1])
        sputils.attach_root_node(model, 0, [model.scheduled, model.on_shift])
        model._mpisppy_probability = float(scenarios.weights[int(name)])
        return model

    names = [str(number) for number in range(len(scenarios))]
    most_saved = instance.staff.wage * day.timeline.hours * float(scenarios.required.max(axis=0).sum())
    options = {
        "root_solver": "highs",
        "sp_solver": "highs",
        "root_solver_options": {"mip_rel_gap": instance.solver.gap},
        "valid_eta_lb": {name: -most_saved * scenarios.weights[int(name)] for name in names},
        "max_iter": 1000,
    }
    method = LShapedMethod(options, names, scenario)
    method.lshaped_algorithm()
    return float(method.root.obj())


if __name__ == "__main__":
    method, path, name, gap, *settings = sys.argv[1:]
    loaded = load_instance(path, overrides=[f"solver.gap={gap}", "solver.time_limit=10h", *settings])
    solve = {"flexstaff": with_flexstaff, "textbook": with_textbook, "mpi-sppy": with_mpisppy}[method]
    started = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):
        objective = solve(loaded, [each.name for each in loaded.contract].index(name))
    print(json.dumps({"objective": objective, "seconds": time.perf_counter() - started}))
