"""How far a workbook's cells reach, found before it is opened.

Calamine makes room for every cell up to the farthest one, and ends the process if it cannot.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO

from flexstaff.tables.reading import Reading

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 30_000_000
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br=["\']([A-Za-z]{1,7})(\d{1,10})["\'][^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<\w+:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"-repeated\s*=\s*[\"'](\d{1,18})")
# The types of record in the binary formats.
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)
_XLS_SHEET, _XLS_RUN, _XLS_CELLS = 0x809, 0xBD, {0x6, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}

_Cells = Iterator[tuple[int, int, int]]  # the sheet, row and column of filled cells, with the last two from 1


def check_size(data: bytes, reading: Reading) -> None:
    if not data.startswith(b"PK"):
        _check_cells(_xls_cells(data), reading)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise reading.error(
                f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, and the limit is "
                f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet as CSV."
            )
        for member in archive.infolist():
            is_binary_sheet = re.search(r"(?i)worksheets/(?!binaryIndex)[^/]+\.bin$", member.filename)
            cells = _ods_cells if member.filename == "content.xml" else _xlsb_cells if is_binary_sheet else _xlsx_cells
            # Reading every part to its end also proves that the stated sizes are true.
            with archive.open(member) as stream:
                _check_cells(cells(stream), reading)


def check_extent(rows: int, columns: int, reading: Reading, other_cells: int = 0) -> None:
    if rows * columns + other_cells > MAX_CELLS:
        raise reading.error(
            f"a sheet reaches row {rows:,} and column {columns:,}, and the limit is {MAX_CELLS:,} cells. "
            "Delete stray cells far from the table, or save the sheet as CSV."
        )


def _check_cells(cells: _Cells, reading: Reading) -> None:
    """The sheets of one stream are opened together, so their sizes add up."""
    current = rows = columns = earlier = 0
    for sheet, row, column in cells:
        if sheet != current:
            current, rows, columns, earlier = sheet, 0, 0, earlier + rows * columns
        if row > rows or column > columns:
            rows, columns = max(rows, row), max(columns, column)
            check_extent(rows, columns, reading, earlier)


def _xlsx_cells(stream: IO[bytes]) -> _Cells:
    tail = b""
    while block := stream.read(4_000_000):
        if cells := _XLSX_CELL.findall(tail + block):
            yield 0, max(map(int, {row for _, row in cells})), max(map(_column_number, {name for name, _ in cells}))
        tail = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _ods_cells(stream: IO[bytes]) -> _Cells:
    sheet = row = column = 0
    for tag in _ODS_TAG.finditer(stream.read()):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"-cell":
            column += repeats
            if b"value" in tag[2] or b"formula" in tag[2]:
                yield sheet, row, column
        else:
            sheet, row, column = (sheet, row + repeats, 0) if tag[1] else (sheet + 1, 0, 0)


def _xlsb_cells(stream: IO[bytes]) -> _Cells:
    """Each record has its type and its length in front, seven bits to a byte."""
    data, at, row = stream.read(), 0, 0
    header = re.compile(rb"([\x80-\xff]?.)([\x80-\xff]{0,3}.)", re.S)
    while found := header.match(data, at):
        kind, body = found[1][0], found.end()
        first = int.from_bytes(data[body : body + 4], "little") + 1
        if kind == _XLSB_ROW:
            row = first
        elif kind in _XLSB_CELLS:
            yield 0, row, first
        at = body + sum((byte & 127) << 7 * place for place, byte in enumerate(found[2]))


def _xls_cells(file: bytes) -> _Cells:
    import olefile

    with olefile.OleFileIO(io.BytesIO(file)) as parts:
        data = b"".join(parts.openstream(name).read() for name in ("Workbook", "Book") if parts.exists(name))
    at = sheet = 0
    while at + 8 <= len(data):
        kind, size, row, column = struct.unpack_from("<4H", data, at)
        sheet += kind == _XLS_SHEET
        if kind in _XLS_CELLS:
            yield sheet, row + 1, column + (size // 6 - 1 if kind == _XLS_RUN else 1)
        at += 4 + size
