"""What the page remembers of one day: the plan that was staffed, the calls so far, and what was ordered."""

import datetime as dt
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from flexstaff.errors import InputError
from flexstaff.instance.loading import read_saved_result
from flexstaff.instance.schema import build_instance
from flexstaff.output import csv_bytes, json_text, read_json, restore, write_files
from flexstaff.web.files.workspace import Workspace

PLAN, CALLS, ORDERED = "result.json", "calls-so-far", "ordered.csv"
_NOTES = "day.json"


@dataclass(frozen=True)
class PlacedOrder:
    layer: str
    direction: str  # "up" or "down"
    start: str
    end: str
    agents: int


@dataclass
class DayNotes:
    counts: dict[str, str] = field(default_factory=dict)  # as typed, by the interval's position
    is_from_file: bool = False  # the calls came in a file after those were typed
    options: dict[str, str] = field(default_factory=dict)  # of `adapt`
    orders: list[PlacedOrder] = field(default_factory=list)
    taken: list[str] = field(default_factory=list)  # the advice whose orders have been noted
    begun: str = field(default_factory=lambda: str(dt.date.today()))


@dataclass(frozen=True)
class DayFolder:
    path: Path

    @property
    def has_begun(self) -> bool:
        return (self.path / PLAN).is_file()

    def notes(self) -> DayNotes:
        restore(self.path, _NOTES)
        saved = read_json(self.path / _NOTES)
        saved["orders"] = [PlacedOrder(**order) for order in saved.get("orders", [])]
        return DayNotes(**saved)

    def save(self, notes: DayNotes, files: dict[str, bytes]) -> None:
        """An empty file is removed. The orders are also written as the table that `adapt` takes as `committed`."""
        rows = [{"time": f"{o.start}-{o.end}", f"{o.direction}: {o.layer}": o.agents} for o in notes.orders]
        ordered = {ORDERED: csv_bytes(pd.DataFrame(rows).fillna(0)) if rows else b""}
        contents = files | ordered | {_NOTES: json_text(asdict(notes)).encode()}
        gone = [name for name in (ORDERED, CALLS) if name in contents and not contents[name]]
        write_files(self.path, {name: data for name, data in contents.items() if data}, remove=gone)


def saved_plan(workspace: Workspace, folder: Path) -> dict[str, Any]:
    """The document of a saved plan. It holds an instance too, so the files which that names are checked as well."""
    document = read_saved_result(workspace.inside(folder / PLAN))
    if workspace.files_in(build_instance(document["inputs"], PLAN)):
        raise InputError(f"{PLAN}: names files of its own, so the page did not save it. Delete it, and solve again.")
    return document
