"""`flexstaff erlang`."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from flexstaff.cli.console import say, show_json, show_table
from flexstaff.cli.flags import Json
from flexstaff.errors import InputError
from flexstaff.version import FORMAT, __version__

_TARGETS = ("level", "max_asa", "max_abandon", "max_occupancy")
_PATIENCE_FLAGS = {"mean": "patience", "means": "patience", "balk": "balk"}


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def erlang(
    calls: Annotated[str, _flag("N", "Mean calls in one interval.")],
    interval: Annotated[str, _flag("LENGTH", "The interval's length, like 30min.")],
    handle_time: Annotated[str, _flag("LENGTH", "Mean talk and wrap-up time, like 4min.")],
    agents: Annotated[str | None, _flag("N", "Show how this many paid agents perform.")] = None,
    level: Annotated[str | None, _flag("SHARE", "Target: share of calls in time, like 80%.")] = None,
    within: Annotated[str | None, _flag("LENGTH", "The wait that counts as in time, like 20s.")] = None,
    max_asa: Annotated[str | None, _flag("LENGTH", "Target: the longest mean wait.")] = None,
    max_abandon: Annotated[str | None, _flag("SHARE", "Target: the most callers who hang up.")] = None,
    max_occupancy: Annotated[str | None, _flag("SHARE", "Target: the most time spent on calls.")] = None,
    min_agents: Annotated[str | None, _flag("N", "The fewest agents on the phones.")] = None,
    shrinkage: Annotated[str | None, _flag("SHARE", "Share of paid time spent off the phones.")] = None,
    definition: Annotated[str | None, _flag("NAME", "Which wait counts: virtual (default), queue or answered.")] = None,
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
    as_json: Json = False,
) -> None:
    """Find the agents that one interval's calls need.

    With --agents, show how that many perform. Erlang C, or with --patience Erlang A or M/M/s+G.

    \b
    flexstaff erlang --calls 100 --interval 30min --handle-time 3min \\
        --level 80% --within 20s
    """
    from flexstaff.api.erlang import erlang as work_out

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
        definition=definition,
        patience=_patience(patience, patience_table),
        fractional=fractional,
    )
    has_target = any(target in keys for target in _TARGETS)
    if agents is None and not has_target:
        raise InputError(
            "Give a target, like --level 80% --within 20s (or --max-asa, --max-abandon, --max-occupancy), "
            "or give --agents N to see how that many perform."
        )
    if level is not None and within is None:
        raise InputError("--level needs --within, the time to answer in. Add --within 20s, say.")
    if max_abandon is not None and patience is None:
        raise InputError("--max-abandon needs --patience: without it nobody hangs up. Add --patience 5min, say.")
    try:
        (row,) = work_out(calls, agents=agents, **keys).to_dict("records")
        needed = work_out(calls, **keys)["agents"].item() if agents is not None and has_target else None
    except InputError as error:
        raise InputError(re.sub(r"(?m)^([a-z_]+)(?:\.([a-z]+))?[.\d]*:", _as_flag, str(error))) from None

    result = {str(key): value for key, value in row.items()}
    if as_json:
        finite = {key: value if math.isfinite(value) else None for key, value in result.items()}
        show_json({"format": FORMAT, "version": __version__} | finite | _given(required_agents=needed))
    else:
        _show_summary(result, keys, needed)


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


def _as_flag(match: re.Match[str]) -> str:
    return "Targets:" if match[1] == "service" else _flag_name(match[1], match[2]) + ":"


def _agents_text(agents: float) -> str:
    return f"{agents:,}" if isinstance(agents, int) else f"{agents:,.3f}"


def _show_summary(result: Mapping[str, Any], keys: Mapping[str, Any], needed: float | None) -> None:
    wait, impatient = result["asa_seconds"], "patience" in keys
    rows = [("Paid agents" if "shrinkage" in keys else "Agents", _agents_text(result["agents"]))]
    if "within" in keys:
        rows.append((f"Service level within {keys['within']}", f"{result['service_level']:.1%}"))
    rows.append(("Mean wait (ASA)", f"{wait:,.1f}s" if math.isfinite(wait) else "endless"))
    if impatient:
        rows.append(("Callers who hang up", f"{result['abandon_rate']:.1%}"))
    rows.append(("Occupancy", f"{result['occupancy']:.1%}"))
    show_table(rows[0], rows[1:])

    say()
    if math.isinf(wait) and impatient:
        say("Less than one agent is on the phones, so calls go unanswered.")
    elif math.isinf(wait):
        say("Overloaded: the agents cannot keep up with the calls, so the queue grows without end.")
    if needed is not None:
        verdict = "met" if result["agents"] >= needed else "missed"
        say(f"The targets are {verdict}. Agents needed: {_agents_text(needed)}.")
    if "within" not in keys:
        say("For the service level, add --within 20s, say.")
    if impatient:
        model = "Erlang A" if keys["patience"].keys() == {"mean"} else "M/M/s+G"
        say(f'{model}, with the "{keys.get("definition", "virtual")}" definition of the wait.')
    else:
        say("Erlang C: nobody hangs up. If callers do, add --patience.")
