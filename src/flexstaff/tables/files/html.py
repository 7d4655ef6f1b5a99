"""Tables in HTML, which many systems export under Excel's extension."""

import re
from collections.abc import Iterator
from typing import Any

from flexstaff.tables.files.encoding import decode_text
from flexstaff.tables.files.workbooks import MAX_CELLS
from flexstaff.tables.reading import Reading

Rows = list[list[str]]

_WIDEST_SPAN = 1000  # the most that browsers allow
_WITHIN_A_LINE = ("a", "b", "em", "font", "i", "label", "span", "strong", "sup", "u")


def is_html(data: bytes) -> bool:
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return (
        start.startswith(b"<")
        and re.search(rb"<(?:!doctype html|html|table|meta|style|div|body)\b", start, re.I) is not None
    )


def html_sheets(data: bytes, reading: Reading) -> dict[str, Rows]:
    """The page as sheets. Tables of one width are one sheet, as a report's pages are, with the titles between them."""
    from lxml import etree

    declared = re.search(rb"charset=[\"']?(windows-125\d|iso-8859-\d+)", data[:4096], re.I)
    text, notes = decode_text(
        data, reading.name, reading.options.encoding or (declared and declared[1].decode()) or None
    )
    reading.notes.extend(notes)
    page = etree.fromstring(text.encode(), etree.HTMLParser(encoding="utf-8", huge_tree=True, remove_comments=True))
    blocks = [] if page is None else list(_blocks(page, reading))
    widths = dict.fromkeys(len(rows[0]) for rows, is_title in blocks if not is_title)
    if not widths:
        raise reading.error("this is HTML or XML without a table. Save it as CSV or xlsx.")
    sheets = {}
    for number, width in enumerate(widths, 1):
        rows = [row for rows, is_title in blocks if is_title or len(rows[0]) == width for row in rows]
        sheets[f"table {number}"] = _padded(rows)
    return sheets


def _blocks(page: Any, reading: Reading) -> Iterator[tuple[Rows, bool]]:
    """The innermost tables and the text outside them, each with whether it is a title."""
    from lxml import etree

    # A footnote's mark or a hidden key for sorting would run into the number beside it.
    for element in page.xpath("//sup|//head|//script|//td//*[contains(translate(@style, ' ', ''), 'display:none')]"):
        element.clear(keep_tail=True)
    for element in page.iter("br"):
        element.tail = " " + (element.tail or "")
    line = ""
    walk = etree.iterwalk(page, events=("start", "end"))
    for event, element in walk:
        if element.tag not in _WITHIN_A_LINE and line.strip():
            yield [[" ".join(line.split())]], True
            line = ""
        if event == "end":
            line += element.tail or ""
        elif element.tag != "table" or element.find(".//table") is not None:
            line += element.text or ""
        else:
            walk.skip_subtree()
            yield from (([[_text(caption)]], True) for caption in element.iter("caption"))
            if rows := _rows(element, reading):
                yield rows, len(rows) == 1 or all(row[0].endswith(":") for row in rows)


def _rows(table: Any, reading: Reading) -> Rows:
    """A merged cell holds its text in its first place only, as in a workbook."""
    rows: Rows = []
    covered_until: dict[int, int] = {}  # by column, the first row that no cell from above covers
    width = 0
    for number, line in enumerate(table.iter("tr")):
        row: list[str] = []
        for cell in line.iterchildren("td", "th"):
            while covered_until.get(len(row), 0) > number:
                row.append("")
            across = _span(cell.get("colspan"))
            if (down := _span(cell.get("rowspan"))) > 1:
                covered_until |= dict.fromkeys(range(len(row), len(row) + across), number + down)
            row += [_text(cell), *[""] * (across - 1)]
        rows.append(row)
        width = max(width, len(row))
        if width * len(rows) > MAX_CELLS:
            raise reading.error(f"its table has more than {MAX_CELLS:,} cells. Export it as CSV.")
    return _padded(rows) if width else []


def _span(value: str | None) -> int:
    return min(max(int(value), 1), _WIDEST_SPAN) if value and re.fullmatch(r"[0-9]{1,9}", value) else 1


def _text(element: Any) -> str:
    return " ".join("".join(element.itertext()).split())


def _padded(rows: Rows) -> Rows:
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]
