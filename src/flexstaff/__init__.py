"""Call centre staffing when the number of calls is uncertain.

The names below are the public interface; everything else may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

from flexstaff.errors import FlexstaffError, FlexstaffWarning, InputError, NoPlanError
from flexstaff.version import __version__

if TYPE_CHECKING:
    pass

# Imported on first use, so that `flexstaff --help` does not wait for pandas and Pyomo.
_MODULE_OF = {
    "erlang": "api.erlang",
    "forecast": "api.forecast",
    "read": "api.read",
}

__all__ = ["FlexstaffError", "FlexstaffWarning", "InputError", "NoPlanError", "__version__"]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'flexstaff' has no attribute {name!r}")
    return getattr(importlib.import_module(f"flexstaff.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
