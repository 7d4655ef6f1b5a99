"""Everything that a result rests on, defaults included, as a table for people."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import pandas as pd

from flexstaff.instance.demand import TABLE_KEYS
from flexstaff.instance.loading import FILE_KEYS
from flexstaff.instance.schema import keys_of
from flexstaff.instance.workforce import STAFF_TABLES
from flexstaff.scenarios.resolving import Resolved

_MOST_SHOWN = 6
_FILES = {f"{section}.{key}" for section, key in FILE_KEYS}
# What an instance's files fill in.
_READ_IN = {
    "interval",
    "start",
    "times",
    "intervals_each_day",
    "calls",
    "sd",
    "factors",
    "weights",
    "service.handle_time",
}


def assumptions(resolved: Resolved) -> pd.DataFrame:
    """Columns `key` (as an override spells it), `value` (text), and `source`: "given", "default" or "data"."""
    given = dict(_flatten(keys_of(resolved.given)))
    used = dict(_flatten(resolved.instance.model_dump(exclude_none=True)))
    has_data = any(isinstance(given.get(f"demand.{key}"), str | pd.DataFrame) for key in TABLE_KEYS)
    read_in = _READ_IN | ({"day_correlation"} if "demand.history" in given else set())
    hidden = {"format"} | ({"demand.use_handle_times"} if not has_data else set())
    if resolved.instance.demand.scenarios is not None:
        hidden |= {"scenarios.count", "scenarios.seed", "demand.use_handle_times"}
    sources = {key: value for key, value in given.items() if key.startswith("demand.") or key in _FILES}
    rows = [
        (key, _describe(key, value), "given")
        for key, value in sources.items()
        if isinstance(value, str | pd.DataFrame) or key not in used
    ]
    listed = {key for key, _, _ in rows}
    for key, value in used.items():
        if key not in hidden | listed:
            text = _describe(key, value)
            from_data = has_data and key.removeprefix("demand.") in read_in
            stated = key in given and _describe(key, given[key]) == text
            rows.append((key, text, "given" if stated else "data" if from_data else "default"))
    rows.sort(key=lambda row: row[0] != "name")
    return pd.DataFrame(rows, columns=["key", "value", "source"])


def _flatten(keys: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        elif key in STAFF_TABLES and isinstance(value, list | tuple):
            yield prefix + key, pd.DataFrame(value)
        elif isinstance(value, list | tuple) and all(isinstance(item, Mapping) for item in value):
            for position, item in enumerate(value, start=1):
                terms = {term: each for term, each in item.items() if term != "name"}
                yield from _flatten(terms, f"{prefix}{key}.{item.get('name', position)}.")
        else:
            yield prefix + key, value


def _describe(key: str, value: Any) -> str:
    if isinstance(value, pd.DataFrame):
        return f"a table of {len(value):,} rows"
    if isinstance(value, list | tuple):
        if isinstance(value[0], list | tuple):
            return f"{len(value):,} rows of {len(value[0])}"
        shown = ", ".join(_describe(key, item) for item in value[:_MOST_SHOWN])
        return shown if len(value) <= _MOST_SHOWN else f"{shown}, ... ({len(value)} values)"
    if isinstance(value, str) and key in _FILES:
        return PurePath(value).name  # a report is handed on, and the analyst's folders are nobody's business
    if isinstance(value, float):
        return f"{value:.10g}" if abs(value) >= 1e6 else f"{value:.6g}"
    return str(value).lower() if isinstance(value, bool) else str(value)
