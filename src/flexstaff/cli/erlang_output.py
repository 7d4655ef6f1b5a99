"""What `flexstaff erlang` prints and saves."""

import io
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexstaff.cli.console import say, show_table
from flexstaff.errors import InputError
from flexstaff.output import csv_bytes, json_ready, write_files
from flexstaff.wording import amount

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS_SHOWN = 96  # a day of quarters; a longer table is shown by day, if it has several


def table_json(rows: "pd.DataFrame") -> dict[str, Any]:
    return {
        "interval_seconds": rows.attrs["interval_seconds"],
        "rows": [json_ready(row) for row in _with_text_times(rows).to_dict("records")],
        "days": [json_ready(day) for day in rows.attrs["days"]],
        "totals": json_ready(rows.attrs["totals"]),
    }


def _with_text_times(rows: "pd.DataFrame") -> "pd.DataFrame":
    """The rows with times as `flexstaff read` prints them. Only a time that comes twice carries its UTC offset."""
    text = rows.copy()
    text.attrs = {}
    if text["time"].dtype.kind == "M":
        text["time"] = text["time"].dt.strftime("%Y-%m-%dT%H:%M:%S")
    if "utc_offset" in text:
        text["time"] += text.pop("utc_offset").where(text["time"].duplicated(keep=False), "")
    return text


def check_out(out: Path, table: Path | None) -> None:
    """Refuse an --out that cannot be written, before the work is done."""
    if table is None:
        raise InputError("--out goes with --table. For one interval, use --json.")
    if out.suffix.lower() not in (".csv", ".xlsx") or out.is_dir():
        raise InputError(f"--out: {out} is not a .csv or .xlsx file. Give a name like agents.csv.")
    if out.exists() and table.exists() and out.samefile(table):
        raise InputError(f"--out: {out} is the table that is read. Give another name.")


def save_rows(rows: "pd.DataFrame", out: Path) -> None:
    """Write the rows, with a blank for an endless wait. They hold only times and numbers, and none of users' text."""
    finite = rows.replace(math.inf, math.nan)
    if out.suffix.lower() == ".csv":
        content = csv_bytes(_with_text_times(finite))
    else:
        import pandas as pd

        buffer = io.BytesIO()
        with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
            finite.to_excel(writer, sheet_name="Intervals", index=False, freeze_panes=(1, 1))
            pd.DataFrame(map(json_ready, rows.attrs["days"])).to_excel(writer, sheet_name="Days", index=False)
            for sheet in writer.sheets.values():
                sheet.set_column(0, len(rows.columns), 20)
        content = buffer.getvalue()
    write_files(out.parent, {out.name: content})


def show_interval(result: Mapping[str, Any], keys: Mapping[str, Any]) -> None:
    wait, impatient = result["asa_seconds"], "patience" in keys
    agents = "Paid agents" if "shrinkage" in keys else "Agents"
    show_table((agents, _agents_text(result["agents"])), _measure_lines(result, keys))
    say()
    if math.isinf(wait) and impatient:
        say("Less than one agent is on the phones, so calls go unanswered.")
    elif math.isinf(wait):
        say("Overloaded: the agents cannot keep up with the calls, so the queue grows without end.")
    if (needed := result.get("required_agents")) is not None:
        verdict = "met" if result["agents"] >= needed else "missed"
        say(f"The targets are {verdict}. Agents needed: {_agents_text(needed)}.")
    _say_assumptions(keys)


def show_rows(rows: "pd.DataFrame", keys: Mapping[str, Any]) -> None:
    """The totals of a table, and then its rows or, if there are many, its days."""
    totals, days = rows.attrs["totals"], rows.attrs["days"]
    lines = [("Paid agent-hours" if "shrinkage" in keys else "Agent-hours", amount(totals["agent_hours"]))]
    if "required_agent_hours" in totals:
        lines.append(("Agent-hours needed", amount(totals["required_agent_hours"])))
    lines.append(("Agents at the peak", amount(totals["peak_agents"])))
    show_table(("Calls", amount(totals["calls"])), lines + _measure_lines(totals, keys))
    say()

    by_day = len(rows) > _MOST_ROWS_SHOWN and len(days) > 1
    records = days if by_day else _with_text_times(rows).to_dict("records")
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "date": ("Date", str),
        "time": ("Time", lambda time: time[:16].replace("T", " ") + time[19:]),
        "calls": ("Calls", amount),
        "agents": ("Agents", amount),
        "agent_hours": ("Hours", amount),
        "required_agents": ("Needed", amount),
        "required_agent_hours": ("Needed", amount),
        "service_level": ("Level", "{:.1%}".format),
        "asa_seconds": ("ASA", _wait_text),
        "abandon_rate": ("Hang up", "{:.1%}".format),
        "occupancy": ("Occupancy", "{:.1%}".format),
    }
    needless = [name for name, key in (("service_level", "within"), ("abandon_rate", "patience")) if key not in keys]
    shown = {name: each for name, each in columns.items() if name in records[0] and name not in needless}
    cells = ([text(record[name]) for name, (_, text) in shown.items()] for record in records)
    show_table([heading for heading, _ in shown.values()], cells)
    say()
    if by_day:
        say("For each interval, add --out agents.csv or --json.")
    if endless := int((rows["asa_seconds"] == math.inf).sum()):
        say(f"In {endless:,} of {len(rows):,} intervals the agents cannot keep up, so the wait is endless.")
    if "required_agents" in rows:
        missed = int((rows["agents"] < rows["required_agents"]).sum())
        say(
            f"The targets are missed in {missed:,} of {len(rows):,} intervals."
            if missed
            else "The targets are met in every interval."
        )
    _say_assumptions(keys)


def _agents_text(agents: float) -> str:
    return f"{agents:,}" if isinstance(agents, int) else f"{agents:,.3f}"


def _wait_text(seconds: float) -> str:
    return f"{seconds:,.1f}s" if math.isfinite(seconds) else "endless"


def _measure_lines(result: Mapping[str, Any], keys: Mapping[str, Any]) -> list[tuple[str, str]]:
    lines = []
    if "within" in keys:
        lines.append((f"Service level within {keys['within']}", f"{result['service_level']:.1%}"))
    lines.append(("Mean wait (ASA)", _wait_text(result["asa_seconds"])))
    if "patience" in keys:
        lines.append(("Callers who hang up", f"{result['abandon_rate']:.1%}"))
    return [*lines, ("Occupancy", f"{result['occupancy']:.1%}")]


def _say_assumptions(keys: Mapping[str, Any]) -> None:
    if "within" not in keys:
        say("For the service level, add --within 20s, say.")
    if (chats := float(keys.get("concurrency", 1))) > 1:
        say(f"Each agent holds up to {chats:g} chats. The handle time is a chat's whole length at that concurrency.")
    if "patience" in keys:
        model = "Erlang A" if keys["patience"].keys() == {"mean"} else "M/M/s+G"
        say(f'{model}, with the "{keys.get("definition", "virtual")}" definition of the wait.')
    else:
        say("Erlang C: nobody hangs up. If callers do, add --patience.")
