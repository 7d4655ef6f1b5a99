"""Tables and labelled facts as lines for a terminal. Text that is too long is wrapped, and never cut."""

import itertools
from collections.abc import Collection, Iterable, Sequence

from flexstaff.wording import text_width, wrapped

WIDTH = 80
LABEL_WIDTH = 13
_GAP = "  "
_NARROWEST_TEXT = 10  # a table that still does not fit runs past the edge


def fact_lines(facts: Iterable[tuple[str, str]]) -> list[str]:
    """Each label, with its text wrapped beside it."""
    return [
        f"{'' if number else label:<{LABEL_WIDTH - 1}} {line}"
        for label, text in facts
        for number, line in enumerate(wrapped(text, WIDTH - LABEL_WIDTH))
    ]


def table_lines(
    header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Collection[int], width: float = WIDTH
) -> list[str]:
    """A table of ready-formatted cells: those of `text_columns` to the left, and the numbers to the right.

    To fit `width`, the headings wrap first, and then the widest text. A number is never broken.
    """
    body = [list(row) + [""] * (len(header) - len(row)) for row in rows]
    cells = [max((text_width(row[at]) for row in body), default=0) for at in range(len(header))]
    room = width - len(_GAP) * (len(header) - 1)
    widths = [max(cell, text_width(heading)) for cell, heading in zip(cells, header, strict=True)]
    if sum(widths) > room:
        widths = [max(cell, _on_two_lines(heading)) for cell, heading in zip(cells, header, strict=True)]
    while sum(widths) > room and (wide := [at for at in text_columns if widths[at] > _NARROWEST_TEXT]):
        widths[max(wide, key=widths.__getitem__)] -= 1

    def line(parts: Sequence[str]) -> str:
        spaces = [" " * (most - text_width(part)) for part, most in zip(parts, widths, strict=True)]
        padded = (part + spaces[at] if at in text_columns else spaces[at] + part for at, part in enumerate(parts))
        return _GAP.join(padded).rstrip()

    # Headings stand on their last line, and cells hang from their first.
    upwards = itertools.zip_longest(*(reversed(each) for each in map(_folded, header, widths)), fillvalue="")
    below = (parts for row in body for parts in itertools.zip_longest(*map(_folded, row, widths), fillvalue=""))
    return [line(parts) for parts in (*reversed(list(upwards)), *below)]


def _on_two_lines(heading: str) -> int:
    """The least width at which a heading takes two lines at most."""
    words = heading.split()
    halves = ((" ".join(words[:at]), " ".join(words[at:])) for at in range(len(words) + 1))
    return min(max(map(text_width, pair)) for pair in halves)


def _folded(text: str, width: int) -> list[str]:
    """The lines of a cell. A word wider than its column goes on in the next line."""
    if text_width(text) <= width and text.isprintable():
        return [text]
    lines = []
    for line in wrapped(text, width):
        lines.append("")
        for letter in line:
            if text_width(lines[-1] + letter) > width:
                lines.append("")
            lines[-1] += letter
    return lines
