"""`flexstaff erlang`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import FLAGS, show_json, tell
from flexstaff.cli.erlang_output import check_out, save_rows, show_interval, show_rows, table_json
from flexstaff.cli.flags import Json, flag, passing_on, switch
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.errors import InputError, Message
from flexstaff.output import json_ready
from flexstaff.version import FORMAT, __version__

_TARGETS = ("level", "max_asa", "max_abandon", "max_occupancy")
_PATIENCE_KEYS = ("distribution", "mean", "means", "sd", "weights", "balk")
_PATIENCE_FLAGS = {"mean": "patience", "means": "patience", "balk": "balk"}


@with_read_flags("staff_column")
@passing_on(
    calls=flag("N", "Mean calls in one interval."),
    table=flag("FILE", "In place of --calls: files of intervals, or a folder.", list[Path]),
    interval=flag("LENGTH", "The interval's length, like 30min."),
    handle_time=flag("LENGTH", "Mean talk and wrap-up time, like 4min."),
    agents=flag("N", "Show how this many paid agents perform."),
    level=flag("SHARE", "Target: share of calls in time, like 80%."),
    within=flag("LENGTH", "The wait that counts as in time, like 20s."),
    max_asa=flag("LENGTH", "Target: the longest mean wait."),
    max_abandon=flag("SHARE", "Target: the most callers who hang up."),
    max_occupancy=flag("SHARE", "Target: the most time spent on calls."),
    min_agents=flag("N", "The fewest agents on the phones."),
    shrinkage=flag("SHARE", "Share of paid time spent off the phones."),
    concurrency=flag("N", "Chats that one agent holds at once, like 2.5."),
    definition=flag("NAME", "virtual (default), queue, answered, answered_of_waiting."),
    patience=flag("LENGTH", "Mean time before a caller hangs up, like 5min; for a mix, 30s,10min. Default: never."),
    patience_distribution=flag("NAME", "exponential (default), deterministic, lognormal, gamma or hyperexponential."),
    patience_sd=flag("LENGTH", "Standard deviation of lognormal or gamma patience."),
    patience_weights=flag("SHARES", "Share of callers with each mean of a mix, like 0.3,0.7."),
    balk=flag("SHARE", "Share who hang up at once if they must wait."),
    fractional=switch("--fractional", "Interpolate between whole agents."),
)
def erlang(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="With --table: save as .csv or .xlsx.")] = None,
    as_json: Json = False,
    **keys: Any,
) -> None:
    """Find the agents needed for one interval's calls, or for a table.

    With --agents, show how that many perform. Erlang C, or with --patience Erlang A or M/M/s+G.

    \b
    flexstaff erlang --calls 100 --interval 30min --handle-time 3min \\
        --level 80% --within 20s
    flexstaff erlang --table calls.csv --level 80% --within 20s --out agents.csv
    """
    from flexstaff.tables import files_in

    if (patience := _patience(keys)) is not None:
        keys["patience"] = patience
    table, agents = keys.get("table"), keys.pop("agents", None)
    if "level" in keys and "within" not in keys:
        raise InputError("--level needs --within, the time to answer in. Add --within 20s, say.")
    if "max_abandon" in keys and patience is None:
        raise InputError("--max-abandon needs --patience: without it nobody hangs up. Add --patience 5min, say.")
    if out is not None:
        for file in files_in(table) if table else [None]:
            check_out(out, file)
    rows, heading = _worked_out(agents=agents, **keys), {"format": FORMAT, "version": __version__}
    if table is None:
        result = rows.to_dict("records")[0]
        if agents is not None and keys.keys() & _TARGETS:
            result["required_agents"] = _worked_out(**keys)["agents"].item()
        if as_json:
            show_json(heading | json_ready(result))
        else:
            show_interval(result, keys)
        return
    if out is not None:
        save_rows(rows, out)
    if as_json:
        show_json(heading | table_json(rows))
    else:
        show_rows(rows, keys)
    if out is not None:
        tell(f"Wrote {out}.")


def _worked_out(**keys: Any) -> Any:
    try:
        return flexstaff.erlang(**keys)
    except InputError as error:
        raise InputError(*map(_under_flag, error.messages), sources=error.sources) from None


def _patience(keys: dict[str, Any]) -> dict[str, Any] | None:
    """The `patience` table that the flags spell. They are taken out of `keys`."""
    names = {part: _option("patience", part) for part in ("mean", "distribution", "sd", "weights", "balk")}
    table = {part: keys.pop(name) for part, name in names.items() if name in keys}
    mean = table.pop("mean", None)
    if mean is None:
        if table:
            raise InputError(f"`{names[next(iter(table))]}` needs --patience. Add --patience 5min, say.")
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


def _option(key: str, part: str) -> str:
    """The name of the flag for a key, or for a part of it."""
    return _PATIENCE_FLAGS.get(part, f"{key}_{part}") if part else key


def _under_flag(message: Message) -> str:
    """Put the flag in place of the key at the head of a message. A file's name, such as calls.csv, stays as it is."""
    key, _, part = message.key.rstrip(".0123456789").partition(".")
    if message.key == "service":
        return f"Targets: {message.detail}"
    is_key = key in FLAGS and (not part or (key == "patience" and part in _PATIENCE_KEYS))
    return f"{FLAGS[_option(key, part)]}: {message.detail}" if is_key and message.detail != message else message
