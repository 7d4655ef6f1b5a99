"""Overrides: changing one key of an instance before it is checked."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from flexstaff.errors import InputError, suggest
from flexstaff.instance.contract import with_names
from flexstaff.instance.demand import PROFILED_KEYS, SOURCE_KEYS
from flexstaff.instance.fields import as_list

Overrides = Mapping[str, Any] | Iterable[str]

_NAMED_LISTS = ("shift", "contract", "up", "down", "queue", "team")
# Setting one of these means "instead of" the others.
_ALTERNATIVES = (SOURCE_KEYS, ("cv", "sd"), ("correlation", "factors"), ("start", "times"))


def parse_overrides(overrides: Overrides | None) -> dict[str, Any]:
    """Keys and values from a mapping, or from texts like "service.level=0.9". No value removes the key."""
    if isinstance(overrides, Mapping):
        return dict(overrides)
    parsed = {}
    for text in [overrides] if isinstance(overrides, str) else overrides or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f'`overrides` "{text}" is not KEY=VALUE. Write it like service.level=0.9.')
        parsed[key.strip()] = _parse_value(value.strip())
    return parsed


def _parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text or None


def apply_overrides(keys: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `keys` with each override in place."""
    changed = dict(keys)
    for key, value in overrides.items():
        try:
            changed = _set_in_table(changed, key, value, table_name="")
        except InputError as error:
            raise InputError(f"cannot set {key}: {error}") from None
    return changed


def _set_in_table(table: Mapping[str, Any], path: str, value: Any, table_name: str) -> dict[str, Any]:
    key, _, rest = path.partition(".")
    if not rest:
        displaced = _displaced_by(key) if table_name == "demand" and value is not None else (key,)
        others = {other: kept for other, kept in table.items() if other not in displaced}
        return others if value is None else {**others, key: value}
    changed, current = dict(table), table.get(key)
    if key in _NAMED_LISTS and (key, table_name) != ("team", "contract"):
        changed[key] = _set_in_list(with_names(current or [], key), rest, value, key)
    elif isinstance(current, list | tuple) or key == "breaks":
        changed[key] = _set_in_list(as_list(current or []), rest, value, key)
    elif current is None or isinstance(current, Mapping):
        changed[key] = _set_in_table(current or {}, rest, value, key)
    elif key == "patience":
        changed[key] = _set_in_table({"mean": current}, rest, value, key)
    else:
        raise InputError(f"{key} is a single value, with no {rest} in it. Set {key} itself.")
    return changed


def _displaced_by(key: str) -> tuple[str, ...]:
    """The keys of `[demand]` that go when this one is set."""
    alternatives = next((group for group in _ALTERNATIVES if key in group), (key,))
    return (*alternatives, "profile") if key in SOURCE_KEYS and key not in PROFILED_KEYS else alternatives


def _set_in_list(items: list[Any], path: str, value: Any, list_name: str) -> list[Any]:
    names = {str(item["name"]): at for at, item in enumerate(items) if isinstance(item, Mapping) and "name" in item}
    positions = {str(at + 1): at for at in range(len(items))}
    labels = positions | names
    # Names may hold dots, so the longest that fits is meant.
    label = max((label for label in labels if f"{path}.".startswith(f"{label}.")), key=len, default=None)
    if label is None:
        wanted = path.partition(".")[0]
        raise InputError(f'{list_name} has no item "{wanted}". {suggest(wanted, names or positions)}')
    at, rest = labels[label], path[len(label) + 1 :]
    if rest:
        if not isinstance(items[at], Mapping):
            raise InputError(f"{list_name}.{label} is a single value, with no {rest} in it.")
        value = _set_in_table(items[at], rest, value, list_name)
    return items[:at] + ([] if value is None else [value]) + items[at + 1 :]
