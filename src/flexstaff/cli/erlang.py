"""`flexstaff erlang`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from flexstaff.cli.console import FLAGS, show_json, tell
from flexstaff.cli.erlang_output import check_out, json_ready, save_rows, show_interval, show_rows, table_json
from flexstaff.cli.flags import Json
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.errors import InputError, Message
from flexstaff.version import FORMAT, __version__

_TARGETS = ("level", "max_asa", "max_abandon", "max_occupancy")
_PATIENCE_KEYS = ("distribution", "mean", "means", "sd", "weights", "balk")
_PATIENCE_FLAGS = {"mean": "patience", "means": "patience", "balk": "balk"}


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@with_read_flags("staff_column")
def erlang(
    calls: Annotated[str | None, _flag("N", "Mean calls in one interval.")] = None,
    table: Annotated[list[Path] | None, _flag("FILE", "In place of --calls: files of intervals, or a folder.")] = None,
    interval: Annotated[str | None, _flag("LENGTH", "The interval's length, like 30min.")] = None,
    handle_time: Annotated[str | None, _flag("LENGTH", "Mean talk and wrap-up time, like 4min.")] = None,
    agents: Annotated[str | None, _flag("N", "Show how this many paid agents perform.")] = None,
    level: Annotated[str | None, _flag("SHARE", "Target: share of calls in time, like 80%.")] = None,
    within: Annotated[str | None, _flag("LENGTH", "The wait that counts as in time, like 20s.")] = None,
    max_asa: Annotated[str | None, _flag("LENGTH", "Target: the longest mean wait.")] = None,
    max_abandon: Annotated[str | None, _flag("SHARE", "Target: the most callers who hang up.")] = None,
    max_occupancy: Annotated[str | None, _flag("SHARE", "Target: the most time spent on calls.")] = None,
    min_agents: Annotated[str | None, _flag("N", "The fewest agents on the phones.")] = None,
    shrinkage: Annotated[str | None, _flag("SHARE", "Share of paid time spent off the phones.")] = None,
    concurrency: Annotated[str | None, _flag("N", "Chats that one agent holds at once, like 2.5.")] = None,
    definition: Annotated[str | None, _flag("NAME", "virtual (default), queue, answered, answered_of_waiting.")] = None,
    patience: Annotated[
        str | None,
        _flag("LENGTH", "Mean time before a caller hangs up, like 5min; for a mix, 30s,10min. Default: never."),
    ] = None,
    patience_distribution: Annotated[
        str | None,
        _flag("NAME", "exponential (default), deterministic, lognormal, gamma or hyperexponential (a mix)."),
    ] = None,
    patience_sd: Annotated[str | None, _flag("LENGTH", "Standard deviation of lognormal or gamma patience.")] = None,
    patience_weights: Annotated[
        str | None, _flag("SHARES", "Share of callers with each mean of a mix, like 0.3,0.7.")
    ] = None,
    balk: Annotated[str | None, _flag("SHARE", "Share who hang up at once if they must wait.")] = None,
    fractional: Annotated[bool, typer.Option("--fractional", help="Interpolate between whole agents.")] = False,
    out: Annotated[Path | None, _flag("FILE", "With --table: write the rows to this .csv or .xlsx file.")] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find the agents needed for one interval's calls, or for a table.

    With --agents, show how that many perform. Erlang C, or with --patience Erlang A or M/M/s+G.

    \b
    flexstaff erlang --calls 100 --interval 30min --handle-time 3min \\
        --level 80% --within 20s
    flexstaff erlang --table calls.csv --level 80% --within 20s --out agents.csv
    """
    from flexstaff.api.erlang import erlang as work_out
    from flexstaff.tables import files_in

    patience_table = _given(distribution=patience_distribution, sd=patience_sd, weights=patience_weights, balk=balk)
    keys = _given(
        interval=interval,
        handle_time=handle_time,
        level=level,
        within=within,
        max_asa=max_asa,
        max_abandon=max_abandon,
        max_occupancy=max_occupancy,
        min_agents=min_agents,
        shrinkage=shrinkage,
        concurrency=concurrency,
        definition=definition,
        patience=_patience(patience, patience_table),
        fractional=fractional,
    )
    if level is not None and within is None:
        raise InputError("--level needs --within, the time to answer in. Add --within 20s, say.")
    if max_abandon is not None and patience is None:
        raise InputError("--max-abandon needs --patience: without it nobody hangs up. Add --patience 5min, say.")
    if out is not None:
        for file in files_in(table) if table else [None]:
            check_out(out, file)
    try:
        rows = work_out(calls, table=table or None, agents=agents, **keys, **options)
        needed = None
        if table is None and agents is not None and any(target in keys for target in _TARGETS):
            needed = work_out(calls, **keys)["agents"].item()
    except InputError as error:
        raise InputError(*map(_under_flag, error.messages), sources=error.sources) from None

    heading = {"format": FORMAT, "version": __version__}
    if table is None:
        result = {str(key): value for key, value in rows.to_dict("records")[0].items()}
        if as_json:
            show_json(heading | json_ready(result) | _given(required_agents=needed))
        else:
            show_interval(result, keys, needed)
        return
    if out is not None:
        save_rows(rows, out)
    if as_json:
        show_json(heading | table_json(rows))
    else:
        show_rows(rows, keys)
    if out is not None:
        tell(f"Wrote {out}.")


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _patience(mean: str | None, table: dict[str, Any]) -> dict[str, Any] | None:
    """The `patience` table that the flags spell."""
    if mean is None:
        if table:
            raise InputError(f"{_flag_name('patience', next(iter(table)))} needs --patience. Add --patience 5min, say.")
        return None
    if "weights" in table:
        mix = {"means": mean.split(","), "weights": table["weights"].split(",")}
        return {"distribution": "hyperexponential"} | table | mix
    distribution = re.sub(r"[\s_-]", "", table.get("distribution", "")).lower()
    if distribution == "hyperexponential" or re.search(r"[a-z]\s*,", mean):
        raise InputError("--patience-weights: is missing. Give one for each mean of --patience, like 0.3,0.7.")
    takes_sd = distribution in ("lognormal", "gamma")
    if (takes_sd and "sd" not in table) or (not distribution and "sd" in table):
        raise InputError("--patience-sd goes with --patience-distribution lognormal or gamma. Give both, or neither.")
    return table | {"mean": mean}


def _flag_name(key: str, part: str | None) -> str:
    name = _PATIENCE_FLAGS.get(part, f"{key}_{part}") if part else key
    return "--" + name.replace("_", "-")


def _under_flag(message: Message) -> str:
    """Put the flag in place of the key at the head of a message. A file's name, such as calls.csv, stays as it is."""
    key, _, part = message.key.rstrip(".0123456789").partition(".")
    if message.key == "service":
        return f"Targets: {message.detail}"
    is_key = key in FLAGS and (not part or (key == "patience" and part in _PATIENCE_KEYS))
    return f"{_flag_name(key, part)}: {message.detail}" if is_key and message.detail != message else message
