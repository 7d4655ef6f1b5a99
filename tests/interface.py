"""Every name that a program may rely on: functions, arguments, attributes, flags, routes and JSON keys."""

import dataclasses
import inspect

import typer.main

import flexstaff
from flexstaff.cli.main import app
from flexstaff.web.app import _ADDRESSES
from tests.builders import INSTANCES, ROOT

KEPT = ROOT / "tests" / "format_1"
KEPT_1_1 = ROOT / "tests" / "release_1_1"
_RUNS = {
    "solve": [INSTANCES / "paper-introduction.toml", "--certify"],
    "evaluate": [KEPT / "instance.toml", KEPT / "plan" / "plan.csv"],
    "compare": [KEPT / "instance.toml", "--negotiate"],
    "erlang": ["--calls=100", "--interval=30min", "--handle-time=3min", "--level=0.8", "--within=20s"],
    "read": [KEPT / "forecast.csv"],
    "forecast": [INSTANCES / "history.csv", "--date=2026-03-02"],
    "score": [KEPT / "forecast.csv", "--actuals", KEPT / "forecast.csv", "--instance", INSTANCES / "from-history.toml"],
    "backtest": [INSTANCES / "from-history.toml", "--from=2026-02-27", "--update-at=11:00"],
    "adapt": [KEPT / "instance.toml", KEPT / "plan", "--actuals", KEPT / "actuals.csv"],
    "batch": [KEPT / "study.toml", "--dry-run"],
}
_DAY, _WEEK = KEPT_1_1 / "day.toml", KEPT_1_1 / "week.toml"
_RUNS_SINCE_1_1 = [
    ("solve", _DAY, "--negotiate"),
    ("solve", _WEEK),
    ("compare", _DAY),
    ("evaluate", _DAY, KEPT_1_1 / "day" / "plan.csv", "--set=staff=", "--set=contract="),
    ("simulate", _DAY, KEPT_1_1 / "day", "--days=40"),
    ("adapt", _DAY, KEPT_1_1 / "day", "--actuals", KEPT_1_1 / "actuals.csv"),
    ("forecast", INSTANCES / "history.csv", "--date=2026-03-02", "--days=2"),
]


def python_names():
    for name in flexstaff.__all__:
        yield f"python {name}"
        public = getattr(flexstaff, name)
        if inspect.isfunction(public):
            yield from _arguments(name, public)
        elif dataclasses.is_dataclass(public):
            members = [*dir(public), *(field.name for field in dataclasses.fields(public))]
            yield from (f"python {name}.{member}" for member in members if not member.startswith("_"))
            for member, method in inspect.getmembers(public, inspect.isfunction):
                if not member.startswith("_") and method.__module__.startswith("flexstaff"):
                    yield from _arguments(f"{name}.{member}", method)


def _arguments(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "" if parameter.kind is not parameter.POSITIONAL_OR_KEYWORD else f"{position}: "
        yield f"python {name}({place}{parameter.name})"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"flag {name} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))


def _keys(document, path):
    if isinstance(document, dict):
        for key, value in document.items():
            yield f"{path}.{key}"
            yield from _keys(value, f"{path}.{key}")
    elif isinstance(document, list):
        for item in document:
            yield from _keys(item, f"{path}[]")


def json_keys(run_as_json):
    for command, *arguments in [*((command, *own) for command, own in _RUNS.items()), *_RUNS_SINCE_1_1]:
        yield from _keys(run_as_json(command, *arguments, "--json"), f"json {command}")


def public_names(run_as_json):
    routes = (f"route {method} {path}" for method, path, _ in _ADDRESSES)
    return {*python_names(), *flags(), *routes, *json_keys(run_as_json)}
