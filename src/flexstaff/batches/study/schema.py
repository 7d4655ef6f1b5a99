"""The study file: instances × dates × contracts × a grid."""

import datetime as dt
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, PlainValidator

from flexstaff.errors import InputError, suggest
from flexstaff.instance.fields import Count, Name, Section, as_list, is_list, parse_name
from flexstaff.instance.loading import forward_slashes, parse_toml, read_text
from flexstaff.instance.schema import Instance, check_format
from flexstaff.instance.validation import about_key
from flexstaff.units import WEEKDAY_NAMES, parse_date, parse_weekday
from flexstaff.version import FORMAT

_RANGE_KEYS = ("from", "to", "weekdays")
_NOT_IN_GRID = {
    "demand.date": "List the days under dates, above [grid].",
    "contract": "List the names under contracts, above [grid].",
    **dict.fromkeys(("format", "name", "instances", "dates", "contracts"), "Move it above [grid]."),
}
_QUOTED = re.compile(r'"([^"\n]*)"(\s*=)?')


def shown(value: Any) -> str | float:
    """A value of the grid as one cell of a table."""
    if value is None:
        return "none"
    if isinstance(value, bool | list | tuple | Mapping):
        return json.dumps(value, default=str, ensure_ascii=False)
    return value if isinstance(value, int | float) else str(value)


def _distinct(values: Sequence[Any]) -> tuple[Any, ...]:
    if not values:
        raise InputError("is empty. Give at least one.")
    value, count = Counter(map(shown, values)).most_common(1)[0]
    if count > 1:
        raise InputError(f"{value} is given {count} times. Give each once.")
    return tuple(values)


def _parse_instances(value: Any) -> tuple[Any, ...]:
    items = [value] if isinstance(value, Instance) else as_list(value)
    if not items or not all(isinstance(item, str | Path | Mapping | Instance) and item != "" for item in items):
        raise InputError('must list instance files, like ["sales.toml", "queues/*.toml"].')
    return tuple(items)


@dataclass(frozen=True)
class DateRun:
    """One item of `dates`. A range without weekdays is `unbroken`, and can be cut into periods of any length."""

    dates: tuple[dt.date, ...]
    unbroken: bool = False


def _date_range(keys: Mapping[str, Any]) -> DateRun:
    for key in keys:
        if key not in _RANGE_KEYS:
            raise InputError(f'"{key}" is an unknown key. {suggest(key, _RANGE_KEYS)}')
    if "from" not in keys or "to" not in keys:
        raise InputError("needs both ends, like { from = 2026-03-01, to = 2026-03-31 }.")
    first, last = parse_date(keys["from"]), parse_date(keys["to"])
    weekdays = {parse_weekday(day) for day in as_list(keys.get("weekdays", WEEKDAY_NAMES))}
    days = map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
    if not (chosen := [day for day in days if day.weekday() in weekdays]):
        raise InputError(f"no day is left from {first} to {last}. Put the earlier date first, and check weekdays.")
    return DateRun(tuple(chosen), unbroken="weekdays" not in keys)


def _parse_dates(value: Any) -> tuple[DateRun, ...]:
    runs = [_date_range(item) if isinstance(item, Mapping) else DateRun((parse_date(item),)) for item in as_list(value)]
    _distinct([date for run in runs for date in run.dates])
    return tuple(runs)


def _parse_contracts(value: Any) -> Literal["all"] | tuple[str, ...]:
    if isinstance(value, str) and value.strip().casefold() == "all":
        return "all"
    return _distinct([parse_name(name) for name in as_list(value)])


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The table's values by dotted key. TOML reads `service.level` as nested tables unless it is in quotes."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _flattened(value, f"{prefix}{str(key).strip()}.")
        else:
            yield prefix + str(key).strip(), value


def _grid_value(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return value.strip() or None if isinstance(value, str) else value


def _parse_grid(table: Any) -> dict[str, tuple[Any, ...]]:
    if not isinstance(table, Mapping):
        raise InputError('must be a table: under [grid], write lines like "service.level" = [0.8, 0.9].')
    grid = {}
    for key, values in _flattened(table):
        with about_key(key):
            if key in _NOT_IN_GRID or key.startswith("dates."):
                raise InputError(f"cannot be in the grid. {_NOT_IN_GRID.get(key, _NOT_IN_GRID['dates'])}")
            if key.rpartition(".")[2] in ("from", "to", "step") and not is_list(values):
                raise InputError("a grid has no ranges. List the values, like [0.7, 0.8, 0.9].")
            if key in grid:
                raise InputError("is given twice. Put its values in one list.")
            grid[key] = _distinct([_grid_value(value) for value in as_list(values)])
    return grid


class Study(Section):
    """The keys of a study file. By default each instance keeps its own date and its first contract."""

    format: Annotated[Count, AfterValidator(check_format)] = FORMAT
    name: Name | None = None
    instances: Annotated[tuple[Any, ...], PlainValidator(_parse_instances)]
    dates: Annotated[tuple[DateRun, ...], PlainValidator(_parse_dates)] = ()
    contracts: Annotated[Literal["all"] | tuple[str, ...], PlainValidator(_parse_contracts)] = ()
    grid: Annotated[Mapping[str, tuple[Any, ...]], PlainValidator(_parse_grid)] = {}


def read_keys(path: Path) -> dict[str, Any]:
    """The keys of a TOML file that may be a study."""
    return parse_toml(_QUOTED.sub(_with_forward_slashes, read_text(path)), str(path))


def _with_forward_slashes(quoted: re.Match[str]) -> str:
    """Turn the backslashes of a quoted Windows path into slashes, since TOML would take them for escapes."""
    path = None if quoted[2] else re.fullmatch(r".*\\.*(\.\w{2,7}|\*)", quoted[1])  # a key is followed by =
    return f'"{forward_slashes(path)}"' if path else quoted[0]


def is_study(keys: Mapping[str, Any]) -> bool:
    return "instances" in keys or not keys.keys() & {"demand", "service", "staff"}
