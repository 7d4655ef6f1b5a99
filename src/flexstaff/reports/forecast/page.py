"""The page of a forecast: the forecast with its range, the history behind it, and the odd days."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from flexstaff.reports.forecast import text
from flexstaff.reports.forecast.result import ForecastResult
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, GREY, ORANGE, SKY
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.page import Page, PageSection
from flexstaff.units import DAY, format_duration
from flexstaff.wording import counted, without_folders

# The chart of the history goes back so many days, which shows the same season last year.
_DAYS_SHOWN = 400
_METHOD = (
    "Each day's calls are forecast from the level, the trend, the weekday, the time of the month and of the year, and "
    "any holidays and events, and blended with the medians of the last month and of earlier years. They are spread "
    "over the day as on like days. The range comes from the errors that the same method made on past days, as far "
    "ahead. It should hold 9 counts in 10."
)


def forecast_page(result: ForecastResult) -> Page:
    past = result.forecaster.past_days(result.first, result.lead)
    known = f"It is made from {counted(len(past), 'day')} of history, up to {past['date'].iloc[-1]:%Y-%m-%d}."
    by_interval = [_intervals_section(result)] if result.forecaster.interval < DAY and result.calls else []
    return Page(
        kind="Forecast",
        title=without_folders(result.forecaster.name),
        opening=[text.headline(result), " ".join([known, *text.details(result)])],
        notes=result.notes,
        sections=[*by_interval, _history_section(result, past), _odd_days_section(past)],
        method=[_METHOD],
    )


def _range_columns(calls: "pd.Series[float]", low: "pd.Series[int]", high: "pd.Series[int]") -> Table:
    return [
        TableColumn("Forecast", calls, "number"),
        TableColumn("Range, low", low, "agents"),
        TableColumn("Range, high", high, "agents"),
    ]


def _intervals_section(result: ForecastResult) -> PageSection:
    table = result.table()
    times = table["time"].dt.strftime("%Y-%m-%d %H:%M")
    # Closed hours are drawn at 0, or a line would run across each night.
    step = pd.Timedelta(seconds=result.forecaster.interval)
    moments = pd.concat([table["time"] - step, table["time"], table["time"] + step]).drop_duplicates().sort_values()
    drawn = table.drop_duplicates("time").set_index("time").reindex(moments.iloc[1:-1], fill_value=0)
    x = moments.iloc[1:-1].dt.strftime("%Y-%m-%d %H:%M").tolist()
    figure = charts.new_figure("Time", f"Calls in {format_duration(result.forecaster.interval)}", height=400)
    edge = {"x": x, "mode": "lines", "line": {"width": 0}, "legendgroup": "range"}
    figure.add_scatter(**edge, y=drawn["low"], showlegend=False)
    figure.add_scatter(**edge, y=drawn["high"], name="90% range", fill="tonexty", fillcolor=charts.tint(SKY, 0.35))
    figure.add_scatter(x=x, y=drawn["calls"], mode="lines", line={"color": BLUE, "width": 2}, name="Forecast")
    columns = [TableColumn("Time", times), *_range_columns(table["calls"], table["low"], table["high"])]
    charts.add_tooltips(figure, times, table["calls"], columns)
    figure.update_xaxes(type="date", tickformat="%H:%M" if len(result.days) == 1 else "%a %-d %b")
    figure.update_yaxes(rangemode="tozero")
    return PageSection("The forecast", ["Nine counts in ten should fall in the shaded range."], figure, columns)


def _history_section(result: ForecastResult, past: pd.DataFrame) -> PageSection:
    days = pd.DataFrame(
        [(day.date, day.mean.sum(), *day.total_range()) for day in result.days],
        columns=["date", "calls", "low", "high"],
    )
    shown = past[past["date"] > past["date"].iloc[-1] - pd.Timedelta(days=_DAYS_SHOWN)]
    return PageSection(
        "The history and the forecast, day by day",
        ["Orange days were treated as odd, so they say less about ordinary days. The bars show the 90% range."],
        _history_chart(shown, days[days["calls"] > 0]),
        [TableColumn("Day", days["date"], "date"), *_range_columns(days["calls"], days["low"], days["high"])],
    )


def _history_chart(past: pd.DataFrame, days: pd.DataFrame) -> go.Figure:
    figure = charts.new_figure("Day", "Calls in the day", height=400)
    x, odd, coming = past["date"].dt.strftime("%Y-%m-%d"), past["odd"] != "", days["date"].astype(str)
    figure.add_scatter(x=x, y=past["calls"], mode="lines", line={"color": GREY, "width": 1}, name="History")
    figure.add_scatter(x=x[odd], y=past["calls"][odd], mode="markers", marker={"color": ORANGE}, name="Odd days")
    bars = {"array": days["high"] - days["calls"], "arrayminus": days["calls"] - days["low"], "width": 0, "color": SKY}
    figure.add_scatter(x=coming, y=days["calls"], error_y=bars, mode="markers", marker={"color": BLUE}, name="Forecast")
    dates, calls = [*x, *coming], np.r_[past["calls"], days["calls"]].round()
    ranges = [f"forecast, 90% range {low:,} to {high:,}" for low, high in zip(days["low"], days["high"], strict=True)]
    tips = [
        TableColumn("Day", dates, "date"),
        TableColumn("Calls", calls, "agents"),
        TableColumn("Kind", [*past["odd"].replace("", "ordinary"), *ranges]),
    ]
    charts.add_tooltips(figure, dates, calls, tips)
    figure.update_xaxes(type="date", tickformat="%-d %b<br>%Y")
    figure.update_yaxes(rangemode="tozero")
    return figure


def _odd_days_section(past: pd.DataFrame) -> PageSection:
    title, odd = "Days that were treated as odd", past[past["odd"] != ""][::-1]
    if odd.empty:
        return PageSection(title, ["Every day of the history was taken as ordinary."])
    advice = "If you know why a day was far from the usual, list it as an event, and its effect is learned by name."
    table = [
        TableColumn("Day", odd["date"], "date"),
        TableColumn("Why", odd["odd"]),
        TableColumn("Calls", odd["calls"].round(), "agents"),
    ]
    return PageSection(title, [advice], table=table)
