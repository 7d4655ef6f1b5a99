"""The flags that say how to read a table, for every command that takes one."""

import functools
from collections.abc import Callable
from typing import Any, overload

from flexstaff.cli.flags import Command, flag, with_flags

# By field of `ReadOptions`, which is too slow to import for `--help`.
FLAGS = {
    "sheet": ("NAME", "The workbook's sheet, by name or number."),
    "queue": ("NAME", "The queue to read. Repeat it to add queues up, or give 'all'."),
    "channel": ("NAME", "The channel to read, like voice."),
    "where": ("COLUMN=VALUE", "Keep only such rows. != leaves them out, and * is any text. May be repeated."),
    "timezone": ("ZONE", "The centre's time zone, like Europe/Amsterdam."),
    "file_timezone": ("ZONE", "The zone of times that name none, like UTC."),
    "date_order": ("ORDER", "dmy, mdy or ymd."),
    "year": ("YEAR", "The year of the first date, where dates have none."),
    "decimal": ("MARK", "The decimal mark: point or comma."),
    "encoding": ("NAME", "The text's encoding, like cp1251."),
    "separator": ("CHAR", "What separates the cells, like ';' or tab."),
    "layout": ("KIND", "intervals, or log for one row a call."),
    "repeats": ("RULE", "For rows with the same time: sum, first or last."),
    "missing": ("RULE", "zero: blanks and absent rows within opening hours had no calls."),
    "handle_time_unit": ("UNIT", "s, min, h, ms, days, mm:ss or hh:mm."),
    "time_column": ("NAME", "The column of times, by heading or number."),
    "date_column": ("NAME", "The column of dates."),
    "calls_column": ("NAME", "The column of calls offered."),
    "handled_column": ("NAME", "The column of calls handled."),
    "handle_time_column": ("NAME", "The column of mean handle times. Repeat it to add parts up."),
    "total_handle_time_column": ("NAME", "The column of total handle times. Repeat it to add parts up."),
    "queue_column": ("NAME", "The column of queues."),
    "staff_column": ("NAME", "The column of agents."),
    "forecast_column": ("NAME", "The column of forecast calls."),
    "actual_column": ("NAME", "The column of actual calls."),
}
_RARE = ("staff_column", "forecast_column", "actual_column")
_REPEATABLE = ("queue", "where", "handle_time_column", "total_handle_time_column")


@overload
def with_read_flags(command: Command, /) -> Command: ...
@overload
def with_read_flags(*also: str) -> Callable[[Command], Command]: ...
def with_read_flags(*given: Any) -> Any:
    """Give a command the reading flags. It receives those that the user set as `**options`.

    `staff_column`, `forecast_column` and `actual_column` are added only where named, as in
    `@with_read_flags("staff_column")`. A parameter of the command's own wins over a flag of its name.
    """
    flags = {
        name: flag(metavar, text, list[str] if name in _REPEATABLE else str, "--" + name.replace("_", "-"))
        for name, (metavar, text) in FLAGS.items()
        if name in given or name not in _RARE
    }
    add = functools.partial(with_flags, flags=flags, are_minor=True)
    return add(given[0]) if given and callable(given[0]) else add
