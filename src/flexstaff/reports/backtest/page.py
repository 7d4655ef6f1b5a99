"""The report on a backtest, and its charts."""

import pandas as pd
import plotly.graph_objects as go

from flexstaff.reports.backtest import text as backtest_text
from flexstaff.reports.backtest.text import POLICY_NAMES, share
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.charts import BLUE, GREY, INK, ORANGE, RED, SKY
from flexstaff.reports.parts.columns import Table, TableColumn, assumption_table
from flexstaff.reports.parts.page import Choice, Highlight, Page, PageSection, Picker
from flexstaff.scoring.backtest import BacktestResult
from flexstaff.scoring.replay import USUAL
from flexstaff.wording import counted, money, quoted

_DASHED = {"width": 2, "dash": "4px,3px"}
_FEW_DAYS = 7
_METHOD = (
    "Each day is forecast from earlier days only, planned in three ways, and priced against the agents that its "
    "actual calls required, under the same contract. A forecast's error (WAPE) is the sum of its misses over all "
    "intervals, as a share of all calls. Service is by the queueing formulas, for the calls that came and the agents "
    "who would have been on the phones."
)
_WITH_NOTICE = (
    "Notice was respected: agents were added and released in time, from the calls counted until then. Usual practice "
    "has the same options and notices, and scales its forecast by the ratio of the calls so far to those it expected."
)
_WITHOUT_NOTICE = (
    "The contract has no notice, so corrections on the day know the whole day's calls, which flatters all three ways."
)


def backtest_page(backtest: BacktestResult) -> Page:
    ours, count = backtest_text.stochastic(backtest), len(backtest.days)
    usual_error, usual_level = (backtest.policies.set_index("name")[key][USUAL] for key in ("wape", "service_level"))
    service = Highlight(
        "Service level", share(ours["service_level"]), f"against {share(usual_level)} for usual practice"
    )
    cash, penalty = backtest_text.cash_saved(backtest), ", with the penalty" * backtest_text.has_penalty(backtest)
    label = "Saving" if cash >= 0 else "Extra cost"
    saving = (
        "Usual practice staffs for the average of the last four same weekdays, as if it were certain. The dashed "
        "line is what the new forecast gains by itself; the rest comes from planning for its uncertainty."
    )
    return backtest_text.verdict(backtest).page(
        kind=f"Backtest · contract {quoted(backtest.contract)}",
        title=backtest_text.title(backtest),
        highlights=[
            Highlight(label, money(abs(cash)), f"in {counted(count, 'day')}, over usual practice"),
            Highlight("Days ahead", f"{ours['days_cheaper']:,} of {count:,}", f"of usual practice{penalty}"),
            *([] if pd.isna(ours["days_met"]) else [service]),
            Highlight("Forecast error", share(ours["wape"]), f"against {share(usual_error)} for usual practice"),
            Highlight(
                "Inside the 90% range", share(backtest.coverage90), f"of all {backtest_text.counted_in(backtest)}"
            ),
        ],
        sections=[
            PageSection(
                f"The lead{penalty}, day by day",
                [saving],
                saving_chart(backtest),
                _day_table(backtest),
                totals=backtest_text.policy_table(backtest),
            ),
            # A history of totals does not show what came in each interval.
            *([] if backtest.daily_totals else [_forecast_section(backtest)]),
            _calibration_section(backtest),
        ],
        method=[_METHOD, _WITH_NOTICE if backtest.notice_respected else _WITHOUT_NOTICE],
        assumptions=assumption_table(backtest.assumptions),
    )


def _lead_so_far(backtest: BacktestResult, policy: str) -> "pd.Series[float]":
    return (backtest.days["moving_average"] - backtest.days[policy]).cumsum()


def _day_table(backtest: BacktestResult) -> Table:
    days = backtest.days
    levels = [
        TableColumn(f"Service level, {name.lower()}", days[f"{policy}_service_level"], "percent")
        for policy, name in POLICY_NAMES.items()
        if policy != "mean" and days[f"{policy}_service_level"].notna().any()
    ]
    return [
        TableColumn("Day", days["date"], "date"),
        TableColumn("Calls", days["calls"].round(), "agents"),
        *(TableColumn(f"Paid, {name.lower()}", days[f"{x}_paid"], "money") for x, name in POLICY_NAMES.items()),
        TableColumn("Lead so far", _lead_so_far(backtest, "stochastic"), "money"),
        TableColumn("By the forecast alone", _lead_so_far(backtest, "mean"), "money"),
        *levels,
    ]


