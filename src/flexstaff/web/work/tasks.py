"""The long work: solving, comparing and adapting. Each task saves its files, and its view last, in a folder."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from flexstaff.api.adapt import adapt
from flexstaff.api.calibrate import calibrate
from flexstaff.api.compare import compare
from flexstaff.api.evaluate import evaluate
from flexstaff.errors import InputError
from flexstaff.instance.schema import Instance
from flexstaff.intraday.calls_so_far import calls_so_far, day_to_adapt, read_actuals
from flexstaff.output import json_text, write_files
from flexstaff.planning.cases import prepare_again
from flexstaff.planning.results.plan import PlanResult
from flexstaff.planning.saved_plan import load_plan
from flexstaff.planning.solve import solve_case
from flexstaff.reports.calibration import text as calibration_text
from flexstaff.reports.calibration.result import calibration_page
from flexstaff.reports.comparison.page import comparison_page
from flexstaff.reports.comparison.workbook import comparison_workbook
from flexstaff.reports.parts import charts
from flexstaff.reports.parts.page import Page, page_html, sections_html
from flexstaff.reports.plan import text as plan_text
from flexstaff.reports.plan.highlights import highlights
from flexstaff.reports.plan.page import overview, plan_page, sections_by_topic
from flexstaff.reports.plan.workbook import plan_workbook
from flexstaff.reports.simulation.page import service_page
from flexstaff.scenarios.period import Period
from flexstaff.scenarios.resolving import resolve
from flexstaff.tables import ReadOptions
from flexstaff.units import format_duration, parse_clock, parse_date
from flexstaff.web.files.day_folder import CALLS, ORDERED
from flexstaff.web.work.advice import advice_page
from flexstaff.web.work.runner import DRAWING
from flexstaff.web.work.view import VIEW_FILE, View, saved_view, view_of

Progress = Callable[[str], None]
_FIRST_CHART = 340  # pixels high, so that it ends on a laptop's first screen
_last_plans: dict[Path, PlanResult] = {}  # only the latest, since a plan's samples are large


@cache
def warm_up() -> None:
    """Load the parts of Plotly that it loads on first use, while the user is still filling in forms."""
    charts.new_figure("", "").add_scatter(x=[0], y=[0]).add_bar(x=[0], y=[0]).to_json()


def plan(progress: Progress, folder: Path, key: str, instance: Instance, contract: str, terms: dict[str, str]) -> None:
    """`terms` are the instance's values by label. The view keeps those of the last answer, to show what changed."""
    started, last = time.monotonic(), _last_answer(folder, key)

    def shown(result: PlanResult, *, with_yardsticks: bool = False) -> View:
        """Save the first screen, since the rest takes longer again than a small plan does."""
        details: dict[str, Any] = {"contract": result.contract, "cost": result.evaluation.paid, "terms": terms}
        details |= {"cost_covers": {"days": len(result.days), "shortfall": False}, "last": last}
        view = view_of(_first_screen(result, with_yardsticks), key, seconds=time.monotonic() - started, **details)
        write_files(folder, {VIEW_FILE: replace(view, is_whole=False).to_bytes()})
        progress(DRAWING)
        return view

    case = prepare_again(resolve(instance), contract, _last_plans.get(folder))
    result = solve_case(replace(case, show_early=shown if case.earlier else None), progress=progress)
    _last_plans.clear()
    view = shown(_last_plans.setdefault(folder, result), with_yardsticks=True)
    page = plan_page(result, topics := sections_by_topic(result))
    topics["service"][:0] = topics["plan"]  # the first screen has that chart without its numbers
    parts = {topic: Page("", "", [], sections) for topic, sections in topics.items()}
    parts |= {"plan": page, "checks": replace(page, sections=[])}
    files = {f"{topic}.html": sections_html(part).encode(errors="replace") for topic, part in parts.items()} | {
        "report.html": page_html(page),
        "plan.xlsx": plan_workbook(result),
        "result.json": json_text(result.to_dict()).encode(),
    }
    write_files(folder, files | {VIEW_FILE: view.to_bytes()})


def _first_screen(result: PlanResult, with_yardsticks: bool) -> Page:
    section = overview(replace(result, intervals=result.intervals.assign(mean_plan_staff=math.nan)))
    assert section.figure is not None
    section.figure.update_layout(height=min(section.figure.layout.height or _FIRST_CHART, _FIRST_CHART))
    opening, figures = plan_text.opening(result), highlights(result, with_saving=False)
    opening, sections = opening if with_yardsticks else opening[:1], [replace(section, paragraphs=[], table=())]
    return Page("", plan_text.title(result), opening, sections, highlights=figures, notes=result.notes)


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
    page, is_tie = comparison_page(result), bool(result.contracts["tied_with_best"].any())
    files = {"report.html": page_html(page), "compare.xlsx": comparison_workbook(result)}
    write_files(folder, files | {VIEW_FILE: view_of(page, key, best=result.best, is_tie=is_tie).to_bytes()})


def record(progress: Progress, folder: Path, key: str, instance: Instance, tables: list[Path], options: Any) -> None:
    """How the model matches the centre's own record."""
    progress("Fitting the model to the record")
    if (within := instance.service.within) is None:
        raise InputError("service.within is needed to match a service level. Give it in the terms.")
    result = calibrate(tables, within=format_duration(within), **options)
    fit = calibration_text.settings(result) | {"definition": result.definition}
    write_files(folder, {VIEW_FILE: view_of(calibration_page(result, lines=False), key, fit=fit).to_bytes()})


def roster(progress: Progress, folder: Path, key: str, instance: Instance, tables: list[Path], options: Any) -> None:
    """The service and cost of the user's own roster, and the rules that it breaks."""
    result = evaluate(instance, tables[0], progress=progress, **options)
    page = plan_page(result) if isinstance(result, PlanResult) else service_page(result)
    write_files(folder, {VIEW_FILE: view_of(page, key).to_bytes()})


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
