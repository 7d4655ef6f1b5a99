"""Writing tables to a workbook: real numbers and times, frozen headings, fitted columns, and text kept as text."""

import io
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import pandas as pd
import xlsxwriter

from flexstaff.reports.parts.columns import Table, TableColumn, rows_of
from flexstaff.units import DAY, parse_clock
from flexstaff.wording import shorten, text_width

GRID = {"major_gridlines": {"visible": True, "line": {"color": "#E1E5EA"}}}  # for a chart's axis of values
_WIDEST = 60  # letters
_SUMMARY_WIDTHS = (16, 100)
_LINE_HEIGHT = 15  # points
_LONGEST_TITLE, _LONGEST_HEADER = 110, 250  # letters, without and with a header's codes
_UPRIGHT = 150  # letters across; a long table that is no wider is printed upright, on fewer pages
_INPUT = {"bg_color": "#FFF8DC"}
_RULING = {"border": 1, "border_color": "#AAB3BD"}
_HEADING = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1, "text_wrap": True, "valign": "bottom"}


class WorkbookWriter:
    """Add sheets in order, then take `content()`."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self._format = cache(lambda **style: self._book.add_format(style))

    def add_table(self, name: str, table: Table, editable: int | None = None, poster: str | None = None) -> Any:
        """A sheet with headings in its first row. The column at position `editable` is coloured as an input.

        A `poster` is a table to be pinned to a wall: it is ruled, and each printed page bears this title.
        """
        sheet = self._add_sheet(name)
        heading_lines, ruling = 1, {} if poster is None else _RULING
        for position, column in enumerate(table):
            width = _fitted_width(column)
            heading_lines = max(heading_lines, -(-text_width(column.heading) // (width - 3)))
            align = "left" if not column.is_number else "right" if poster is None else "center"
            is_text = column.kind in ("text", "lines")
            style = {"num_format": _number_format(column), "align": align, "valign": "top", "text_wrap": is_text}
            style_of_cells = self._format(**style, **ruling, **(_INPUT if position == editable else {}))
            sheet.set_column(position, position, width)
            _write_text(sheet, 0, position, column.heading, self._format(**_HEADING, **ruling, align=align))
            for row, value in enumerate(column.values, start=1):
                if pd.isna(value):
                    sheet.write_blank(row, position, None, style_of_cells)
                elif is_text:
                    _write_text(sheet, row, position, str(value), style_of_cells)
                elif column.kind == "date":
                    sheet.write_datetime(row, position, pd.Timestamp(value).date(), style_of_cells)
                else:
                    number = parse_clock(value) / DAY if column.kind == "time" else float(value)
                    sheet.write_number(row, position, number, style_of_cells)
        if poster is not None:
            _print_as_poster(sheet, table, poster)
        elif sum(map(_fitted_width, table)) <= _UPRIGHT:
            sheet.set_portrait()
        sheet.set_row(0, _LINE_HEIGHT * min(heading_lines, 6) + 3)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        return sheet

    def add_caption(self, sheet: Any, table: Table, text: str) -> None:
        """A paragraph under a sheet's table, across all its columns."""
        row, style = len(table[0].values) + 2, self._format(text_wrap=True, valign="top")
        sheet.merge_range(row, 0, row, len(table) - 1, "", style)
        _write_text(sheet, row, 0, text, style)
        sheet.set_row(row, _LINE_HEIGHT * (2 + text_width(text) // sum(map(_fitted_width, table))))

    def new_chart(self, kind: str, title: str, sheet: str, table: Table, series: Mapping[str, dict[str, Any]]) -> Any:
        """A chart of a sheet's table against its first column. `series` gives the look of each column, by heading."""
        chart, rows = self._book.add_chart({"type": kind}), len(table[0].values)
        for at, column in enumerate(table):
            if column.heading in series:
                cells = {"categories": [sheet, 1, 0, rows, 0], "values": [sheet, 1, at, rows, at]}
                chart.add_series({"name": [sheet, 0, at], **cells, **series[column.heading]})
        chart.set_title({"name": title, "name_font": {"size": 12}})
        return chart

    def add_summary(self, title: str, lines: Sequence[tuple[str, str]], chart: Any) -> None:
        """A sheet of labelled sentences, with a chart under them."""
        sheet = self._add_sheet("Summary")
        sheet.activate()  # the workbook opens here, so this one page is what Print gives
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 1)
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
        self._book.close()
        return self._buffer.getvalue()

    def _add_sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.5)
        sheet.fit_to_pages(1, 0)
        return sheet


def _print_as_poster(sheet: Any, table: Table, title: str) -> None:
    # Not every spreadsheet program makes a row as high as its text.
    widths = [_fitted_width(column) for column in table]
    for row, cells in enumerate(rows_of(table), start=1):
        lines = 1 + max(cell.count("\n") or len(cell) // width for cell, width in zip(cells, widths, strict=True))
        sheet.set_row(row, _LINE_HEIGHT * lines + 2)
    # In a header, & starts a code. XlsxWriter takes even an escaped &G or &[ for a picture, so a code parts the two.
    text = shorten(title, _LONGEST_TITLE).encode(errors="replace").decode()
    while len(header := "&L&14&B" + re.sub(r"&(?=[G\[])", "&&B&B", text.replace("&", "&&"))) > _LONGEST_HEADER:
        text = text[:-1]
    sheet.set_header(header)
    sheet.set_footer("&RPage &P of &N")
    sheet.set_margins(left=0.4, right=0.4, top=0.8, bottom=0.6)
    sheet.center_horizontally()


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter takes text between <r> and </r> for its own markup and copies it into the file unescaped.
    looks_like_markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, text.encode(errors="replace").decode() + " " * looks_like_markup, style)


def _fitted_width(column: TableColumn) -> int:
    """Wide enough for every cell, and for the heading on two lines."""
    heading = max(text_width(column.heading) // 2 + 2, *map(text_width, column.heading.split()))
    lines = {line for cell in set(column.cells) for line in cell.splitlines()}
    return min(max(4, min(heading, 24), *map(text_width, lines)) + 3, _WIDEST)


def _number_format(column: TableColumn) -> str:
    if column.kind in ("text", "lines"):
        return "@"  # so that "=1+1" stays text even after the cell is edited
    if column.kind == "date":
        return "ddd yyyy-mm-dd"
    if column.kind == "time":
        return "hh:mm:ss" if any(parse_clock(value) % 60 for value in column.values if pd.notna(value)) else "hh:mm"
    if column.kind in ("percent", "chance"):
        return "0.0%"
    return "#,##0" + ("." + "0" * column.decimals if column.decimals else "")
