"""A plan's service that can save and show itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from flexstaff.output import csv_bytes, json_text, write_files
from flexstaff.planning.roster_service import ServiceResult
from flexstaff.planning.simulating.result import SimulationResult
from flexstaff.reports.parts.page import page_html
from flexstaff.reports.simulation import text

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class RosterService(ServiceResult):
    """What `evaluate` returns for an instance without a wage."""

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the result's files, whole or not at all. Their names are not a plan's, so they can lie beside one."""
        from flexstaff.reports.simulation.page import service_page

        stem = "simulation" if isinstance(self, SimulationResult) else "service"
        table = self.intervals.rename(columns={"start": "time"})
        files = {
            f"{stem}.html": page_html(service_page(self)),
            f"{stem}.csv": csv_bytes(table if len(self.timeline.sizes) > 1 else table.drop(columns="date")),
            f"{stem}.json": json_text(self.to_dict()).encode(),
        }
        return write_files(folder, files)

    def plot(self) -> "Figure":
        """The service level of each interval with its range, as a Plotly figure."""
        from flexstaff.reports.simulation.page import level_chart

        return level_chart(self)

    def __repr__(self) -> str:
        return str(text.verdict(self))

    def _repr_html_(self) -> str:
        return text.verdict(self).html(text.figure_table(self))


class Simulation(SimulationResult, RosterService):
    """What `simulate` returns."""
