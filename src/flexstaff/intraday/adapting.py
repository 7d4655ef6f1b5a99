"""On the day: from the calls so far to the agents to add or release."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.errors import Code, Message
from flexstaff.instance.validation import about
from flexstaff.intraday.advice import Today, by_the_rule, for_sure
from flexstaff.intraday.calls_so_far import CallsSoFar
from flexstaff.intraday.commitments import FILE_NAME, Commitments, check_limits, commitment_table, layer_columns
from flexstaff.intraday.prospects import service_ahead
from flexstaff.model.limits import HoursLimit, Notice, WholeBlocks
from flexstaff.model.second_stage import SecondStage
from flexstaff.ordering.replay import aimed
from flexstaff.output import csv_bytes, json_text, write_files
from flexstaff.planning.cases import Case, budget_for
from flexstaff.planning.documents import records
from flexstaff.planning.results.plan import records_with_layers
from flexstaff.planning.results.tables import agent_counts
from flexstaff.scenarios.updating import updated_rates
from flexstaff.units import format_clock
from flexstaff.version import FORMAT, __version__

_RANGE, _MEDIAN = (0.05, 0.95), 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Adaptation:
    """What `adapt` returns. `intervals` are those still to come; `committed` is what a later call continues from."""

    name: str | None
    contract: str
    now: str
    quantile: float
    calls_so_far: float
    forecast_so_far: float
    cost: float  # of the layers and any shortfall from now on; negative where releases save more
    intervals: pd.DataFrame
    layers: pd.DataFrame
    committed: pd.DataFrame
    notes: tuple[str, ...]
    order_now: pd.DataFrame  # what cannot wait for the next count
    date: str | None
    counts_calls: bool  # False where the demand is agents required, which the figures on calls then count
    follows_rule: bool  # whether orders weigh their price against a shortfall, rather than aim at `quantile`
    paid: float  # the part of `cost` that is for the layers, and so changes hands
    service: dict[str, Any] | None  # what callers can expect from now on; None with agents required, or queues

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that adapt.json holds."""
        tables = {
            "order_now": records(self.order_now),
            "intervals": records_with_layers(self.intervals, self.layers),
            "layers": records(self.layers),
            "notes": list(map(str, self.notes)),
        }
        figures = {key: value for key, value in vars(self).items() if key != "committed"}
        return {"format": FORMAT, "version": __version__} | figures | tables

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the result's files. None has the name of a plan's, so the plan's own folder will do."""
        files = {
            "adapt.csv": csv_bytes(self.intervals.rename(columns={"start": "time"})),
            FILE_NAME: csv_bytes(self.committed),
            "adapt.json": json_text(self.to_dict()).encode(),
        }
        return write_files(folder, files)

    def __repr__(self) -> str:
        tables = [table for table in (self.order_now, self.intervals) if len(table)]
        return "\n\n".join(table.to_string(index=False, float_format="{:.1f}".format) for table in tables)


