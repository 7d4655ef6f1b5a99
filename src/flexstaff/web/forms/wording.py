"""Messages as the page words them: with the labels of its fields in place of keys and options."""

import re

from flexstaff.errors import spell_options
from flexstaff.web.forms.catalogue import PARTS, FormField, FormPart

_PLACEHOLDER = re.compile(r"[A-Z]{4,}")  # messages write NAME or ZONE for any value
_NOT_FIELDS = {"actuals": "“Calls so far”", "committed": "“Ordered so far”", "overrides": "the terms"}
# Users' own words stand in double quotes, and are left alone.
_QUOTED_OR_KEY = re.compile(
    r'"[^"]*"|\[+([a-z.]+)\]+|(?<![\w.-])(?:([a-z]+)\.)?([a-z_]+)(?![\w-]|\.\w)(?: = ("[^"]*"|[\w.-]*\w))?'
)


def respell(message: str, part: FormPart | None = None) -> tuple[str, list[FormField]]:
    """The message with labels, and the fields that it names.

    `part` is the table that the message is about, whose keys it may name without the table's own name.
    """
    named = []

    def label(field: FormField, value: str | None) -> str:
        named.append(field)
        if value is None or field.kind == "file" or _PLACEHOLDER.fullmatch(value):
            return f"“{field.label}”"
        return f"“{field.label}: {field.choices.get(value, value)}”"

    def option_as_label(option: str, value: str | None) -> str | None:
        field = option_field(option)
        return _NOT_FIELDS.get(option) if field is None else label(field, value)

    def key_as_label(match: re.Match[str]) -> str:
        heading, table, key, value = match.groups()
        if heading in PARTS and PARTS[heading].title:
            return f"“{PARTS[heading].title}”"
        if table is None and not (key and ("_" in key or value)):
            return match[0]  # a single word may be just a word
        homes = [PARTS.get(table)] if table else [part, *PARTS.values()]
        field = next((home.fields[key] for home in homes if home and key in home.fields), None)
        return match[0] if field is None else label(field, value and value.strip('"'))

    return _QUOTED_OR_KEY.sub(key_as_label, spell_options(message, option_as_label)), named


def option_field(option: str) -> FormField | None:
    return PARTS["adapt"].fields.get(option) or PARTS["demand"].fields.get(option)
