"""Workbooks in the XML of Excel 2003, which reporting tools still write."""

import datetime as dt
import io
from typing import TYPE_CHECKING, Any

from flexstaff.errors import InputError
from flexstaff.tables.files.sizes import check_extent
from flexstaff.tables.reading import Reading

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


def excel_xml_sheets(data: bytes, reading: Reading) -> tuple[dict[str, list[list[Any]]], list[str]]:
    """The rows of each sheet, and the names of the sheets that are not hidden."""
    from xml.etree import ElementTree

    sheets: dict[str, list[list[Any]]] = {}
    visible: list[str] = []
    rows: list[list[Any]] = []
    number = width = 0
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(data.lstrip())):
            if element.tag == _SS + "Row":
                number = _number(element, "Index", number + 1)
                if cells := _filled_cells(element):
                    width = max(width, *cells)
                    check_extent(number, width, reading)
                    rows += [[]] * (number - 1 - len(rows))
                    rows.append([cells.get(column, "") for column in range(1, max(cells) + 1)])
                number += _number(element, "Span", 0)
                element.clear()
            elif element.tag == _SS + "Worksheet":
                name = element.get(_SS + "Name") or f"Sheet{len(sheets) + 1}"
                visible += [name] * ("Hidden" not in element.findtext("{*}WorksheetOptions/{*}Visible", ""))
                sheets[name], rows, number, width = rows, [], 0, 0
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise reading.error(f"its XML is damaged ({error}). Export it again, or save it as xlsx or CSV.") from None
    return sheets, visible or list(sheets)


def _number(element: "Element", attribute: str, default: int) -> int:
    return int(element.get(_SS + attribute) or element.get(attribute) or default)


def _filled_cells(row: "Element") -> dict[int, Any]:
    """By column, counting from 1."""
    cells, column = {}, 0
    for cell in row.iterfind(_SS + "Cell"):
        column = _number(cell, "Index", column + 1)
        if (data := cell.find(_SS + "Data")) is not None and (text := "".join(data.itertext())):
            cells[column] = _typed(text, data.get(_SS + "Type"))
        column += _number(cell, "MergeAcross", 0)
    return cells


def _typed(text: str, kind: str | None) -> Any:
    """The value as calamine gives it for other workbooks."""
    try:
        if kind != "DateTime":
            return float(text) if kind == "Number" else text
        moment = dt.datetime.fromisoformat(text.strip())
    except ValueError:
        return text
    is_date = moment.time() == dt.time() and moment.year > 1904
    return moment.time() if moment.year < 1900 else moment.date() if is_date else moment
