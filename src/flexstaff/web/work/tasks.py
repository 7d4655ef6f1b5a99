"""The long work: solving, comparing and adapting. Each task saves its files, and its view last, in a folder."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from flexstaff.api.adapt import adapt
from flexstaff.api.compare import compare
from flexstaff.api.solve import solve
from flexstaff.instance.schema import Instance
from flexstaff.intraday.calls_so_far import calls_so_far, day_to_adapt, read_actuals
from flexstaff.output import json_text, write_files
from flexstaff.planning.saved_plan import load_plan
from flexstaff.reports.comparison import text as comparison_text
from flexstaff.reports.comparison.page import comparison_page
from flexstaff.reports.comparison.workbook import comparison_workbook
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.columns import rows_of
from flexstaff.reports.parts.page import page_html
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.highlights import highlights
from flexstaff.reports.plan.page import plan_page
from flexstaff.reports.plan.workbook import plan_workbook
from flexstaff.scenarios.period import Period
from flexstaff.tables import ReadOptions
from flexstaff.units import parse_clock, parse_date
from flexstaff.web.files.day_folder import CALLS, ORDERED
from flexstaff.web.work.advice import advice_page
from flexstaff.web.work.runner import DRAWING
from flexstaff.web.work.view import VIEW_FILE, saved_view, view_of

Progress = Callable[[str], None]
_RANKING = ("name", "paid", "penalty", "extra_cost", "service_level", "days_met", "bad_day_paid", "risk_adjusted_cost")


@cache
def warm_up() -> None:
    """Load the parts of Plotly that it loads on first use, while the user is still filling in forms."""
    charts.new_figure("", "").add_scatter(x=[0], y=[0]).add_bar(x=[0], y=[0]).to_json()


def plan(progress: Progress, folder: Path, key: str, instance: Instance, contract: str, terms: dict[str, str]) -> None:
    """`terms` are the instance's values by label. The view keeps those of the last answer, to show what changed."""
    started = time.monotonic()
    result = solve(instance, contract=contract, progress=progress)
    # The figures are shown first, since the charts take nearly as long again on a small plan.
    headline = plan_text.verdict(result).page(
        kind="Answer", title=plan_text.title(result), highlights=highlights(result), sections=[]
    )
    view = view_of(
        headline,
        key,
        contract=result.contract,
        cost=result.evaluation.paid,
        cost_covers={"days": len(result.days), "shortfall": False},
        seconds=time.monotonic() - started,
        terms=terms,
        last=_last_answer(folder, key),
    )
    write_files(folder, {VIEW_FILE: replace(view, is_whole=False).to_bytes()})
    progress(DRAWING)
    page = plan_page(result)
    files = {
        "report.html": page_html(page),
        "plan.xlsx": plan_workbook(result),
        "result.json": json_text(result.to_dict()).encode(),
    }
    view = replace(view, sections=view_of(page, report=files["report.html"]).sections)
    write_files(folder, files | {VIEW_FILE: view.to_bytes()})


def _last_answer(folder: Path, key: str) -> Any:
    if (view := saved_view(folder)) is None:
        return None
    # With the same key, the work on this very answer was cut short.
    return (
        view.details["last"]
        if view.fingerprint == key
        else view.details | {"highlights": view.highlights, "last": None}
    )


def comparison(progress: Progress, folder: Path, key: str, instance: Instance) -> None:
    result = compare(instance, progress=progress)
    page, ranking = comparison_page(result), comparison_text.ranking_table(result, *_RANKING)
    files = {"report.html": page_html(page), "compare.xlsx": comparison_workbook(result)}
    columns = [{"heading": column.heading, "is_number": column.is_number} for column in ranking]
    view = view_of(page, key, files["report.html"], columns=columns, rows=rows_of(ranking))
    write_files(folder, files | {VIEW_FILE: view.to_bytes()})


def advice(progress: Progress, folder: Path, key: str, instance: Instance, options: dict[str, Any]) -> None:
    progress("Updating the forecast")
    calls, ordered = (path if path.exists() else None for path in (folder / CALLS, folder / ORDERED))
    result = adapt(instance, folder, calls, committed=ordered, **options)
    counts = {} if calls is None else _counts_in(calls, folder, instance, options)
    directions = dict(zip(result.layers["name"], result.layers["direction"], strict=True))
    orders = [order | {"direction": directions[order["layer"]]} for order in result.to_dict()["order_now"]]
    view = view_of(advice_page(result), key, orders=orders, now=result.now, counts=counts)
    write_files(folder, {VIEW_FILE: view.to_bytes()})


def _counts_in(calls: Path, folder: Path, instance: Instance, options: dict[str, Any]) -> dict[str, str]:
    """The counts that `adapt` took from a file, by the interval's position, so that the user can type on from them."""
    period = Period(load_plan(folder).instance)
    reading: Any = {name: value for name, value in options.items() if name in ReadOptions.model_fields}
    table = read_actuals(calls, reading, instance.demand, period.timeline)
    date = parse_date(options["date"]) if "date" in options else None
    clock = parse_clock(options["now"]) if "now" in options else None
    counts = calls_so_far(table, period.days[day_to_adapt(period.timeline, table, date)], clock).counts
    return {str(at): f"{count:.10g}" for at, count in enumerate(counts.tolist()) if not math.isnan(count)}
