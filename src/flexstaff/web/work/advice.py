"""The advice on the day, as a report: how the calls have run, and the rest of the day as it now looks."""

from flexstaff.errors import Message
from flexstaff.intraday.adapting import Adaptation
from flexstaff.reports.advice import text as advice_text
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.page import Page, PageSection

_MOST_TICKS = 6  # which fit across a phone


def advice_page(result: Adaptation) -> Page:
    verdict = advice_text.verdict(result)
    return verdict.page(
        kind="On the day",
        # The page shows the orders as a form, and knows that none were placed.
        opening=[advice_text.pace(result)],
        notes=[note for note in result.notes if not (isinstance(note, Message) and note.key == "committed")],
        sections=[_rest_of_day(result, [f"{label}: {fact}." for label, fact in verdict.facts])],
    )


def _rest_of_day(result: Adaptation, facts: list[str]) -> PageSection:
    rows, table = result.intervals, advice_text.interval_table(result)
    working = rows["required"] + rows["idle"] - rows["uncovered"]
    figure, x = charts.new_figure("Time", "Agents", height=320), list(range(len(rows)))
    steps = {"x": x, "mode": "lines" if len(x) > 1 else "markers", "line_shape": "hvh"}
    figure.add_scatter(**steps, y=rows["required_p05"], line_width=0, showlegend=False)
    band = {"fill": "tonexty", "fillcolor": charts.tint(charts.SKY, 0.3), "line_width": 0}
    figure.add_scatter(**steps, **band, y=rows["required_p95"], name="Needed, 90% range")
    figure.add_scatter(**steps, y=rows["staff"], name="Scheduled", line_color=charts.GREY, line_dash="dot")
    figure.add_scatter(**steps, y=working, name="After corrections", line_color=charts.BLUE)
    charts.add_tooltips(figure, x, working, table)
    ticks = x[:: -(-len(x) // _MOST_TICKS)]
    figure.update_xaxes(tickvals=ticks, ticktext=rows["start"].iloc[ticks].tolist(), zeroline=False)
    return PageSection("The rest of the day", facts, figure, table, show_table=True)
