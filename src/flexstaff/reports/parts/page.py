"""A report as one HTML file that opens offline: the answer, sections of chart and table, then assumptions.

    page = Page(
        kind="Study",
        title=name,
        opening=["The first sentence is the answer.", "The second says how sure it is."],
        sections=[PageSection("Cost by wage", ["How to read it."], figure, [TableColumn("Cost", costs, "money")])],
        assumptions=assumption_table(result.assumptions),
    )
    write_files(folder, {"report.html": page_html(page)})

Every string here is plain text and is escaped. Only inside a figure must users' text go through `charts.label`.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from flexstaff.reports.parts.columns import Table, rows_of
from flexstaff.version import __version__
from flexstaff.wording import without_folders

if TYPE_CHECKING:
    from jinja2 import Environment
    from plotly.graph_objects import Figure


@dataclass(frozen=True)
class Highlight:
    """A headline number, under the opening sentences."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True, eq=False)
class Choice:
    """What a section shows when the reader picks this: a sentence, data for each trace, and the table.

    With a `layout`, the traces are a whole chart, which takes the place of the section's.
    """

    label: str
    text: str
    traces: Sequence[Mapping[str, Any]]
    table: Table
    layout: Mapping[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class Picker:
    """A page's pickers of one label follow each other."""

    label: str
    choices: Sequence[Choice]
    picked: int = 0


@dataclass(frozen=True, eq=False)
class PageSection:
    """The table is folded away behind the chart, unless there is no chart or `show_table` is set.

    `totals` is a second, short table that is always in view.
    """

    title: str
    paragraphs: Sequence[str] = ()
    figure: "Figure | None" = None
    table: Table = ()
    show_table: bool = False
    picker: Picker | None = None
    totals: Table = ()


@dataclass(frozen=True, eq=False)
class Page:
    """`notes` are warnings, shown near the top. `method` (paragraphs) and `checks` (label, text) are shown last."""

    kind: str
    title: str
    opening: Sequence[str]
    sections: Sequence[PageSection]
    assumptions: Table = ()
    highlights: Sequence[Highlight] = ()
    notes: Sequence[str] = ()
    method: Sequence[str] = ()
    checks: Sequence[tuple[str, str]] = ()


def page_html(page: Page) -> bytes:
    from plotly.offline import get_plotlyjs

    has_charts = any(each.figure is not None or each.picker for each in page.sections)
    parts = {"sections": sections_html(page), "scripts": [get_plotlyjs(), _asset("page.js")] * has_charts}
    text = (
        _templates().get_template("page.html").render(page=page, version=__version__, style=_asset("page.css"), **parts)
    )
    return text.encode(errors="replace")


def sections_html(page: Page) -> str:
    """All that follows the page's opening, with the data that page.js draws its charts from."""
    charts = {at: _chart(each) for at, each in enumerate(page.sections) if each.figure is not None or each.picker}
    return _templates().get_template("sections.html").render(page=page, charts=charts)


def notebook_html(
    title: str,
    paragraphs: Sequence[str],
    table: Table,
    notes: Sequence[str] = (),
    facts: Sequence[tuple[str, str]] = (),
) -> str:
    """A result's `_repr_html_`, in the notebook's own style."""
    template = _templates().get_template("notebook.html")
    return template.render(title=title, text=[*paragraphs, *notes], table=table, facts=facts)


@lru_cache(maxsize=32)  # a page's, which may be written whole and in parts
def _chart(section: PageSection) -> dict[str, Any]:
    """What the page's script needs of a section."""
    from plotly.io.json import to_json_plotly

    choices = [
        {
            "text": each.text,
            "traces": json.loads(to_json_plotly(list(each.traces))),
            "layout": json.loads(to_json_plotly(each.layout)),
            "columns": [(column.heading, "number" if column.is_number else column.kind) for column in each.table],
            "rows": rows_of(each.table),
        }
        for each in (section.picker.choices if section.picker else ())
    ]
    return {"figure": None if section.figure is None else json.loads(section.figure.to_json()), "choices": choices}


def _asset(name: str) -> str:
    return resources.files("flexstaff.reports.parts").joinpath("assets", name).read_text(encoding="utf-8")


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    templates = Environment(
        loader=FunctionLoader(_asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.globals["rows_of"] = rows_of
    templates.filters["without_folders"] = without_folders
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates
