"""Messages as the page words them: with the labels of its fields in place of keys and options."""

import re

from flexstaff.errors import spell_options
from flexstaff.web.forms.catalogue import PARTS, FormField, FormPart

_PLACEHOLDER = re.compile(r"[A-Z]{4,}")  # messages write NAME or ZONE for any value
_NOT_FIELDS = {"actuals": "“Calls so far”", "committed": "“Ordered so far”", "overrides": "the terms"}
_TABLE_NAME = re.compile(r"Under \[\w+\], (\w)")
# Users' own words stand in double quotes, and are left alone.
_QUOTED_OR_KEY = re.compile(r'"[^"]*"|(?<![\w.-])(?:([a-z]+)\.)?([a-z_]+)(?![\w-]|\.\w)(?: = ("[^"]*"|[\w.-]*\w))?')


def lines_of(message: str) -> list[str]:
    """The problems in an error, without the instance's name before them."""
    return [line.strip() for line in message.removeprefix("the instance:").splitlines() if line.strip()]


def respell(message: str, part: FormPart | None = None) -> str:
    """`part` is the table that the message is about, whose keys it may name without the table's own name."""

    def key_as_label(match: re.Match[str]) -> str:
        table, key, value = match.groups()
        if table is None and not (key and ("_" in key or value)):
            return match[0]  # a single word may be just a word
        homes = [PARTS.get(table)] if table else [part, *PARTS.values()]
        field = next((home.fields[key] for home in homes if home and key in home.fields), None)
        return match[0] if field is None else _setting(field, value and value.strip('"'))

    message = _TABLE_NAME.sub(lambda match: match[1].upper(), message)
    return _QUOTED_OR_KEY.sub(key_as_label, spell_options(message, _option_as_label))


def option_field(option: str) -> FormField | None:
    return PARTS["adapt"].fields.get(option) or PARTS["demand"].fields.get(option)


def _option_as_label(option: str, value: str | None) -> str | None:
    field = option_field(option)
    return _NOT_FIELDS.get(option) if field is None else _setting(field, value)


def _setting(field: FormField, value: str | None) -> str:
    if value is None or field.kind == "file" or _PLACEHOLDER.fullmatch(value):
        return f"“{field.label}”"
    return f"“{field.label}: {field.choices.get(value, value)}”"
