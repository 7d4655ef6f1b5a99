"""xlsx, xlsb, xls and ods, through calamine."""

import contextlib
import io
import re
import zipfile
from collections.abc import Iterator

from flexstaff.errors import InputError
from flexstaff.tables.files.grids import Grid, sheet_grid
from flexstaff.tables.reading import Reading

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 30_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br=["\']([A-Za-z]{1,7})(\d{1,10})["\'][^>]*(?<!/)>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


class Workbook:
    def __init__(self, data: bytes, reading: Reading) -> None:
        import python_calamine as calamine

        self._reading = reading
        with self._explained():
            if data.startswith(b"PK"):
                _check_size(data, reading)
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible] or self.names

    def grid(self, name: str) -> Grid:
        with self._explained():
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            _check_extent(last_row + 1, last_column + 1, self._reading)
            return sheet_grid(sheet.to_python(skip_empty_area=False))

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in calamine is no Exception
            raise self._reading.error(
                f"it cannot be opened as a workbook ({error}). If it is an archive, unpack it; "
                "if it has a password or is damaged, save it again as xlsx or CSV."
            ) from None


def _check_size(data: bytes, reading: Reading) -> None:
    """Calamine makes room for every cell up to the farthest one, and ends the process if it cannot."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise reading.error(
                f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, and the limit is "
                f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet as CSV."
            )
        for member in archive.infolist():
            rows = columns = 0
            tail = b""
            # Reading every part to its end also proves that the stated sizes are true.
            with archive.open(member) as stream:
                while block := stream.read(4_000_000):
                    if cells := _FILLED_CELL.findall(tail + block):
                        rows = max(rows, *map(int, {row for _, row in cells}))
                        columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
                        _check_extent(rows, columns, reading)
                    tail = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _check_extent(rows: int, columns: int, reading: Reading) -> None:
    if rows * columns > MAX_CELLS:
        raise reading.error(
            f"a sheet reaches row {rows:,} and column {columns:,}, and the limit is {MAX_CELLS:,} cells. "
            "Delete stray cells far from the table, or save the sheet as CSV."
        )
