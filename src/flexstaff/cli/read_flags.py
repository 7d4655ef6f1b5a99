"""The flags that say how to read a table, for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, overload

import typer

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

Command = Callable[..., None]


@overload
def with_read_flags(command: Command, /) -> Command: ...
@overload
def with_read_flags(*also: str) -> Callable[[Command], Command]: ...
def with_read_flags(*given: Any) -> Any:
    """Give a command the reading flags. It receives those that the user set as `**options`.

        @with_read_flags
        def forecast(history: Path, as_json: Json = False, **options: Any) -> None:
            flexstaff.forecast(history, **options)

    `staff_column`, `forecast_column` and `actual_column` are added only where named, as in
    `@with_read_flags("staff_column")`. A parameter of the command's own wins over a flag of its name.
    """
    if given and callable(given[0]):
        return _with_flags(given[0], also=())
    return functools.partial(_with_flags, also=given)


def _with_flags(command: Command, also: tuple[str, ...]) -> Command:
    signature = inspect.signature(command, eval_str=True)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    added = [name for name in FLAGS if name not in signature.parameters and (name in also or name not in _RARE)]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        command(**{name: value for name, value in arguments.items() if name not in added or value})

    parameters = [*own, *map(_parameter, added)]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameter(name: str) -> inspect.Parameter:
    metavar, text = FLAGS[name]
    flag = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)
    annotation = Annotated[list[str] | None, flag] if name in _REPEATABLE else Annotated[str | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
