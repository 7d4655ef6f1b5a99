"""The fields that the forms offer, as fields.toml lists them, and how their values are shown and typed."""

import contextlib
import datetime as dt
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import Any, Literal

import tomlkit

from flexstaff.errors import InputError
from flexstaff.units import parse_duration

_SPELLINGS = {"seconds": "s", "minutes": "min", "hours": "h", "%": "%"}  # of the units that a value carries
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,15})?")


@dataclass(frozen=True)
class FormField:
    key: str
    label: str
    help: str = ""
    unit: str = ""
    example: str = ""
    kind: Literal["", "text", "share", "list", "date", "file"] = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    rare: bool = False
    if_set: bool = False
    quick: bool = False

    def show(self, value: Any) -> str:
        """A value of the instance as the text of this field. Lists and tables appear as they do in the file."""
        if value is None:
            return ""
        if isinstance(value, list) and self.kind == "list":
            return ", ".join(self._in_own_unit(str(each)) for each in value)
        if isinstance(value, bool | list | dict):
            holder = tomlkit.array()
            holder.append(value)
            return holder.as_string()[1:-1]
        if self.kind == "share" and isinstance(value, int | float) and 0 <= value <= 1:
            value = f"{value * 100:.10g}%"
        return self._in_own_unit(str(value).strip())

    def _in_own_unit(self, text: str) -> str:
        """A value as a plain number of the field's unit, where two decimals say it exactly."""
        plain = text.removesuffix("%")
        if self.unit in _SPELLINGS and self.unit != "%":
            with contextlib.suppress(InputError):
                size = parse_duration(text) / parse_duration(f"1{_SPELLINGS[self.unit]}")
                plain = f"{size:.10g}" if size == round(size, 2) else text
        return plain if self._is_in_own_unit(plain) else text

    def _is_in_own_unit(self, text: str) -> bool:
        """Whether this is a plain number of the field's unit. A share below 1 is a fraction, as in the file."""
        return (
            self.unit in _SPELLINGS and bool(_NUMBER.fullmatch(text)) and not (self.unit == "%" and 0 < float(text) < 1)
        )

    def with_unit(self, text: str) -> str:
        return text + _SPELLINGS[self.unit] if self._is_in_own_unit(text) else text

    def read(self, text: str) -> Any:
        """What was typed, as a value of the instance. Text that means nothing stays text, for the schema to refuse."""
        if self.kind == "list":
            return [self.with_unit(part.strip()) for part in re.split("[,;]", text) if part.strip()]
        text = self.with_unit(text)
        if self.kind == "file":
            return text.replace('"', "").replace("\\", "/")  # as Windows copies a path
        with contextlib.suppress(ValueError, RecursionError):
            if self.kind == "date":
                return dt.date.fromisoformat(text)
            is_list = text.startswith('["') if self.kind == "text" else text.startswith(("[", "{"))
            is_number = self.kind in ("", "share") and _NUMBER.fullmatch(text)
            if is_list or is_number or (text in ("true", "false") and text in self.choices):
                return tomllib.loads(f"value = {text}")["value"]
        return text


@dataclass(frozen=True)
class FormPart:
    """The fields of one table of the instance, or of each item in a list of tables."""

    title: str
    fields: Mapping[str, FormField]
    help: str = ""
    plural: str = ""
    add: str = ""  # the button that adds an item; empty for a single table
    new: Mapping[str, Any] = field(default_factory=dict)
    first: Sequence[Mapping[str, Any]] = ()  # what an empty list gets in place of one `new` item
    is_grid: bool = False


def _load() -> dict[str, FormPart]:
    listed = tomllib.loads(resources.files(__package__).joinpath("fields.toml").read_text(encoding="utf-8"))
    for shared in listed.pop("shared"):
        for name in shared["by"]:
            listed[name]["fields"] |= shared["fields"]
    return {
        name: FormPart(**part | {"fields": {key: FormField(key, **each) for key, each in part["fields"].items()}})
        for name, part in listed.items()
    }


PARTS = _load()
