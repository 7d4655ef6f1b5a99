"""How messages write options, cells and times."""

import numpy as np

from flexstaff.units import DAY, format_clock


def option(key: str, *values: str) -> str:
    """An option with the values that it may be given, in the form that each front end spells its own way."""
    return " or ".join(f'`{key}="{value.strip(chr(34))}"`' for value in values)


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."


def moment(wall: int | np.integer, dated: bool) -> str:
    """A wall-clock time, in seconds since 1970, as messages show it."""
    clock = format_clock(int(wall))
    return f"{np.datetime64(int(wall) // DAY, 'D')} {clock}" if dated else clock
