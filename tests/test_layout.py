"""Data flows one way, and the public names stay."""

import ast
import graphlib
import importlib.util
import re
import subprocess
import sys
from collections import Counter, defaultdict

import pytest
from radon.visitors import ComplexityVisitor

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
    {"intraday", "scoring", "calibration"},
    {"reports"},
    {"batches"},
    {"api"},
    {"__init__"},
    {"cli", "web"},
    {"__main__"},
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}


PACKAGE = ROOT / "src" / "flexstaff"


def sources():
    return {path.relative_to(PACKAGE).as_posix(): path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}


def imports(files):
    """Each module with each name that it imports, in functions and for type checking too. Both are lists of steps."""
    for file, text in files.items():
        module = ["flexstaff", *file.removesuffix(".py").split("/")]
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                origin = importlib.util.resolve_name("." * node.level + (node.module or ""), ".".join(module[:-1]))
                yield from ((module, [*origin.split("."), alias.name]) for alias in node.names)


def dependencies(files):
    """The pairs of modules or packages in one folder, at any depth, of which the first imports from the second."""
    for module, name in imports(files):
        for depth in range(1, min(len(module), len(name) + 1)):
            if module[:depth] == name[:depth] and module[: depth + 1] != name[: depth + 1]:
                path = "/".join([*name, "__init__"][1 : depth + 1])
                if not any(file.startswith((f"{path}.py", f"{path}/")) for file in files):
                    path = "/".join([*name[1:depth], "__init__"])  # a name that the package itself defines
                yield ".".join(module[1 : depth + 1]), path.replace("/", ".")


def circle_in(pairs):
    used = defaultdict(set)
    for user, other in pairs:
        used[user].add(other)
    try:
        graphlib.TopologicalSorter(used).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return set()


def test_imports_point_only_to_the_left():
    own = {(part, used) for part, used in dependencies(sources()) if "." not in part}
    assert len(own) > 20
    assert {(part, used) for part, used in own if RANK[used] > RANK[part]} == set()


def test_no_module_or_package_is_in_a_circle_of_imports():
    assert circle_in(dependencies(sources())) == set()


@pytest.mark.parametrize(
    ("line", "circle"),
    [
        ("import numpy", set()),
        ("def late():\n    import flexstaff.a.other", {"a", "b"}),
        ("from ..a import other", {"a", "b"}),
        ("from flexstaff import a", {"a", "b"}),
        ("from flexstaff import solve", {"a", "b", "__init__"}),
        ("from .three import name", {"b.two", "b.three"}),
    ],
)
def test_a_circle_is_seen(line, circle):
    files = {"__init__.py": "import flexstaff.a", "a/one.py": "import flexstaff.b.two", "a/other.py": ""}
    assert circle_in(dependencies(files | {"b/two.py": line, "b/three.py": "from . import two"})) == circle


def test_only_model_and_solving_know_the_solver():
    users = {module[1] for module, name in imports(sources()) if name[0] in ("pyomo", "highspy")}
    assert users == {"model", "solving"}


def test_no_function_branches_more_than_twenty_ways():
    branches = {
        (file, node.name, node.lineno): ComplexityVisitor.from_ast(node).functions[0].complexity
        for file, text in sources().items()
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
    }.items()
    assert max(count for _, count in branches) > 10
    assert [function for function, count in branches if count > 20] == []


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
        (r"1970, 1, 1", ("units.py",)),
        (r"\._workings\b", ("planning/",)),
    ],
    ids=["flags", "time of day", "day zero", "a plan's inside"],
)
def test_what_only_some_files_may_know(pattern, homes):
    found = [name for name, text in sources().items() if re.search(pattern, text)]
    assert found
    assert [name for name in found if not name.startswith(homes)] == []
