"""Data flows one way, and the public names stay."""

import ast
import re
import subprocess
import sys
from collections import Counter

import pytest

import flexstaff
from flexstaff.cli.main import COMMANDS
from tests.builders import ROOT

LAYERS = [
    {"version", "errors", "arrays", "limits", "units", "wording", "swapping", "output"},
    {"instance", "tables"},
    {"queueing", "forecasting"},
    {"scenarios"},
    {"model"},
    {"solving"},
    {"ordering"},
    {"planning"},
    {"intraday", "scoring"},
    {"reports", "batches"},
    {"api"},
    {"__init__"},
    {"cli", "web"},
    {"__main__"},
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}


def imports():
    package = ROOT / "src" / "flexstaff"
    for path in package.rglob("*.py"):
        part = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_point_only_to_the_left():
    own = {(part, f"{module}.__init__".split(".")[1]) for part, module in imports() if module.startswith("flexstaff")}
    own = {(part, used if used in RANK else "__init__") for part, used in own}
    assert len(own) > 20
    assert {(part, used) for part, used in own if RANK[used] > RANK[part]} == set()


def test_only_model_and_solving_know_the_solver():
    assert {part for part, module in imports() if module.split(".")[0] in ("pyomo", "highspy")} == {"model", "solving"}


def test_each_command_is_a_public_function():
    commands = set(COMMANDS) - {"serve"}  # the page is a front end, like the command line itself
    assert commands <= set(flexstaff.__all__)
    assert all(getattr(flexstaff, command).__name__ == command for command in commands)
    assert all(hasattr(flexstaff, name) for name in flexstaff.__all__)


def test_help_loads_no_heavy_library():
    code = "import sys; from flexstaff.cli.main import exit_status; exit_status(['--help']); print(*sys.modules)"
    words = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split())
    assert "solve" in words
    assert not words & {"numpy", "pandas", "scipy", "pyomo", "pydantic", "plotly"}


def sources():
    package = ROOT / "src" / "flexstaff"
    return {path.relative_to(package).as_posix(): path.read_text(encoding="utf-8") for path in package.rglob("*.py")}


def test_no_class_name_is_used_twice():
    names = Counter(
        name for text in sources().values() for name in re.findall(r"^class ([A-Z]\w*)", text, re.MULTILINE)
    )
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(
    ("pattern", "homes"),
    [
        (r"(?<![\w-])--[a-z]{2,}", ("cli/", "web/", "__init__.py")),
        (r"% DAY\b", ("scenarios/timeline.py", "units.py")),
        (r"\._workings\b", ("planning/",)),
    ],
    ids=["flags", "time of day", "a plan's inside"],
)
def test_what_only_some_files_may_know(pattern, homes):
    found = [name for name, text in sources().items() if re.search(pattern, text)]
    assert found
    assert [name for name in found if not name.startswith(homes)] == []
