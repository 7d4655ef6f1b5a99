"""Telling which rows of a log are legs of one call."""

import re

import numpy as np
import pandas as pd

from flexstaff.arrays import Ints
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column, is_blank, shapes
from flexstaff.units import HOUR

# Systems use their ids again, so a row that starts this long after the last of its id is another call.
_LONGEST_LEG = 2 * HOUR
_ROUNDED = re.compile(r"0[.,]0+E\+00", re.I)  # the shape of a long id that a spreadsheet has spoilt


def number_calls(ids: Column, written: Ints, reading: Reading) -> Ints | None:
    """A number that the rows of one call share. None where each row is a call of its own."""
    codes, distinct = pd.factorize(ids.cells)
    if len(distinct) == len(codes):
        return None
    repeated = np.flatnonzero(np.bincount(codes) > 1)
    # Most repeated ids end in several digits, and so are neither blank nor rounded.
    repeated = repeated[[not cell[-4:].isdigit() for cell in distinct[repeated]]]
    no_id = distinct == "0"
    for shape in shapes(distinct[repeated]):
        if rounded := _ROUNDED.fullmatch(shape.text):
            reading.note(f'a spreadsheet has rounded the ids in "{ids.heading}", so each row is counted as a call.')
        no_id[repeated[shape.index]] |= bool(rounded) or is_blank(shape.text)
    since_first = written - written.min()
    order = np.argsort(codes * (since_first.max() + 1) + since_first, kind="stable")
    is_first = np.diff(codes[order], prepend=-1) > 0
    is_first |= no_id[codes[order]] | (np.diff(written[order], prepend=0) > _LONGEST_LEG)
    numbers = np.empty(len(codes), dtype=np.int64)
    numbers[order] = np.cumsum(is_first) - 1
    return None if is_first.all() else numbers