def saving_chart(backtest: BacktestResult) -> go.Figure:
    figure = charts.new_figure("Day", "Lead so far over usual practice", height=380)
    dates = backtest.days["date"].dt.strftime("%Y-%m-%d").tolist()
    few = len(dates) <= _FEW_DAYS
    for policy, line in (("stochastic", {"color": BLUE, "width": 3}), ("mean", {"color": RED, **_DASHED})):
        mode = "lines+markers" if few else "lines"
        figure.add_scatter(x=dates, y=_lead_so_far(backtest, policy), mode=mode, line=line, name=POLICY_NAMES[policy])
    charts.add_tooltips(figure, dates, _lead_so_far(backtest, "stochastic"), _day_table(backtest))
    figure.update_xaxes(type="date", tickformat="%-d %b<br>%Y", tickvals=dates if few else None)
    figure.update_yaxes(rangemode="tozero")
    return figure


def _forecast_section(backtest: BacktestResult) -> PageSection:
    intervals = backtest.intervals
    choices = [_day_choice(day) for _, day in intervals.groupby(intervals["time"].dt.normalize())]
    low, high, forecast, usual, actual = choices[-1].traces
    figure = charts.new_figure("Time of day", "Calls in the interval", height=400)
    edge = {"mode": "lines", "line": {"width": 0}, "legendgroup": "range"}
    figure.add_scatter(**low, **edge, name="90% range, low", showlegend=False)
    figure.add_scatter(**high, **edge, name="90% range", fill="tonexty", fillcolor=charts.tint(SKY, 0.3))
    figure.add_scatter(**forecast, mode="lines", line={"color": BLUE, "width": 2}, name="Forecast")
    figure.add_scatter(**usual, mode="lines", line={"color": RED, **_DASHED}, name=POLICY_NAMES["moving_average"])
    figure.add_scatter(**actual, mode="markers", marker={"color": INK, "size": 6}, name="Actual calls")
    figure.update_xaxes(type="date", tickformat="%H:%M")
    figure.update_yaxes(rangemode="tozero", hoverformat=",.0f")
    figure.update_layout(hovermode="x unified")
    return PageSection(
        "Forecasts against what came",
        ["Over many days, 9 dots in 10 should fall in the shaded range. Misses tend to come a whole day at a time."],
        figure,
        choices[-1].table,
        picker=Picker("Day", choices, len(choices) - 1),
    )


def _day_choice(day: pd.DataFrame) -> Choice:
    seen = day[day["actual"].notna()]
    inside = int(seen["actual"].between(seen["low"], seen["high"]).sum())
    times = day["time"].dt.strftime("%Y-%m-%d %H:%M").tolist()
    return Choice(
        f"{day['time'].iloc[0]:%a %Y-%m-%d}",
        f"{seen['actual'].sum():,.0f} calls came, against a forecast of {seen['forecast'].sum():,.0f}. "
        f"The range held {inside:,} of {counted(len(seen), 'interval')}.",
        [
            {"x": times, "y": [None if pd.isna(calls) else round(calls, 2) for calls in day[column].tolist()]}
            for column in ("low", "high", "forecast", "moving_average", "actual")
        ],
        [
            TableColumn("Time", day["time"].dt.strftime("%H:%M"), "time"),
            TableColumn("Actual calls", day["actual"], "agents"),
            TableColumn("Forecast", day["forecast"], "number"),
            TableColumn("Range, low", day["low"], "agents"),
            TableColumn("Range, high", day["high"], "agents"),
            TableColumn("Usual practice", day["moving_average"], "number"),
        ],
    )


def _calibration_section(backtest: BacktestResult) -> PageSection:
    stated, observed, adjusted = (backtest.calibration[column] for column in ("nominal", "observed", "adjusted"))
    table = [
        TableColumn("Range", [f"{level:.0%} range" for level in stated]),
        TableColumn("Held", observed, "percent"),
        TableColumn("Held, adjusted", adjusted, "percent"),
    ]
    counts = backtest_text.counted_in(backtest)
    figure = charts.new_figure("Stated level of the range", f"Share of {counts} inside it")
    figure.add_scatter(x=stated, y=observed, marker={"size": 9}, line={"color": BLUE}, name="Held")
    figure.add_scatter(
        x=stated, y=adjusted, marker={"size": 9, "symbol": "diamond"}, line_color=ORANGE, name="Adjusted"
    )
    figure.add_scatter(x=stated, y=stated, mode="lines", line={"color": GREY, **_DASHED}, name="As stated")
    charts.add_tooltips(figure, stated, observed, table)
    figure.update_xaxes(tickformat=".0%")
    figure.update_yaxes(tickformat=".0%")
    text = (
        f"The 90% range held {share(backtest.coverage90)} of the {counts}. A range of whole calls holds more than "
        "its stated level, and the adjusted line takes that out. Where it lies below the dashed line the forecast is "
        "too sure of itself, and above it too cautious."
    )
    return PageSection("Can the ranges be trusted?", [text], figure, table)
