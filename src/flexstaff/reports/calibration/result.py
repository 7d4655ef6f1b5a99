"""A calibration that can save and show itself."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from flexstaff.calibration.calibrating import CalibrationResult
from flexstaff.output import csv_bytes, json_text, write_files
from flexstaff.planning.documents import records
from flexstaff.reports.calibration import text
from flexstaff.reports.parts.page import Page, PageSection, page_html
from flexstaff.version import FORMAT, __version__


class Calibration(CalibrationResult):
    """What `calibrate` returns."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON document that calibration.json holds."""
        own = {key: records(value) if isinstance(value, pd.DataFrame) else value for key, value in vars(self).items()}
        return {"format": FORMAT, "version": __version__, "settings": text.settings(self)} | own

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the result's files, whole or not at all."""
        files = {"calibration.html": page_html(calibration_page(self)), "calibration.csv": csv_bytes(self.days)}
        return write_files(folder, files | {"calibration.json": json_text(self.to_dict()).encode()})

    def __repr__(self) -> str:
        return "\n".join([str(text.verdict(self)), *text.instance_lines(self)])


def calibration_page(result: CalibrationResult, *, lines: bool = True) -> Page:
    """With the `lines` to add to an instance file."""
    verdict, days = text.verdict(result), result.days
    figure = "level" if days["real_level"].notna().any() else "abandon_rate"
    misses = (days[f"fitted_{figure}"] - days[f"real_{figure}"]).abs().dropna().nlargest()
    said = [*text.instance_lines(result) * lines, *(f"{label}: {fact}." for label, fact in verdict.facts)]
    sections = [
        PageSection("How the models do", said, table=text.table(result.fits)),
        _compared("By day", days, figure),
        _compared("By time of day", result.times, figure),
        PageSection("The days that fit worst", table=text.table(days.loc[misses.index])),
    ]
    return verdict.page(kind="Calibration", sections=sections if len(misses) else sections[:-1])


def _compared(title: str, rows: pd.DataFrame, figure: str) -> PageSection:
    from flexstaff.reports.parts import charts

    chart, x = charts.new_figure("", text.heading(figure)), rows.iloc[:, 0]
    for model, colour in (("erlang_c", charts.LIGHT_GREY), ("fitted", charts.BLUE), ("real", charts.ORANGE)):
        if (key := f"{model}_{figure}") in rows and rows[key].notna().any():
            chart.add_scatter(x=x, y=rows[key], name=text.heading(model), line_color=colour)
    charts.add_tooltips(chart, x, rows[f"real_{figure}"], table := text.table(rows))
    return PageSection(title, [], chart.update_yaxes(tickformat=".0%").update_xaxes(nticks=8), table)
