"""Call centre staffing when the number of calls is uncertain.

The names below are the public interface; everything else may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

from flexstaff.errors import FlexstaffError, FlexstaffWarning, InputError, NoPlanError
from flexstaff.version import __version__

if TYPE_CHECKING:
    from flexstaff.api.adapt import adapt
    from flexstaff.api.backtest import backtest
    from flexstaff.api.batch import batch
    from flexstaff.api.calibrate import calibrate
    from flexstaff.api.compare import compare
    from flexstaff.api.erlang import erlang
    from flexstaff.api.evaluate import evaluate
    from flexstaff.api.forecast import forecast
    from flexstaff.api.init import init
    from flexstaff.api.read import read
    from flexstaff.api.score import score
    from flexstaff.api.simulate import simulate
    from flexstaff.api.solve import solve
    from flexstaff.instance.loading import load_instance
    from flexstaff.instance.schema import Instance
    from flexstaff.intraday.adapting import Adaptation
    from flexstaff.reports.backtest.result import Backtest
    from flexstaff.reports.comparison.result import Comparison
    from flexstaff.reports.plan.result import Plan
    from flexstaff.scoring.scores import Scores

# Imported on first use, so that `flexstaff --help` does not wait for pandas and Pyomo.
# The function of a command is in the module of its name in `api`.
_MODULE_OF = {
    "Adaptation": "intraday.adapting",
    "Backtest": "reports.backtest.result",
    "Comparison": "reports.comparison.result",
    "Instance": "instance.schema",
    "Plan": "reports.plan.result",
    "Scores": "scoring.scores",
    "load_instance": "instance.loading",
}

__all__ = [
    "Adaptation",
    "Backtest",
    "Comparison",
    "FlexstaffError",
    "FlexstaffWarning",
    "InputError",
    "Instance",
    "NoPlanError",
    "Plan",
    "Scores",
    "__version__",
    "adapt",
    "backtest",
    "batch",
    "calibrate",
    "compare",
    "erlang",
    "evaluate",
    "forecast",
    "init",
    "load_instance",
    "read",
    "score",
    "simulate",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'flexstaff' has no attribute {name!r}")
    return getattr(importlib.import_module("flexstaff." + _MODULE_OF.get(name, f"api.{name}")), name)


def __dir__() -> list[str]:
    return __all__
