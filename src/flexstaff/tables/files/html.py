"""Tables in HTML, which many systems export under Excel's extension. They are read as a browser shows them."""

import codecs
import re
from typing import TYPE_CHECKING, NamedTuple

from flexstaff.tables.files.encoding import decode_text
from flexstaff.tables.files.sizes import check_extent
from flexstaff.tables.reading import Reading

if TYPE_CHECKING:
    from selectolax.lexbor import LexborNode

Rows = list[list[str]]

_WIDEST_SPAN = 1000  # the most that browsers allow
_OWN_LINE = "br, hr, div, p, li, dt, dd, pre, center, section, header, footer, caption, table, h1, h2, h3, h4, h5, h6"
# A footnote's mark or a hidden key for sorting would run into the number beside it.
_UNSEEN = 'sup, title, script, style, td [hidden], td [style*="display:none" i], td [style*="display: none" i]'
# Browsers take these names for the larger sets that Windows made of them.
_AS_BROWSERS = {"iso8859-1": "cp1252", "iso8859-9": "cp1254", "shift_jis": "cp932", "gb2312": "gbk", "euc_kr": "cp949"}
# Two noncharacters, which no text holds: the end of a line, and the place of a table that has been read.
_LINE_END, _TABLE = "\ufdd0", "\ufdd1"


class _Block(NamedTuple):
    rows: Rows
    is_title: bool


def html_sheets(data: bytes, reading: Reading) -> dict[str, Rows]:
    """The page as sheets. Tables of one width are one sheet, as a report's pages are, with the titles between them."""
    blocks = _blocks(_parsed(data, reading), reading)
    widths = dict.fromkeys(len(rows[0]) for rows, is_title in blocks if not is_title)
    if not widths:
        raise reading.error("this is HTML or XML without a table. Save it as CSV or xlsx.")
    return {
        f"table {number}": [row for rows, is_title in blocks if is_title or len(rows[0]) == width for row in rows]
        for number, width in enumerate(widths, 1)
    }


def _parsed(data: bytes, reading: Reading) -> "LexborNode":
    from selectolax.lexbor import LexborHTMLParser

    text, notes = decode_text(data, reading.name, reading.options.encoding or _declared_encoding(data))
    reading.notes.extend(notes)
    page = LexborHTMLParser(text)
    assert page.root is not None
    return page.root


def _declared_encoding(data: bytes) -> str | None:
    """None for Unicode, which the bytes show better, and for a name that means nothing."""
    declared = re.search(rb"(?i)<(?:meta[^>]*charset|\?xml[^>]*encoding)\s*=[\s\"']*(?:x-)?([\w-]+)", data[:65536])
    try:
        name = codecs.lookup(declared[1].decode().lower().replace("windows-8", "cp8") if declared else "utf-8").name
    except LookupError:
        return None
    return None if name.startswith("utf") or name == "ascii" else _AS_BROWSERS.get(name, name)


def _blocks(page: "LexborNode", reading: Reading) -> list[_Block]:
    """The tables and the lines of text, in order. Inner tables are read first, and leave a mark in their place."""
    for element in reversed(page.css(_UNSEEN)):
        if element.css_first("table") is None:
            element.decompose(recursive=False)
    for element in page.css(_OWN_LINE):
        element.insert_before(_LINE_END)
        element.insert_after(_LINE_END)
    tables: dict[str, list[_Block]] = {}

    def blocks_in(text: str) -> list[_Block]:
        found = []
        for line in filter(None, (" ".join(line.split()) for line in text.split(_LINE_END))):
            found += tables.get(line) or [_Block([[line]], True)]
        return found

    for table in reversed(page.css("table")):
        rows = _rows(table, reading)
        inner = [cell[cell.index(_TABLE) :] for row in rows for cell in row if _TABLE in cell]
        plain = sum(_TABLE not in "".join(row) for row in rows)
        if sum(map(len, rows)) < 2 or (inner and (plain < 2 or len(rows[0]) < 2)):  # it only lays the page out
            for cell in table.css("td, th"):
                cell.insert_after(_LINE_END)
            continue
        rows = [[_one_line(cell.partition(_TABLE)[0]) for cell in row] for row in rows]
        own = _Block(rows, len(rows) == 1 or all(row[0].endswith(":") for row in rows))
        captions = _LINE_END.join(caption.text() for caption in table.css("caption"))
        mark = f"{_TABLE}{len(tables)}"
        tables[mark] = [*blocks_in(captions), own, *blocks_in(_LINE_END.join(inner))]
        table.replace_with(mark)
    return blocks_in(page.text())


def _rows(table: "LexborNode", reading: Reading) -> Rows:
    """The table's own rows. A merged cell holds its text in its first place only, as in a workbook."""
    rows: Rows = []
    covered_until: dict[int, int] = {}  # by column, the first row that no cell from above covers
    width = 0
    for number, line in enumerate(line for section in table.iter() for line in section.iter() if line.tag == "tr"):
        row: list[str] = []
        for cell in (cell for cell in line.iter() if cell.tag in ("td", "th")):
            while covered_until.get(len(row), 0) > number:
                row.append("")
            spans = cell.attributes
            across = _span(spans.get("colspan"))
            if (down := _span(spans.get("rowspan"))) > 1:
                covered_until |= dict.fromkeys(range(len(row), len(row) + across), number + down)
            row += [cell.text(), *[""] * (across - 1)]
        rows.append(row)
        width = max(width, len(row))
        check_extent(len(rows), width, reading)
    return [row + [""] * (width - len(row)) for row in rows]


def _span(value: str | None) -> int:
    return min(max(int(value), 1), _WIDEST_SPAN) if value and re.fullmatch(r"[0-9]{1,9}", value) else 1


def _one_line(cell: str) -> str:
    """The cell's lines joined by spaces, except between digits, where a space would make one number of two."""
    text = " ".join(cell.split())
    if _LINE_END not in text:
        return text
    return re.sub(r"(?<!\d)\n|\n(?!\d)", " ", "\n".join(filter(None, map(str.strip, text.split(_LINE_END)))))
