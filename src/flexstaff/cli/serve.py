"""`flexstaff serve`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from flexstaff.cli.console import show_line


def serve(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where the page keeps your files.")] = Path(),
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="0 takes a free port. Default: 8642, if free."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the address as one line of JSON.")] = False,
) -> None:
    """Open a page on this machine that leads from an export to a plan."""
    from flexstaff.web import server

    def announce(url: str) -> None:
        if as_json:
            show_line(json.dumps({"url": url}))
        else:
            show_line(f"The page is at {url}")
            show_line(f"It keeps your files in {folder.resolve()}. Press Ctrl-C here to stop it.")
        sys.stdout.flush()

    server.serve(folder, port=port, browser=not no_browser, ready=announce)
