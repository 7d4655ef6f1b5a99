"""An instance's keys laid out as boxes of fields, with each error beside the field that it is about."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flexstaff.errors import Code, Message
from flexstaff.instance.fields import as_list
from flexstaff.web.forms.catalogue import PARTS, FormField, FormPart
from flexstaff.web.forms.wording import respell


@dataclass
class FormEntry:
    """A field with its value. `path` is its name in the form: the key, with list items by position from 1."""

    path: str
    value: str
    errors: list[str]
    field: FormField


@dataclass
class Box:
    """A table of the instance. `aliases` are the names by which errors may call it."""

    path: str
    part: FormPart
    name: str
    aliases: list[str]
    entries: list[FormEntry]
    lists: list["Box"] = field(default_factory=list)  # each stands for a list of tables, and holds them as `items`
    items: list["Box"] | None = None
    owner: str = ""  # the name of the contract or shift that it is part of
    errors: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"{self.part.title}{'' if self.name.isdigit() else ':'} {self.name}" if self.name else self.part.title

    @property
    def has_errors(self) -> bool:
        return bool(self.errors) or any(entry.errors for entry in self.entries)

    def boxes(self) -> Iterator["Box"]:
        yield self
        for inner in (*self.lists, *(self.items or ())):
            yield from inner.boxes()


@dataclass
class PlacedError:
    anchor: str  # the path of its field or box; empty where it has no place in the form
    where: str
    message: str


class Form:
    """The form for some of an instance's tables. With `quick`, only the fields for trying a change."""

    def __init__(self, keys: Mapping[str, Any], tables: Sequence[str], *, quick: bool = False) -> None:
        self._quick = quick
        self.problems: list[PlacedError] = []
        self.tables = {name: self._table(keys, name) for name in tables}

    def boxes(self) -> Iterator[Box]:
        return (box for table in self.tables.values() for box in table.boxes())

    def entries(self) -> Iterator[FormEntry]:
        return (entry for box in self.boxes() for entry in box.entries)

    def values_by_label(self) -> dict[str, str]:
        filled = (
            (box, each) for box in self.boxes() for each in box.entries if each.value and each.field.key != "name"
        )
        return {_where(box, each): each.field.with_unit(each.value) for box, each in filled}

    def place(self, messages: Iterable[Message]) -> None:
        """Put each message beside the field of its key, or else beside the first field that it names."""
        for message in messages:
            box, entry = self._home_of(message.key)
            text, named = respell(message.detail if box else message, box.part if box else None)
            if entry is None:
                homes = [box] if box else list(self.tables.values())
                found = ((home, each) for one in named for home in homes for each in home.entries if each.field is one)
                box, entry = next(found, (box, None))
            elif message.code is Code.MISSING:
                text = f"{entry.field.label} {text}"
            if box is None:
                self.problems.append(PlacedError("", "", text))
                continue
            text = text if re.match(r"\S+\.\w+:", text) else text[0].upper() + text[1:]  # a file's name stays
            (entry or box).errors.append(text)
            self.problems.append(PlacedError((entry or box).path, _where(box, entry), text))

    def _home_of(self, key: str) -> tuple[Box | None, FormEntry | None]:
        """The box that is this key, or the field that holds it."""
        places = [
            (len(path), box, entry)
            for box in self.boxes()
            for alias in box.aliases
            for entry in (None, *box.entries)
            if (path := _joined(alias, entry.field.key) if entry else alias)
            and (key == path or key.startswith(f"{path}."))
        ]
        return max(places, key=lambda place: place[0], default=(0, None, None))[1:]

    def _table(self, keys: Mapping[str, Any], name: str) -> Box:
        if name == "instance":
            return self._box(keys, name, "", [""], "")
        if PARTS[name].add:
            return self._list(keys, name, "", [""], "")
        return self._box(keys.get(name), name, name, [name], "")

    def _box(self, table: Any, kind: str, path: str, aliases: list[str], name: str) -> Box:
        table, part = table if isinstance(table, Mapping) else {}, PARTS[kind]
        fields = [each for each in part.fields.values() if each.quick or not self._quick]
        fields = [each for each in fields if each.key in table or not each.if_set]
        # A table of people may be a file, which is a field, or rows, which are a list.
        fields = [each for each in fields if f"{kind}.{each.key}" not in PARTS or isinstance(table.get(each.key), str)]
        entries = [FormEntry(_joined(path, each.key), each.show(table.get(each.key)), [], each) for each in fields]
        inner = [other for other in PARTS if other.rpartition(".")[0] == kind]
        return Box(path, part, name, aliases, entries, [self._list(table, each, path, aliases, name) for each in inner])

    def _list(self, parent: Mapping[str, Any], kind: str, path: str, aliases: list[str], owner: str) -> Box:
        key, items = kind.rpartition(".")[2], []
        path, aliases = _joined(path, key), [_joined(alias, key) for alias in aliases]
        rows = [] if isinstance(parent.get(key), str) else as_list(parent.get(key, []))
        for position, item in enumerate(rows, start=1):
            name = str(item.get("name", "")).strip() if isinstance(item, Mapping) else ""
            labels = [label for label in (name * (not PARTS[kind].is_grid), position, f"{key} {position}") if label]
            known_as = [f"{alias}.{label}" for alias in aliases for label in labels]
            items.append(self._box(item, kind, f"{path}.{position}", known_as, name or str(position)))
            items[-1].owner = owner
        return Box(path, PARTS[kind], "", aliases, [], items=items)


def _joined(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _where(box: Box, entry: FormEntry | None) -> str:
    """A field's label, with the names that tell it from others of its kind."""
    if entry is None:
        return box.title
    return f"{entry.field.label} ({', '.join(filter(None, [box.name, box.owner]))})" if box.name else entry.field.label
