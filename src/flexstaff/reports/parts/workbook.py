"""Writing tables to a workbook: real numbers and times, frozen headings, fitted columns, and text kept as text."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd
import xlsxwriter

from flexstaff.reports.parts.columns import Table, TableColumn
from flexstaff.reports.parts.wording import text_width
from flexstaff.units import DAY, parse_clock

_WIDEST = 60  # letters
_SUMMARY_WIDTHS = (16, 100)
_LINE_HEIGHT = 15  # points
_HEADING = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1, "text_wrap": True, "valign": "bottom"}


class WorkbookWriter:
    """Add sheets in order, then take `content()`. `book` is XlsxWriter's, for charts."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self._format = cache(lambda **style: self.book.add_format(style))

    def add_table(self, name: str, table: Table, editable: int | None = None) -> Any:
        """A sheet with headings in its first row. The column at position `editable` is coloured as an input."""
        sheet = self._add_sheet(name)
        heading_lines = 1
        for position, column in enumerate(table):
            width = _fitted_width(column)
            heading_lines = max(heading_lines, -(-text_width(column.heading) // (width - 3)))
            align = "right" if column.is_number else "left"
            style = {"num_format": _number_format(column), "align": align, "valign": "top"}
            style_of_cells = self._format(
                **style, text_wrap=column.kind == "text", **({"bg_color": "#FFF8DC"} if position == editable else {})
            )
            sheet.set_column(position, position, width)
            _write_text(sheet, 0, position, column.heading, self._format(**_HEADING, align=align))
            for row, value in enumerate(column.values, start=1):
                if pd.isna(value):
                    continue
                if column.kind == "text":
                    _write_text(sheet, row, position, str(value), style_of_cells)
                else:
                    number = parse_clock(value) / DAY if column.kind == "time" else float(value)
                    sheet.write_number(row, position, number, style_of_cells)
        sheet.set_row(0, _LINE_HEIGHT * min(heading_lines, 6) + 3)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        return sheet

    def add_summary(self, title: str, lines: Sequence[tuple[str, str]], chart: Any) -> None:
        """A sheet of labelled sentences, with a chart under them."""
        sheet = self._add_sheet("Summary")
        sheet.hide_gridlines(2)
        _write_text(sheet, 0, 0, title, self._format(bold=True, font_size=14))
        for position, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(position, position, width)
        for row, (label, text) in enumerate(lines, start=2):
            _write_text(sheet, row, 0, label, self._format(bold=True, valign="top"))
            _write_text(sheet, row, 1, text, self._format(text_wrap=True, valign="top"))
            sheet.set_row(row, _LINE_HEIGHT * (1 + text_width(text) // _SUMMARY_WIDTHS[1]) + 2)
        chart.set_size({"width": 820, "height": 380})
        sheet.insert_chart(len(lines) + 3, 0, chart)

    def content(self) -> bytes:
        self.book.close()
        return self._buffer.getvalue()

    def _add_sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes text between <r> and </r> for its own markup and copies it into the file unescaped.
    looks_like_markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, text.encode(errors="replace").decode() + " " * looks_like_markup, style)


def _fitted_width(column: TableColumn) -> int:
    """Wide enough for every cell, and for the heading on two lines."""
    heading = max(text_width(column.heading) // 2 + 2, *map(text_width, column.heading.split()))
    return min(max(6, min(heading, 24), *map(text_width, column.cells)) + 3, _WIDEST)


def _number_format(column: TableColumn) -> str:
    if column.kind == "text":
        return "@"  # so that "=1+1" stays text even after the cell is edited
    if column.kind == "time":
        return "hh:mm:ss" if any(parse_clock(value) % 60 for value in column.values) else "hh:mm"
    if column.kind in ("percent", "chance"):
        return "0.0%"
    return "#,##0" + ("." + "0" * column.decimals if column.decimals else "")
