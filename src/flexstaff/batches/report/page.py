"""The study report: cost against each swept key, and where the best contract changes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from flexstaff.batches.execution.messages import FAILED
from flexstaff.batches.report.sweeps import FIRST_KEY_AXIS, INSTANCE_AXIS, Change, Family, Sweep, Value, families
from flexstaff.batches.study.runs import Design
from flexstaff.batches.study.schema import shown
from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.page import Page, PageSection, page_html
from flexstaff.reports.plan.columns import WITH_PENALTY
from flexstaff.wording import counted, listed, money

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_FAMILIES = 12
_MOST_ROWS = 200
_MOST_TICKS = 8
_MOST_RINGS = 62
_DASHES = ("solid", "dash", "dot", "dashdot")
_METHOD = (
    "Money is expected for all the days that a run plans. Contracts are ranked, and charts drawn, by what is paid plus "
    "any penalty on missing agents, which nobody pays.",
    "The figures come from simulated days that the plan was not made for, unless the days were given. Runs with one "
    "seed share their random numbers, so the differences between them are far more precise than each is alone.",
    "A crossing is where straight lines between two neighbouring values meet. Add values near it to pin it down.",
)


def study_report(design: Design, summary: pd.DataFrame) -> bytes:
    groups = families(design, summary["expected_cost"].to_numpy())
    failed, unproven = summary[summary["status"] == FAILED], int((summary["status"] == "time_limit").sum())
    drawn = [family for family in groups if family.varied][:_MOST_FAMILIES]
    sections = [section for family in drawn for section in _sections(family, say_whose=len(groups) > 1)]
    notes = []
    if len(failed):
        notes.append(f"{counted(len(failed), 'run')} failed. The reasons are listed below.")
        table = [TableColumn("Run", failed["name"]), TableColumn("Reason", failed["error"])]
        sections.append(_listing("Failed runs", table))
    if unproven:
        notes.append(f"{counted(unproven, 'run')} reached solver.time_limit, so a cheaper plan may exist.")
    if sum(bool(family.varied) for family in groups) > len(drawn):
        notes.append(f"Only the first {_MOST_FAMILIES} sets of contracts have charts. summary.csv has every run.")
    runs = [
        TableColumn("Run", summary["name"]),
        TableColumn("Status", summary["status"]),
        TableColumn("Paid", summary["paid"], "money"),
        TableColumn(WITH_PENALTY, summary["expected_cost"], "money"),
        TableColumn("Scheduled hours", summary["staff_hours"], "number"),
    ]
    where_known = [
        TableColumn("FTE", summary["fte"], "number"),
        TableColumn("Service level", summary["service_level"], "percent"),
        TableColumn("Days on target", summary["days_met"], "percent"),
    ]
    runs += [column for column in where_known if pd.Series(column.values).notna().any()]
    page = Page(
        kind="Study",
        title=design.request.study.name or listed([source.label for source in design.request.sources]),
        opening=[*_findings(groups), _tally(summary)],
        sections=[*sections, _listing("Runs", runs)],
        assumptions=_assumptions(design),
        notes=notes,
        method=_METHOD,
    )
    return page_html(page)


def _tally(summary: pd.DataFrame) -> str:
    costs = summary["paid"].fillna(summary["expected_cost"]).dropna()
    if costs.empty:
        return "No run gave a plan."
    span = " to ".join(dict.fromkeys((money(costs.min()), money(costs.max()))))
    each = "for all the days of a run" if (summary["days"] > 1).any() else "a day"
    return f"{len(costs):,} of {counted(len(summary), 'run')} gave a plan, at an expected cost of {span} {each}."


def _findings(groups: list[Family]) -> list[str]:
    if len(groups) != 1 or len(groups[0].contracts) == 1:
        return []
    family = groups[0]
    costs = family.costs.reshape(-1, len(family.contracts))
    costs = costs[~np.isnan(costs).any(axis=1)]
    if not len(costs):
        return []
    wins = np.bincount(costs.argmin(axis=1), minlength=len(family.contracts))
    best, most = family.contracts[wins.argmax()], int(wins.max())
    if most == len(costs):
        return [f'"{best}" is the best contract{f" in all {most:,} cases compared" if most > 1 else ""}.']
    return [f'The best contract changes: "{best}" is the best in {most:,} of the {len(costs):,} cases compared.']


def _sections(family: Family, *, say_whose: bool) -> Iterator[PageSection]:
    whose = f" ({listed([str(label) for label in family.axes[INSTANCE_AXIS].values], 3)})" if say_whose else ""
    for axis in family.varied:
        sweep = family.along(axis)
        others = [family.axes[at].name for at in family.varied if at != axis]
        title = f"Cost by {sweep.axis.name}{whose}"
        if not sweep.used:
            yield PageSection(title, ["Too many runs failed to compare like with like."])
            continue
        text = [f"Each point is a mean over the values of {listed(others)}."] if others else []
        if sweep.used < sweep.possible:
            text.append(
                f"Cases in which a run failed are left out: {sweep.possible - sweep.used:,} of {sweep.possible:,}."
            )
        if len(family.contracts) > 1:
            text += _on_the_best(sweep, is_key=axis >= FIRST_KEY_AXIS)
        yield PageSection(
            title, [" ".join(text)] if text else [], _chart(sweep, joined=axis != INSTANCE_AXIS), _numbers(sweep)
        )
        if axis >= FIRST_KEY_AXIS and len(family.contracts) > 1 and (table := _changes(family, axis)):
            yield _listing(f"Where the best contract changes with {sweep.axis.name}{whose}", table, in_summary=False)


def _on_the_best(sweep: Sweep, *, is_key: bool) -> list[str]:
    best = [sweep.contracts[at] for at in sweep.best if at is not None]
    changes = sweep.changes()
    if not changes:
        return [f'"{best[0]}" is the cheapest throughout.']
    if is_key and len(changes) <= 3:
        return [f'"{best[0]}" is the cheapest at first.', *map(_on_a_change, changes)]
    shares = [f'"{name}" at {best.count(name):,}' for name in sweep.contracts if name in best]
    return [f"Of the {len(best):,} points, the cheapest is {listed(shares)}."]


def _on_a_change(change: Change) -> str:
    near = "" if change.crossing is None else f", near {_rounded(change.crossing)}"
    return f'Between {_text(change.before)} and {_text(change.after)}{near}, "{change.new}" takes over.'


def _text(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _chart(sweep: Sweep, *, joined: bool) -> "Figure":
    from flexstaff.reports.parts import charts

    values, several = sweep.axis.values, len(sweep.contracts) > 1
    figure = charts.new_figure(charts.label(sweep.axis.name, 60), "Paid, plus any penalty")
    # Positions, since Plotly would take some texts for dates or numbers.
    x = list(values) if sweep.axis.is_numeric else list(range(len(values)))
    texts = [charts.label(_text(value), 24) for value in values]
    for at, contract in enumerate(sweep.contracts):
        turn, colour = divmod(at, len(charts.COLOURS))
        figure.add_scatter(
            x=x,
            y=[None if np.isnan(cost) else cost for cost in sweep.costs[:, at].tolist()],
            name=charts.label(contract),
            text=texts,
            mode="lines+markers" if joined else "markers",
            line={"color": charts.COLOURS[colour], "dash": _DASHES[turn % len(_DASHES)]},
            marker={"size": 7 if len(values) <= _MOST_RINGS else 3},
            hovertemplate="%{text}: %{y:,.2f}",
        )
    if several and len(values) <= _MOST_RINGS:
        best = [(x[at], sweep.costs[at, each].item()) for at, each in enumerate(sweep.best) if each is not None]
        ring = {"symbol": "circle-open", "size": 15, "color": charts.INK}
        at_x, at_y = zip(*best, strict=True)
        figure.add_scatter(x=at_x, y=at_y, name="cheapest", mode="markers", marker=ring, hoverinfo="skip")
    for change in sweep.changes()[:_MOST_TICKS]:
        if change.crossing is not None:
            figure.add_vline(change.crossing, line={"color": charts.GREY, "dash": "dot", "width": 1})
    if not sweep.axis.is_numeric:
        step = -(-len(values) // _MOST_TICKS)
        figure.update_xaxes(tickvals=x[::step], ticktext=texts[::step], zeroline=False)
    figure.update_layout(showlegend=several)
    return figure


def _numbers(sweep: Sweep) -> Table:
    table = [TableColumn(sweep.axis.name, [_text(value) for value in sweep.axis.values])]
    table += [TableColumn(name, sweep.costs[:, at].tolist(), "money") for at, name in enumerate(sweep.contracts)]
    if len(sweep.contracts) > 1:
        table.append(TableColumn("Cheapest", [None if at is None else sweep.contracts[at] for at in sweep.best]))
    return table


def _changes(family: Family, axis: int) -> Table:
    rows = [
        [
            *((name, _text(value)) for name, value in setting),
            ("Between", f"{_text(change.before)} and {_text(change.after)}"),
            ("Crossing", None if change.crossing is None else _rounded(change.crossing)),
            ("Cheapest before", change.old),
            ("Cheapest after", change.new),
        ]
        for setting, sweep in family.in_detail(axis)
        for change in sweep.changes()
    ]
    return [TableColumn(cells[0][0], [cell for _, cell in cells]) for cells in zip(*rows, strict=True)]


def _listing(title: str, table: Table, *, in_summary: bool = True) -> PageSection:
    count = len(table[0].values)
    where = " summary.csv has them all." if in_summary else ""
    text = [f"The first {_MOST_ROWS} of {count:,}.{where}"] if count > _MOST_ROWS else []
    return PageSection(
        title, text, table=[TableColumn(each.heading, list(each.values)[:_MOST_ROWS], each.kind) for each in table]
    )


def _assumptions(design: Design) -> Table:
    study = design.request.study
    rows = {"instances": [source.label for source in design.request.sources]}
    if study.dates:
        rows["dates"] = [str(date) for date in design.dates]
    rows["contracts"] = ["all"] if study.contracts == "all" else list(study.contracts) or ["the first of each instance"]
    rows |= {key: [_text(shown(value)) for value in values] for key, values in design.grid.items()}
    rows |= {key: [_text(shown(value))] for key, value in design.settings.items()}
    return [TableColumn("Setting", list(rows)), TableColumn("Values", [listed(values, 12) for values in rows.values()])]
