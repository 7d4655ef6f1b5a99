"""The reference pages name every key of the instance, every command, every key of a result and every public name."""

import re
from typing import get_args

import pytest
import typer.main
from pydantic import BaseModel

import flexstaff
from flexstaff.cli.main import app
from flexstaff.instance.schema import Instance
from flexstaff.tables import ReadOptions
from tests.builders import INSTANCES, ROOT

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


def names_on(*pages):
    """Every word that stands in backticks."""
    text = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in pages)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))


def keys_in(document):
    """The keys at any depth, except the instance's own and the names of layers."""
    if isinstance(document, list):
        return set().union(*map(keys_in, document))
    if not isinstance(document, dict):
        return set()
    named_by_user = {key for key in ("inputs", "reserved", "layers") if isinstance(document.get(key), dict)}
    return set(document).union(*(keys_in(value) for key, value in document.items() if key not in named_by_user))


def test_every_command_is_listed():
    assert sorted(typer.main.get_command(app).commands) == sorted(
        re.findall(r"^\| `(\w+)", (ROOT / "docs" / "results.md").read_text(encoding="utf-8").split("| exit")[0], re.M)
    )


def test_every_public_name_is_listed():
    assert set(flexstaff.__all__) - names_on("python.md") == {"__version__"}


@pytest.mark.filterwarnings("ignore::flexstaff.FlexstaffWarning")
def test_every_key_of_a_result_is_listed():
    instance = flexstaff.load_instance(INSTANCES / "small-day.toml")
    plan = flexstaff.solve(instance, negotiate=True)
    assert keys_in(plan.to_dict()) - names_on("results.md") == set()
    assert keys_in(flexstaff.compare(instance).to_dict()) - names_on("results.md") == set()
    simulated = keys_in(flexstaff.simulate(instance, plan, days=20).to_dict())
    assert {re.sub("_(ci95|low|high)$", "", key) for key in simulated} - names_on("results.md") == set()
    assert keys_in(flexstaff.adapt(instance, plan, now="07:00").to_dict()) - names_on("adapt.md") == set()
