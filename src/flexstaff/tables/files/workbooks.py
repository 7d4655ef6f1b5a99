"""xlsx, xlsb, xls and ods, through calamine."""

import contextlib
import io
from collections.abc import Iterator

from flexstaff.errors import InputError
from flexstaff.tables.files.grids import Grid, sheet_grid
from flexstaff.tables.files.sizes import check_extent, check_size
from flexstaff.tables.reading import Reading


class Workbook:
    def __init__(self, data: bytes, reading: Reading) -> None:
        import python_calamine as calamine

        self._reading = reading
        with self._explained():
            check_size(data, reading)
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible] or self.names

    def grid(self, name: str) -> Grid:
        with self._explained():
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_extent(last_row + 1, last_column + 1, self._reading)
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
