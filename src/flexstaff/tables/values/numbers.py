"""Numbers with any decimal mark and thousands separator."""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.tables.reading import ChoiceError, Reading
from flexstaff.tables.values.cells import Column, as_cells, is_blank, shape_of, shapes
from flexstaff.tables.wording import option

_NUMBER = re.compile(r"""[\s='"]*([-+−]?)([.,]?0(?:[0.,'’\s]*0)?[.,]?)(e[-+]?0{1,3})?\s*(%?)[\s"]*""", re.I)
_GROUPED = re.compile(r"0{1,3}(?:([.,'’\s])(?:00\1)*000(?:\1(?:000))*)(?:(?!\1)([.,])0*)?")
_OTHER = {".": ",", ",": "."}
_LARGEST = 1e15


@dataclass(frozen=True)
class NumberForm:
    span: tuple[int, int]
    mark: int  # position of the decimal mark, or -1
    shows: str  # the decimal mark that this spelling proves, or ""
    ambiguous: bool  # like 1,234: a thousand, or a decimal
    negative: bool
    percent: bool


@functools.lru_cache(maxsize=4096)
def number_form(shape: str) -> NumberForm | None:
    found = _NUMBER.fullmatch(shape) if len(shape) < 100 and "\n" not in shape.strip() else None
    if not found:
        return None
    body, start = found[2], found.start(2)
    mark, shows, ambiguous = -1, "", False
    if plain := re.fullmatch(r"0*([.,])?0*", body):
        if plain[1]:
            mark, shows = start + plain.start(1), plain[1]
            ambiguous = not found[3] and re.fullmatch(r"0{1,3}[.,]000", body) is not None
    elif grouped := _GROUPED.fullmatch(body):
        mark = start + grouped.start(2) if grouped[2] else -1
        shows = grouped[2] or _OTHER.get(grouped[1], "")
    else:
        return None
    span = (start, max(found.end(2), found.end(3)))
    return NumberForm(span, mark, shows, ambiguous, found[1] in ("-", "−"), bool(found[4]))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    forms = (number_form(shape_of(cell)) for cell in cells)
    return {form.shows for form in forms if form and form.shows and not form.ambiguous}


def scan_numbers(column: Column, reading: Reading, *, percent: bool = False) -> tuple[Floats, Bools]:
    """The numbers (NaN where there is none), and which cells hold something else."""
    values = np.full(len(column.cells), np.nan)
    other = np.zeros(len(values), dtype=bool)
    ambiguous = {mark: np.zeros(len(values), dtype=bool) for mark in _OTHER}
    shown: set[str] = set()
    for shape in shapes(column.cells):
        form = number_form(shape.text)
        if form is None or (form.percent and not percent):
            other[shape.index] = not is_blank(shape.text)
            continue
        numbers = shape.number(form.span, form.mark, ignore=".,'’")
        values[shape.index] = numbers * (-1 if form.negative else 1) / (100 if form.percent else 1) + 0.0
        two_ways = (numbers >= 1) & (form.ambiguous and not form.percent)  # 0,125 is no thousand
        if two_ways.any():
            ambiguous[form.shows][shape.index] = two_ways
        if form.shows and not two_ways.all():
            shown.add(form.shows)
    sure = values[~(ambiguous["."] | ambiguous[","])]
    for mark, which in ambiguous.items():
        if which.any() and _marks_thousands(mark, column.take(which), values[which], sure, shown, reading):
            values[which] = np.round(values[which] * 1000)
            reading.decimal_marks.add(_OTHER[mark])
    return values, other | (np.abs(values) > _LARGEST)


def rough_counts(column: Column, reading: Reading) -> Floats:
    """Counts that are only checked or reported, so that nothing in them is worth an error. NaN where there is none."""
    quiet = replace(reading, notes=[], decimal_marks=set(reading.decimal_marks))
    try:
        values = scan_numbers(column, quiet)[0]
    except ChoiceError:  # 1,234 or 1.234, which is far more often a thousand calls
        ungrouped = as_cells([re.sub(r"[.,](?=\d{3}\b)", "", cell) for cell in column.cells])
        values = scan_numbers(replace(column, cells=ungrouped), quiet)[0]
    return np.clip(values, -_LARGEST, _LARGEST)


def read_numbers(column: Column, reading: Reading, *, percent: bool = False, signed: bool = False) -> Floats:
    """The numbers, NaN where a cell is blank. Anything else is an error."""
    values, other = scan_numbers(column, reading, percent=percent)
    if other.any():
        raise reading.error(f"{column.quote(other.argmax())} is not a usable number. Correct the cell.")
    if not signed and (values < 0).any():
        raise reading.error(f"{column.quote((values < 0).argmax())} is negative. Correct the cell.")
    return values


def _marks_thousands(
    mark: str, column: Column, as_decimals: Floats, sure: Floats, shown: set[str], reading: Reading
) -> bool:
    """Settle cells like 1,234 by the option, the rest of the column, or the rest of the table."""
    if reading.options.decimal:
        return mark != {"point": ".", "comma": ","}[reading.options.decimal]
    if len(shown) == 1:
        return mark not in shown
    sure = sure[sure > 0]
    fits_thousands = not shown and _fit_as_thousands(as_decimals, sure)
    elsewhere = reading.decimal_marks
    if elsewhere == {_OTHER[mark]}:
        return True
    if not shown and mark not in elsewhere:
        # A comma between the fields goes with a decimal point.
        if fits_thousands or (reading.separator == mark == "," and not len(sure)):
            if not fits_thousands or mark == ".":
                reading.note(
                    f"{column.quote(0)} is read as {as_decimals[0] * 1000:.0f}. If it is a decimal, "
                    f"give {option('decimal', 'point' if mark == '.' else 'comma')}."
                )
            return True
        # In a workbook such a cell is text, so among plain numbers it is in doubt.
        if mark == "." and reading.separator in ((",",) if len(sure) else (",", None)):
            return False
    if elsewhere == {mark} and not fits_thousands:
        return False
    raise reading.ask(
        f"{column.quote(0)} could be {as_decimals[0] * 1000:.0f} (a thousands separator) or "
        f"{as_decimals[0]:g} (a decimal). Name the decimal mark with {option('decimal', 'point', 'comma')}.",
        "decimal",
        ("point", "comma"),
    )


def _fit_as_thousands(as_decimals: Floats, sure: Floats) -> bool:
    """Among whole numbers like 812 and 997, 1,034 is no decimal."""
    is_near = len(sure) and as_decimals.min() * 1000 <= 5 * sure.max()
    return bool(is_near and np.median(as_decimals) * 10 <= np.median(sure))
