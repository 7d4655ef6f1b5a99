"""From a path or a pandas table to the one table in it."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from flexstaff.errors import InputError, nearest
from flexstaff.tables import names
from flexstaff.tables.files.delimited import delimited_grid
from flexstaff.tables.files.excel_xml import excel_xml_sheets
from flexstaff.tables.files.folders import Files, files_in
from flexstaff.tables.files.grids import Grid, frame_grid, sheet_grid
from flexstaff.tables.files.html import html_sheets
from flexstaff.tables.files.workbooks import Workbook
from flexstaff.tables.layout.recognition import recognised
from flexstaff.tables.layout.table import Table, find_table
from flexstaff.tables.reading import Reading
from flexstaff.tables.wording import option
from flexstaff.wording import quoted_list

Source: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | Files | pd.DataFrame | pd.Series

MAX_FILE_BYTES = 2_000_000_000
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"PAR1")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_EXCEL_XML = re.compile(rb"<(?:\w+:)?Workbook\b[^>]*:office:spreadsheet")
_HTML = re.compile(rb"(?i)<(?:!doctype html|html|table|meta|style|div|body)\b")


class Sheets(NamedTuple):
    """What a source holds. A text file or a pandas table is one sheet without a name."""

    names: list[str]
    visible: list[str]
    grid: Callable[[str], Grid]

    def to_try(self, reading: Reading, usual: str) -> list[str]:
        """The sheet that the user chose, or else the one with the `usual` name, or else all that are visible."""
        if self.names and reading.options.sheet is not None:
            return [_sheet(reading.options.sheet, self.names, self.visible, reading)]
        return [name for name in self.visible if name.casefold() == usual] or self.visible


def source_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return "the table"
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    parts = source.paths if isinstance(source, Files) else source
    if not isinstance(parts, list | tuple) or not all(isinstance(part, str | os.PathLike) for part in parts):
        raise InputError(
            f"A table is a file's path, a list of paths or a pandas DataFrame, not this {type(source).__name__}."
        )
    return "".join(map(os.fspath, parts[:1])) + f" and {len(parts) - 1} more" * (len(parts) > 1)


def _parts_of(source: Source) -> "Sequence[Path | pd.DataFrame | pd.Series[Any]]":
    if isinstance(source, pd.DataFrame | pd.Series):
        return [source]
    if isinstance(source, Files):
        return source.paths
    return files_in([source] if isinstance(source, str | os.PathLike) else source)


def open_tables(source: Source, reading: Reading, fit: Callable[[Table], int]) -> list[Table]:
    """The table of each of the source's files."""
    if len(parts := _parts_of(source)) == 1:
        return [open_table(source, reading, fit)]
    paths = [Path(str(part)) for part in parts]
    names_differ = len({path.name for path in paths}) == len(paths)
    reading.files = tuple(path.name if names_differ else "/".join(path.parts[-2:]) for path in paths)
    reading.account.files = list(reading.files)
    readings = [replace(reading, name=str(path), file_number=number) for number, path in enumerate(paths)]
    tables = [open_table(path, own, fit) for path, own in zip(paths, readings, strict=True)]
    reading.separator = readings[0].separator if len({own.separator for own in readings}) == 1 else ""
    if len({tuple(table.headings) for table in tables}) > 1:
        reading.clipped = set()  # the files no longer share it, since their columns stand in other places
    return tables


def open_sheets(source: Source, reading: Reading) -> Sheets:
    part, *others = _parts_of(source)
    if others:
        raise reading.error("only calls can be read from several files. Name one file.")
    if not isinstance(part, Path):
        return Sheets([], [""], lambda _: frame_grid(part, reading))
    data = _read_bytes(part, reading)
    if data.startswith(_PACKED):
        raise reading.error("this is a packed file. Unpack it, or save the table as CSV or xlsx.")
    if data.startswith(_WORKBOOKS):
        book = Workbook(data, reading)
        return Sheets(book.names, book.visible, book.grid)
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if start.startswith(b"<") and _EXCEL_XML.search(start):
        rows, visible = excel_xml_sheets(data, reading)
    elif start.startswith(b"<") and _HTML.search(start):
        visible = list(rows := html_sheets(data, reading))
    else:
        return Sheets([], [""], lambda _: delimited_grid(data, reading))
    return Sheets(list(rows), visible, lambda name: sheet_grid(rows[name]))


def open_table(source: Source, reading: Reading, fit: Callable[[Table], int], usual_sheet: str = "") -> Table:
    """The source's table. Of a workbook's sheets, the one with the highest `fit`."""

    def table_in(grid: Grid) -> Table:
        return recognised(find_table(grid, reading), reading)

    book = open_sheets(source, reading)
    sheets = book.to_try(reading, usual_sheet)
    if len(sheets) == 1:
        return table_in(book.grid(sheets[0]))
    tables: dict[str, tuple[int, Table]] = {}
    failure = reading.error("the workbook has no sheets.")
    for name in reversed(sheets):
        grid = book.grid(name)
        try:
            table = table_in(grid)
        except InputError as error:
            failure = error
        else:
            tables[name] = (fit(table), table)
    if not tables:
        raise failure
    highest = max(score for score, _ in tables.values())
    best = [name for name in sheets if name in tables and tables[name][0] == highest]
    if len(best) > 1:
        raise reading.ask(
            f"it has several sheets: {quoted_list(best)}. Choose one with {option('sheet', 'NAME')}.", "sheet", best
        )
    if sum(score > 0 for score, _ in tables.values()) > 1:
        reading.note(f'sheet "{best[0]}" is read. Choose another with {option("sheet", "NAME")}.')
    return tables[best[0]][1]


def _sheet(wanted: str, every: list[str], visible: list[str], reading: Reading) -> str:
    """The sheet of that name, or else of that number, counting from 1."""
    found = [every[at] for at in names.matching(wanted, every)]
    found += [name for number, name in enumerate(visible, 1) if str(number) == wanted.strip()]
    if not found:
        meant = nearest(wanted, every)
        advice = f'Did you mean "{meant}"?' if meant else f"Its sheets are {quoted_list(every)}."
        raise reading.ask(
            f'it has no sheet "{wanted}". {advice} Name one with {option("sheet", "NAME")}.', "sheet", every
        )
    return found[0]


def _read_bytes(path: Path, reading: Reading) -> bytes:
    try:
        if (size := path.stat().st_size) <= MAX_FILE_BYTES:
            with path.open("rb") as stream:
                data = stream.read() if size else stream.read(MAX_FILE_BYTES + 1)  # a pipe has no size
            if len(data) <= MAX_FILE_BYTES:
                return data
    except FileNotFoundError:
        meant = nearest(path.name, (other.name for other in path.parent.glob("*")))
        advice = f'Did you mean "{meant}"?' if meant else "Check the path."
        raise reading.error(f"there is no such file. {advice}") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise reading.error(f"it cannot be read ({cause}). Check the path, and close it if it is open.") from None
    raise reading.error(
        f"the file is larger than the limit of {MAX_FILE_BYTES / 1e9:g} GB. "
        "Export a shorter period, fewer columns, or interval totals."
    )
