"""`flexstaff init`."""

from pathlib import Path
from typing import Annotated

import typer

import flexstaff
from flexstaff.cli.console import show_json, show_line
from flexstaff.cli.flags import Json


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
    totals: Annotated[
        bool, typer.Option("--totals", help="Start from a month's total of calls, and find the FTE that it needs.")
    ] = False,
    people: Annotated[bool, typer.Option("--people", help="Start from a week's roster for named people.")] = False,
    teams: Annotated[bool, typer.Option("--teams", help="Start from two queues, and a team that knows both.")] = False,
    as_json: Json = False,
) -> None:
    """Write a commented instance and its data, ready to solve."""
    path = flexstaff.init(folder, totals=totals, people=people, teams=teams)
    if as_json:
        show_json({"instance": str(path)})
        return
    data = "people and calls" if people else "profile" if totals else "calls" if teams else "forecast"
    show_line(f"Wrote {path} and its made-up {data}. Edit them, or solve them as they are:")
    show_line(f'  flexstaff solve "{path}"' if " " in str(path) else f"  flexstaff solve {path}")
