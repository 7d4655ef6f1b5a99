"""CSV, TSV and their kin."""

import csv
import io
import itertools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from flexstaff.tables.files.encoding import decode_text
from flexstaff.tables.files.grids import HEAD_ROWS, SEARCHED_ROWS, Grid
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Cells, as_cells
from flexstaff.tables.values.spellings import kind_of
from flexstaff.tables.wording import option

MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
_HEAD_BYTES = 4_000_000
_SEPARATORS = (",", "\t", ";", "|")


def delimited_grid(data: bytes, reading: Reading) -> Grid:
    data = _as_utf8(data, reading)
    if data.count(b"\n") > MAX_ROWS:
        raise reading.error(f"it has more than {MAX_ROWS:,} rows. Export a shorter period, or interval totals.")
    start = data[:_HEAD_BYTES].decode(errors="ignore")
    if re.match(r"\s*(?:<[!?a-zA-Z]|[{]\s*\"|\[\s*[{\[]|%PDF)", start):
        raise reading.error("this is XML, JSON or PDF, not a table. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', start, re.I)
    separator = reading.options.separator or (declared[1] if declared else _sniff(start))
    if not separator.isascii() or separator == '"':
        raise reading.error(f"its separator cannot be used. Name one with {option('separator', 'CHARACTER')}.")
    reading.separator = separator
    head = _rows(start, separator, HEAD_ROWS)
    if not head:
        raise reading.error("its first row cannot be read. Close its quotation marks, or export it again.")
    # One column more than the widest row, to catch cells that spill over further down.
    width = max(map(len, head)) + 1
    if width > MAX_COLUMNS:
        raise reading.error(f"it has more than {MAX_COLUMNS:,} columns. Put the longer side down the rows.")

    def fetch(positions: Sequence[int]) -> list[Cells]:
        ruler = separator.join(map(str, range(max(width, max(positions) + 1)))).encode() + b"\n"
        try:
            table = pd.read_csv(
                io.BytesIO(ruler + data),
                sep=separator,
                usecols=sorted(set(positions)),
                index_col=False,
                dtype={str(position): "S8" if position in reading.clipped else object for position in positions},
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            row = re.search(r"inside string starting at row (\d+)", str(error))
            cause = f"a quotation mark in row {row[1]} is never closed" if row else str(error).strip()
            raise reading.error(f"{cause}. Correct the row, or export the file again.") from None
        cells = {position: table[str(position)].to_numpy() for position in positions}
        return [_decoded(cells[p]) if p in reading.clipped else cells[p] for p in positions]

    def further() -> list[list[str]]:
        return [re.split(r"[,;|\t]", line) for line in start.split("\n", SEARCHED_ROWS)[:SEARCHED_ROWS]]

    return Grid([row + [""] * (width - len(row)) for row in head], fetch, delimited=True, further=further)


def _decoded(clipped: Cells) -> Cells:
    """Cells of eight bytes as text. Few of them differ, so each is decoded once."""
    codes, distinct = pd.factorize(np.asarray(clipped, dtype="S8").view(np.uint64))
    return as_cells([cell.decode(errors="ignore") for cell in distinct.view("S8")])[codes]


def _as_utf8(data: bytes, reading: Reading) -> bytes:
    """UTF-8 with plain line ends. A large ASCII file is not copied."""
    if reading.options.encoding or not data.isascii() or re.search(rb"[\0-\x08]", data[:4096]):
        text, notes = decode_text(data, reading.name, reading.options.encoding)
        reading.notes.extend(notes)
        data = text.replace("\ufeff", "").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.replace(b"\0", b"").rstrip(b"\x1a")
    if not data or data.isspace():
        raise reading.error("the file is empty. Export it again.")
    return data


def _rows(text: str, separator: str, limit: int) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in itertools.islice(reader, limit):
            rows.append(row)
    except csv.Error:  # an open quotation mark, which fetching the columns reports with its row
        pass
    return rows


def _sniff(text: str) -> str:
    """The separator that cuts out the most numbers and times. Counting characters fails on decimal commas."""
    lines = "\n".join(text.split("\n", 120)[:120])

    def score(separator: str) -> tuple[int, bool]:
        rows = _rows(lines, separator, 120)
        values = sum(kind_of(cell) not in ("text", "blank") for row in rows for cell in row[:50])
        return values, separator != ","

    present = [separator for separator in _SEPARATORS if separator in lines]
    if present:
        return max(present, key=score) if len(present) > 1 else present[0]
    widths = {len(line.split()) for line in lines.splitlines() if line.strip()}
    return " " if len(widths) == 1 and widths != {1} and not re.search(r"\d [AaPp][Mm]", lines) else ","