def adapt_plan(
    case: Case, today: Today, seen: CallsSoFar, commitments: Commitments | None, quantile: float | None, revise: bool
) -> Adaptation:
    """Without a `quantile`, a contract with notice follows its rule, and any other is staffed for the median.

    With `revise`, only what has passed or lies inside a notice is binding.
    """
    if any((quantile, today.absent.any(), commitments and commitments.agents[list(today.stage.unused)].any())):
        today = replace(today, stage=replace(today.stage, unused=()))  # the plan did without them on ordinary days
    day, stage, now, timeline = today.day, today.stage, today.now, today.stage.timeline
    follows_rule, level = bool(stage.leads) and quantile is None, quantile or _MEDIAN
    rates, update_notes = updated_rates(day, seen.counts)
    required, low, high = (day.required(rates.quantile(each))[now:] for each in (level, *_RANGE))
    aim = required if quantile else aimed(day, stage.margin).required(rates.quantile(level))[now:]
    to_schedule = aim + today.absent[now:]
    notes = [*seen.notes, *case.problem.notes, *update_notes]

    if commitments is None:
        commitments = Commitments(np.zeros((len(stage.layers), len(timeline))), "")
        if now and (stage.leads or stage.linking_rows):
            text = "No layer is taken to have been ordered or used yet today. If one was, give `committed`."
            notes.append(Message(text, "committed", Code.MISSING))
    elif revise:
        commitments = replace(commitments, agents=commitments.agents * today.before(today.first_free))
    notes += [*commitments.notes, *check_limits(commitments, stage, today.capacity, now)]
    with about(commitments.name if commitments.agents.any() else ""):
        budget = budget_for(case.resolved.instance)
        if follows_rule:
            advice = by_the_rule(today, seen.counts, to_schedule, commitments.agents, budget)
        else:
            advice = for_sure(today, to_schedule, commitments.agents, budget)
    if not advice.is_proven:
        notes.append("solver.time_limit was reached: this is the best correction so far.")

    notes += _overdue(stage, advice.ordered, seen)

    there, service, levels = today.staff - today.absent, None, np.full(len(required), np.nan)
    present = stage.present(there, advice.use)
    if day.has_calls and not case.period.queues:  # their service would take each queue's own counts
        staffings, seed = [present, stage.present(there, advice.committed)], case.resolved.instance.scenarios.seed
        service, levels = service_ahead(replace(day, rates=rates), seen, staffings, seed)
    missing = (required - present[now:]).round(6)
    uncovered, layers = np.maximum(missing, 0), _layer_table(stage, advice.use, commitments.agents, now)
    agents = {"staff": there[now:], "required": required, "required_p05": low, "required_p95": high}
    agents |= {"idle": uncovered - missing, "uncovered": uncovered}
    intervals = pd.DataFrame(
        {"start": timeline.labels[now:], "calls_before": day.rates.mean[now:], "calls": rates.mean[now:]}
        | {column: agent_counts(case.problem, values + 0.0) for column, values in agents.items()}
        | layer_columns(stage, advice.use[:, now:])
        | {"absent": agent_counts(case.problem, today.absent[now:]), "service_level": levels}
    )
    penalty, paid = case.problem.penalty, float(layers["cost"].sum())
    return Adaptation(
        name=case.resolved.instance.name,
        contract=case.contract.name,
        now=timeline.labels[now],
        quantile=level,
        calls_so_far=float(np.nansum(seen.counts)),
        forecast_so_far=float(day.rates.mean[~np.isnan(seen.counts)].sum()),
        cost=float(paid + penalty * timeline.hours * uncovered.sum()),
        intervals=intervals,
        layers=layers,
        committed=commitment_table(stage, advice.settled, dated=len(case.period.timeline.sizes) > 1),
        notes=tuple(notes),
        order_now=pd.DataFrame(orders_in(stage, advice.ordered), columns=["layer", "start", "end", "agents"]),
        date=None if timeline.date is None else timeline.date.isoformat(),
        counts_calls=day.has_calls,
        follows_rule=follows_rule,
        paid=paid,
        service=service,
    )


def _overdue(stage: SecondStage, ordered: Floats, seen: CallsSoFar) -> Iterator[str]:
    """A note for each new order whose notice has begun to run since the last count."""
    for layer, agents in zip(stage.layers, ordered, strict=True):
        if (notice := layer.limit(Notice)) and agents.any():
            spare = notice.lead(stage.timeline) * stage.timeline.interval - notice.value
            if seen.seconds_in > spare:
                due = format_clock(stage.timeline.starts[seen.now] + spare)
                yield f'By its notice, the order for "{layer.name}" was due at {due}. Check that it is still accepted.'


def orders_in(stage: SecondStage, agents: Floats) -> Iterator[tuple[str, str, str, int]]:
    """Each order in `agents[layer, interval]`: a whole block, or a run of intervals with the same agents."""
    day = stage.timeline
    for layer, left in zip(stage.layers, agents.round().astype(int), strict=True):
        blocks = layer.limit(WholeBlocks)
        while left.any():
            first = int(np.flatnonzero(left)[0])
            count, ahead = int(left[first]), left[first:]
            length = len(list(itertools.takewhile(count.__eq__, ahead.tolist())))
            if blocks is not None:
                length = min(int(blocks.value // day.interval), int(np.append(ahead, 0).argmin()))
                count = int(ahead[:length].min())
            ahead[:length] -= count
            yield layer.name, day.labels[first], day.end_label(first + length - 1), count


def _layer_table(stage: SecondStage, use: Floats, committed: Floats, now: int) -> pd.DataFrame:
    """`hours` are those from now on, of which `hours_committed` were given; `hours_left` is after all of them."""
    parts = (use[:, :now], use[:, now:], committed[:, now:])
    used, ahead, promised = (stage.timeline.hours * part.sum(axis=1) for part in parts)
    rows = []
    for k, layer in enumerate(stage.layers):
        left = max(cap.value - used[k] - ahead[k], 0.0) if (cap := layer.limit(HoursLimit)) else np.nan
        cost = layer.direction * layer.price * ahead[k] + 0.0
        rows.append((layer.name, layer.side, used[k], ahead[k], promised[k], left, cost))
    columns = ["name", "direction", "hours_used", "hours", "hours_committed", "hours_left", "cost"]
    return pd.DataFrame(rows, columns=columns)
