"""The `flexstaff` program: its commands, and how errors become exit statuses."""

import functools
import gc
import importlib
import io
import os
import sys
import warnings
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from flexstaff.cli.console import FLAGS, tell
from flexstaff.errors import FlexstaffError, FlexstaffWarning, InputError, NoPlanError
from flexstaff.version import __version__

# Each is the function of that name in the module of that name, which imports nothing heavy until it runs.
COMMANDS = (
    "init",
    "solve",
    "evaluate",
    "compare",
    "simulate",
    "erlang",
    "read",
    "calibrate",
    "forecast",
    "score",
    "backtest",
    "adapt",
    "batch",
    "serve",
)

_INTERRUPTED = 130

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False, no_args_is_help=True)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"flexstaff {__version__}")
        raise typer.Exit


@app.callback()
def main(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """How many agents to schedule when you do not know how many calls will come.

    New here? Run `flexstaff init my-day`, then `flexstaff solve my-day/instance.toml`.
    """
    command = context.command.commands[context.invoked_subcommand]  # type: ignore[attr-defined]
    FLAGS.clear()
    FLAGS.update({each.name: each.opts[0] for each in command.params if each.opts[0].startswith("--")})


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Warn of a repeated flag that takes one value, since only the last counts."""
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for flag, count in Counter(given).items():
            if count > 1 and not flag.multiple and isinstance(last := values[flag.name or ""], str):
                tell(f'Warning: {flag.opts[0]} takes one value, so only the last of {count}, "{last}", is used.')
        return super().parse_args(ctx, args)


for _name in COMMANDS:
    app.command(_name, cls=_Command)(getattr(importlib.import_module(f"flexstaff.cli.{_name}"), _name))


def exit_status(arguments: list[str]) -> int:
    """Run one command: 0 for a result, 2 for bad input, 3 for no plan, 1 for anything else."""
    tell_once = functools.cache(tell)
    with warnings.catch_warnings():
        warnings.simplefilter("always", FlexstaffWarning)
        warnings.showwarning = lambda message, *_, **__: tell_once(f"Warning: {message}")
        try:
            app(arguments, prog_name="flexstaff")
        except SystemExit as stop:
            return int(stop.code or 0)
        except FlexstaffError as error:
            tell(f"Error: {error}")
            return 2 if isinstance(error, InputError) else 3 if isinstance(error, NoPlanError) else 1
        except Exception as error:
            if os.environ.get("FLEXSTAFF_DEBUG"):
                raise
            tell(f"Error: flexstaff failed ({type(error).__name__}: {error}). Set FLEXSTAFF_DEBUG=1 to see where.")
            return 1
    return 0


def run() -> None:
    """The console script."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name in any script must not crash a console with a narrow code page.
            stream.reconfigure(errors="backslashreplace")
    # The libraries' many long-lived objects make the collector's default pace, and its sweep at exit, a waste.
    gc.set_threshold(100_000)
    status = exit_status(sys.argv[1:])
    if status == _INTERRUPTED:
        os._exit(status)  # an ordinary exit would wait for HiGHS to notice that it was cancelled
    gc.freeze()
    sys.exit(status)
