"""Changing an instance's document by the paths that forms use, such as contract.1.up.2.premium."""

import itertools
from collections.abc import Mapping, MutableMapping
from typing import Any

import tomlkit
from tomlkit import TOMLDocument
from tomlkit.items import AbstractTable, AoT, Array, InlineTable

from flexstaff.instance.fields import as_list
from flexstaff.web.forms.form import Box, Form


def apply_typed(document: TOMLDocument, form: Form, typed: Mapping[str, str]) -> None:
    """Set the keys whose fields were changed. All else keeps its spelling."""
    for entry in form.entries():
        if (text := typed.get(entry.path, entry.value).strip()) != entry.value:
            set_key(document, entry.path, entry.field.read(text) if text else None)


def set_key(document: TOMLDocument, path: str, value: Any) -> None:
    """A value of None removes the key."""
    *steps, key = path.split(".")
    table = _table_at(document, steps)
    if value is not None:
        table[key] = _inline(value)
        return
    table.pop(key, None)
    if len(steps) == 1 and not table:
        del document[steps[0]]


def add_item(document: TOMLDocument, listing: Box) -> None:
    *steps, key = listing.path.split(".")
    parent, item = _table_at(document, steps), dict(listing.part.new)
    if listing.part.first and key not in parent:
        parent[key] = list(listing.part.first)
        return
    if "name" in item:
        taken = {each.name for each in listing.items or ()}
        names = itertools.chain([item["name"]], (f"{item['name']} {number}" for number in itertools.count(2)))
        item["name"] = next(name for name in names if name not in taken)
    if not isinstance(parent.get(key), AoT | Array):
        before = [each.unwrap() for each in as_list(parent.pop(key, [])) if isinstance(each, AbstractTable)]
        parent[key] = tomlkit.array() if isinstance(parent, InlineTable) else tomlkit.aot()
        parent[key].extend(before)
    if isinstance(parent[key], AoT):
        table = tomlkit.item(item).add(tomlkit.nl())
        if not steps and not tomlkit.dumps(document).endswith("\n\n"):
            table.trivia.indent = "\n"
        parent[key].append(table)
    else:
        parent[key].append(item)


def remove_item(document: TOMLDocument, item: Box) -> None:
    *steps, key, position = item.path.split(".")
    parent = _table_at(document, steps)
    if isinstance(parent[key], list) and len(parent[key]) > 1:
        del parent[key][int(position) - 1]
    else:
        del parent[key]


def _table_at(document: TOMLDocument, steps: list[str]) -> MutableMapping[str, Any]:
    table: Any = document
    for step, following in itertools.zip_longest(steps, steps[1:], fillvalue=""):
        if not step.isdigit():
            if not isinstance(table.get(step), (Mapping, list) if following else Mapping):
                table[step] = tomlkit.table()
            table = table[step]
        elif isinstance(table, list):  # else one table stands for a list of one
            if not isinstance(table[int(step) - 1], Mapping):
                table[int(step) - 1] = {}
            table = table[int(step) - 1]
    return table  # type: ignore[no-any-return]


def _inline(value: Any) -> Any:
    """Keep a table on its key's line, and each of a list of tables on a line of its own."""
    holder = tomlkit.array()
    if isinstance(value, list) and value and isinstance(value[0], dict):
        holder.extend(value)
        return holder.multiline(True)
    holder.append(value)
    return tomlkit.value(holder.as_string()[1:-1]) if isinstance(value, dict | list) else value
