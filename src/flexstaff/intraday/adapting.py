"""On the day: from the calls so far to the agents to add or release."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexstaff.arrays import Floats
from flexstaff.instance.validation import about
from flexstaff.intraday.calls_so_far import CallsSoFar
from flexstaff.intraday.commitments import (
    FILE_NAME,
    Commitments,
    check_limits,
    commitment_table,
    direction_of,
    layer_columns,
)
from flexstaff.model.problem import Problem, Schedule
from flexstaff.output import csv_bytes, json_text, write_files
from flexstaff.planning.cases import Case, budget_for
from flexstaff.planning.plan import layer_column, records
from flexstaff.planning.plan_tables import agent_counts
from flexstaff.scenarios.updating import updated_rates
from flexstaff.solving.on_the_day import correct_rest_of_day, whole_capacity
from flexstaff.version import FORMAT, __version__

_RANGE = (0.05, 0.95)


@dataclass(frozen=True, eq=False, repr=False)
class Adaptation:
    """What `adapt` returns. `intervals` are those still to come; `committed` is the whole day's use of the layers."""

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

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that adapt.json holds."""
        names = list(self.layers["name"])
        columns = [layer_column(*layer) for layer in zip(self.layers["direction"], names, strict=True)]
        rows, use = records(self.intervals.drop(columns=columns)), self.intervals[columns].to_numpy().tolist()
        tables = {
            "intervals": [
                row | {"layers": dict(zip(names, agents, strict=True))} for row, agents in zip(rows, use, strict=True)
            ],
            "layers": records(self.layers),
            "notes": list(self.notes),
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
        return self.intervals.to_string(index=False, float_format="{:.1f}".format)


def adapt_plan(
    case: Case, schedule: Schedule, seen: CallsSoFar, commitments: Commitments | None, quantile: float, revise: bool
) -> Adaptation:
    """Staff for this `quantile` of the requirement. With `revise`, only what has passed is binding."""
    day, problem, now = case.day, case.problem, seen.now
    rates, update_notes = updated_rates(day, seen.counts)
    required, low, high = (day.required(rates.quantile(level))[now:] for level in (quantile, *_RANGE))
    notes = [*seen.notes, *problem.notes, *update_notes]

    if commitments is None:
        commitments = Commitments(np.zeros((len(problem.layers), len(day.timeline))), "`committed`")
        if now and problem.needs_lp:
            notes.append(
                "No layer is taken to have been used yet today: all hours are left, and no block is under way. "
                "If that is not so, give `committed`."
            )
    elif revise:
        commitments = replace(commitments, agents=commitments.agents * (np.arange(len(day.timeline)) < now))
    notes += [*commitments.notes, *check_limits(commitments, problem, whole_capacity(problem, schedule), now)]
    with about(commitments.name if commitments.agents.any() else ""):
        budget = budget_for(case.resolved.instance)
        use, proven = correct_rest_of_day(problem, schedule, required, commitments.agents, budget)
    if not proven:
        notes.append("solver.time_limit was reached: this is the best correction so far.")

    directions = np.array([layer.direction for layer in problem.layers], dtype=float)
    missing = (required - schedule.staff[now:] - directions @ use[:, now:]).round(6)
    uncovered, layers = np.maximum(missing, 0), _layer_table(problem, use, commitments.agents, now)
    agents = {"staff": schedule.staff[now:], "required": required, "required_p05": low, "required_p95": high}
    agents |= {"idle": uncovered - missing, "uncovered": uncovered}
    intervals = pd.DataFrame(
        {"start": day.timeline.labels[now:], "calls_before": day.mean_calls[now:], "calls": rates.mean[now:]}
        | {column: agent_counts(problem, values + 0.0) for column, values in agents.items()}
        | layer_columns(problem, use[:, now:])
    )
    return Adaptation(
        name=case.resolved.instance.name,
        contract=case.contract.name,
        now=day.timeline.labels[now],
        quantile=quantile,
        calls_so_far=float(np.nansum(seen.counts)),
        forecast_so_far=float(day.mean_calls[~np.isnan(seen.counts)].sum()),
        cost=float(layers["cost"].sum() + (problem.shortfall_penalty or 0) * day.timeline.hours * uncovered.sum()),
        intervals=intervals,
        layers=layers,
        committed=commitment_table(problem, use),
        notes=tuple(notes),
    )


def _layer_table(problem: Problem, use: Floats, committed: Floats, now: int) -> pd.DataFrame:
    """`hours` are those from now on, of which `hours_committed` were given; `hours_left` is after all of them."""
    used, ahead, promised = (
        problem.timeline.hours * part.sum(axis=1) for part in (use[:, :now], use[:, now:], committed)
    )
    rows = [
        (
            layer.name,
            direction_of(layer),
            used[k],
            ahead[k],
            promised[k] - used[k],
            np.nan if layer.max_hours is None else max(layer.max_hours - used[k] - ahead[k], 0.0),
            layer.direction * layer.price * ahead[k] + 0.0,
        )
        for k, layer in enumerate(problem.layers)
    ]
    columns = ["name", "direction", "hours_used", "hours", "hours_committed", "hours_left", "cost"]
    return pd.DataFrame(rows, columns=columns)
