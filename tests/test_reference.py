"""docs/instance.md lists every key of the instance under its own table, and no key that the table lacks."""

import re
from typing import get_args

import pytest
from pydantic import BaseModel

from flexstaff.instance.schema import Instance
from flexstaff.tables import ReadOptions
from tests.builders import ROOT

TOP = "Top of the file"


def models_in(annotation):
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def tables_of(model, path=""):
    """The keys of each table of the schema, by its dotted name."""
    tables = {path: set(model.model_fields)}
    for key, field in model.model_fields.items():
        for inner in models_in(field.annotation):
            tables |= tables_of(inner, f"{path}.{key}".lstrip("."))
    return tables


def keys_by_heading(page, first_column):
    """Under each heading, the keys that start the rows of the tables whose first column has this name."""
    keys, heading, column = {}, None, None
    for line in (ROOT / "docs" / page).read_text(encoding="utf-8").splitlines():
        if line.startswith("##"):
            heading = line.lstrip("# ")
        if not line.startswith("|"):
            column = None
        elif column is None:
            column = line.split("|")[1].strip()
        elif column == first_column:
            keys.setdefault(heading, []).extend(re.findall(r"`(\w+)`", line.split("|")[1]))
    return keys


SCHEMA = tables_of(Instance)
REFERENCE = keys_by_heading("instance.md", "key")


def tables_under(heading):
    return [""] if heading == TOP else re.findall(r"`\[+([\w.]+)\]+`", heading)


def test_every_table_has_one_section():
    assert sorted(table for heading in REFERENCE for table in tables_under(heading)) == sorted(SCHEMA)


@pytest.mark.parametrize("heading", REFERENCE)
def test_a_section_lists_the_keys_of_its_table_once_each(heading):
    keys = set().union(*(SCHEMA[table] for table in tables_under(heading)))
    elsewhere = {TOP: set(SCHEMA), "`[demand]`": set(ReadOptions.model_fields)}.get(heading, set())
    assert sorted(REFERENCE[heading]) == sorted(keys - elsewhere)


def test_the_reading_options_are_listed_on_their_own_page():
    assert sorted(keys_by_heading("reading-files.md", "key")["Options"]) == sorted(ReadOptions.model_fields)
