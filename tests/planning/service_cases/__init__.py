import json
import tomllib
from pathlib import Path

FOLDER = Path(__file__).parent
NAMES = SHORT, LONG = "service-short-calls", "service-long-calls"
EXPECTED = json.loads((FOLDER / "expected-service.json").read_text(encoding="utf-8"))


def keys(name, *without):
    """The case's instance, less some sections."""
    whole = tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    return {section: value for section, value in whole.items() if section not in without}


def roster(name):
    return FOLDER / f"{name}.csv"
