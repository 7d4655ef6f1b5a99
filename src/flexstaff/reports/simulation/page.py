"""The report on a plan's service."""

import numpy as np
from plotly.graph_objects import Figure

from flexstaff.planning.roster_service import ServiceResult
from flexstaff.planning.simulating.result import SimulationResult
from flexstaff.reports.parts.charts import BLUE, GREY, ORANGE, add_tooltips, clock_axis, new_figure, tint
from flexstaff.reports.parts.columns import assumption_table
from flexstaff.reports.parts.page import Page, PageSection
from flexstaff.reports.simulation import text


def service_page(result: ServiceResult) -> Page:
    reading = "The line is the level over all days. On 9 days in 10, an interval's own level lies in the band."
    figure = None if result.service.service_level is None else level_chart(result)
    return text.verdict(result).page(
        kind="Simulation" if isinstance(result, SimulationResult) else "Service of a roster",
        sections=[
            PageSection("Over all calls", table=text.figure_table(result)),
            PageSection("Interval by interval", [reading] if figure else [], figure, text.interval_table(result)),
        ],
        assumptions=assumption_table(result.assumptions),
    )


def level_chart(result: ServiceResult) -> Figure:
    table, figure = result.intervals, new_figure("Time", "Service level")
    middles, band = np.arange(len(table)) + 0.5, {"mode": "lines", "line": {"width": 0}}
    figure.add_scatter(x=middles, y=table["service_level_p05"], showlegend=False, **band)
    band |= {"name": "9 days in 10", "fill": "tonexty", "fillcolor": tint(BLUE, 0.15)}
    figure.add_scatter(x=middles, y=table["service_level_p95"], **band)
    name = "Simulated" if isinstance(result, SimulationResult) else "All days"
    figure.add_scatter(x=middles, y=table["service_level"], name=name, line={"color": BLUE})
    if "formulas_service_level" in table:
        figure.add_scatter(x=middles, y=table["formulas_service_level"], name="Formulas", line={"color": ORANGE})
    if (target := result.instance.service.level) is not None:
        dotted = {"color": GREY, "dash": "dot"}
        figure.add_scatter(x=[0, len(table)], y=[target] * 2, name="Target", mode="lines", line=dotted)
    figure.update_yaxes(tickformat=".0%", range=[0, 1.02])
    clock_axis(figure, result.timeline)
    add_tooltips(figure, middles, table["service_level"], text.interval_table(result))
    return figure
