"""The look that every chart shares. Importing this loads Plotly, so do it only when a chart is wanted.

Start from `new_figure`, and pass users' text through `label`:

    figure = new_figure("Wage per hour", "Expected cost per day")
    figure.add_scatter(x=wages, y=costs, name=label(users_name), line={"color": BLUE})
"""

import html
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from flexstaff.reports.parts.columns import Table
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import HOUR, format_clock
from flexstaff.wording import one_line

# Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, RED = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
INK, GREY, LIGHT_GREY = "#1F2933", "#66727F", "#C3CAD2"
COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
NEAREST = {"hovermode": "closest", "hoverdistance": -1, "hoverlabel": {"align": "left"}}
_PATTERNS = ("", "/", ".", "x", "-")
_FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
_LINE_HEIGHT = 17  # pixels
_TICK_STEPS = (60, 300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 4 * HOUR, 6 * HOUR, 12 * HOUR)

_AXIS = {
    "automargin": True,
    "fixedrange": True,  # a finger on a chart scrolls the page
    "gridcolor": "#EBEEF1",
    "zerolinecolor": LIGHT_GREY,
    "tickfont": {"color": GREY, "size": 12},
    "title": {"font": {"color": GREY, "size": 13}, "standoff": 10},
    "separatethousands": True,
    "exponentformat": "none",
    "ticklabelstandoff": 4,
    "autotickangles": [0, 90],
}
_TICKS = {"ticks": "outside", "tickcolor": LIGHT_GREY}
_STYLE = {
    "font": {"family": _FONT, "size": 13, "color": INK},
    "colorway": COLOURS,
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "margin": {"l": 8, "r": 20, "t": 16, "b": 8},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    "hoverlabel": {"bgcolor": "white", "bordercolor": LIGHT_GREY, "font": {"color": INK}, "namelength": -1},
    "xaxis": _AXIS | {"showgrid": False, "showline": True, "linecolor": LIGHT_GREY, **_TICKS},
    "yaxis": _AXIS,
}


def new_figure(x_title: str, y_title: str, height: int = 360) -> go.Figure:
    """An empty chart. The titles name the axes with their units; the section's heading names the chart."""
    figure = go.Figure(layout={"template": {"layout": _STYLE}, "height": height})
    figure.update_xaxes(title_text=x_title)
    figure.update_yaxes(title_text=y_title)
    return figure


@dataclass(frozen=True, eq=False)
class Drawing:
    """A chart as plain data, spelled as plotly.js reads it. A figure is slow to build, so a page that offers a chart
    for each of many days builds only one."""

    traces: Sequence[dict[str, Any]]
    layout: dict[str, Any]

    def figure(self) -> go.Figure:
        return new_figure("", "").add_traces(list(self.traces)).update_layout(self.layout)


def axis(title: str, **style: Any) -> dict[str, Any]:
    """An axis for the layout of a `Drawing`."""
    return {"title": {"text": title}, **style}


def steps(values: Iterable[float], **line: Any) -> dict[str, Any]:
    """A line that holds each interval's value from its start to its end."""
    heights = np.array(list(values), dtype=float).round(4).tolist()
    return {"y": heights + heights[-1:], "mode": "lines", "line": {"shape": "hv", **line}, "hoverinfo": "skip"}


def band(low: Iterable[float], high: Iterable[float], name: str, opacity: float) -> list[dict[str, Any]]:
    """The two traces that shade a range in each interval."""
    shading = {"fill": "tonexty", "fillcolor": tint(SKY, opacity), "name": name, "legendgroup": name}
    return [steps(low, width=0) | {"showlegend": False, "legendgroup": name}, steps(high, width=0) | shading]


def label(text: str, width: int = 34) -> str:
    """A user's text for any part of a chart, wrapped at `width`. Plotly would read tags, %{fields} and $formulas$."""
    parts = textwrap.wrap(one_line(text), width)
    escaped = (html.escape(part, quote=False).replace("$", "&#36;").replace("%{", "%&#123;") for part in parts)
    return "<br>".join(escaped)


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def legend_height(labels: Iterable[str]) -> int:
    """The pixels to add to a chart for a legend of users' names, which wrap."""
    return sum(12 + _LINE_HEIGHT * text.count("<br>") for text in labels)


