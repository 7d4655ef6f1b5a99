"""Every name that a program may rely on: functions, arguments, attributes, flags and JSON keys."""

import dataclasses
import inspect

import typer.main

import flexstaff
from flexstaff.cli.main import app
from tests.builders import INSTANCES, ROOT

KEPT = ROOT / "tests" / "format_1"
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


def python_names():
    for name in flexstaff.__all__:
        yield f"python {name}"
        public = getattr(flexstaff, name)
        if inspect.isfunction(public):
            for position, parameter in enumerate(inspect.signature(public).parameters.values()):
                place = "" if parameter.kind is not parameter.POSITIONAL_OR_KEYWORD else f"{position}: "
                yield f"python {name}({place}{parameter.name})"
        elif dataclasses.is_dataclass(public):
            members = [*dir(public), *(field.name for field in dataclasses.fields(public))]
            yield from (f"python {name}.{member}" for member in members if not member.startswith("_"))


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
    for command, arguments in _RUNS.items():
        yield from _keys(run_as_json(command, *arguments, "--json"), f"json {command}")