def fill(position: int, colours: Sequence[str] = COLOURS) -> dict[str, Any]:
    """The marker of a series of bars. Where the colours run out they come back hatched."""
    turn, index = divmod(position, len(colours))
    pattern = {"shape": _PATTERNS[turn % len(_PATTERNS)], "fillmode": "overlay", "fgcolor": "white", "size": 5}
    return {"color": colours[index], "line": {"width": 0}, "pattern": pattern}


def name_rows(figure: go.Figure, names: Iterable[str], row_height: int = 48) -> list[int]:
    """Put names down the y axis, first on top. Draw at the returned positions: names alike must not share a row."""
    labels = [label(name, 18) for name in names]
    rows = list(range(len(labels)))
    figure.update_yaxes(tickvals=rows, ticktext=labels, range=[len(rows) - 0.5, -0.5], showgrid=False, zeroline=False)
    figure.update_yaxes(tickfont={"color": INK, "size": 13})
    figure.update_xaxes(showgrid=True)
    tallest = _LINE_HEIGHT * max((text.count("<br>") + 2 for text in labels), default=0)
    figure.update_layout(height=110 + max(row_height, tallest) * len(rows))
    return rows


def time_axis(timeline: Timeline, most_ticks: int = 7) -> dict[str, Any]:
    """An x axis on which interval t runs from t to t + 1. Positions, unlike times, survive midnight and closed hours.

    Seven ticks fit across a phone.
    """
    if len(timeline.sizes) > 1:
        days = list(timeline.spans.items())[:: -(-len(timeline.spans) // most_ticks)]
        dates = [timeline.date_of(number) for number, _ in days]
        texts = [f"{date:%a}<br>{date.day}" if date else "" for date in dates]
        if len(timeline.sizes) > most_ticks:
            texts = [f"{date.day} {date:%b}" if date else "" for date in dates]
        ticks = {"tickvals": [span.start for _, span in days], "ticktext": texts, "showgrid": True}
        return axis("Day (opening hours only)", **ticks, range=[0, len(timeline)])
    edges = np.append(timeline.starts, timeline.starts[-1] + timeline.interval)
    round_times = (np.flatnonzero(edges % step == 0) for step in _TICK_STEPS)
    evenly = np.arange(0, len(edges), -(-len(timeline) // (most_ticks - 1)))
    chosen = next((each for each in round_times if 2 <= len(each) <= most_ticks), evenly)
    texts = [format_clock(edges[tick]) for tick in chosen]
    return axis("Time of day", tickvals=chosen.tolist(), ticktext=texts, range=[0, len(timeline)])


def clock_axis(figure: go.Figure, grid: Timeline, most_ticks: int = 7) -> None:
    """Give a figure the ticks of `time_axis`."""
    figure.update_xaxes(time_axis(grid, most_ticks) | {"title": figure.layout.xaxis.title})


def tooltips(table: Table, rows: Iterable[int] | None = None) -> dict[str, Any]:
    """The keys that make each point of a trace show a row of the table, headed by its first cell."""
    columns = [[label(cell) for cell in each.cells] if each.kind == "text" else each.cells for each in table]
    cells = [list(row) for row in zip(*columns, strict=True)]
    lines = [f"{label(each.heading, 44)}: %{{customdata[{at}]}}" for at, each in enumerate(table)]
    return {
        "customdata": cells if rows is None else [cells[row] for row in rows],
        "hovertemplate": "<br>".join(["<b>%{customdata[0]}</b>", *lines[1:]]) + "<extra></extra>",
    }


def tooltip_trace(x: Iterable[Any], y: Iterable[Any], table: Table) -> dict[str, Any]:
    """Unseen points that show the table's rows. With `NEAREST` in the layout, the pointer need not hit one."""
    return {"x": list(x), "y": list(y), "mode": "markers", "opacity": 0, "showlegend": False, **tooltips(table)}


def add_tooltips(figure: go.Figure, x: Iterable[Any], y: Iterable[Any], table: Table) -> None:
    """Show the table's row for the point nearest to the pointer, in place of each trace's own tooltip."""
    figure.update_traces(hoverinfo="skip")
    figure.add_scatter(**tooltip_trace(x, y, table))
    figure.update_layout(NEAREST)
