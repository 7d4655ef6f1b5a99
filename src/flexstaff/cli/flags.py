"""Arguments and flags that several commands share, and those that a command only passes on to its function."""

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from flexstaff.output import check_folder

Command = Callable[..., None]


def _writable(folder: Path | None) -> Path | None:
    check_folder(folder)
    return folder


def flag(metavar: str, text: str, kind: Any = str, spelled: str | None = None) -> Any:
    """A flag that takes a value, for `passing_on`."""
    return Annotated[kind | None, typer.Option(*filter(None, [spelled]), metavar=metavar, help=text)]


def switch(spelled: str, text: str) -> Any:
    """A flag that takes no value, for `passing_on`."""
    return Annotated[bool, typer.Option(spelled, help=text)]


InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance file (TOML).")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of the summary.")]
OutFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the result's files here.", callback=_writable)
]
CONTRACT = flag("NAME", "The contract to use. Default: the first.")
OVERRIDES = flag("KEY=VALUE", "Override a key of the instance, like service.level=0.9.", list[str], "--set")
NEGOTIATE = switch("--negotiate", "Work out what one more agent or hour on each limit would save.")


def passing_on(**flags: Any) -> Callable[[Command], Command]:
    """Give a command flags that are keywords of its public function. Those that the user sets arrive as `**options`."""
    return functools.partial(with_flags, flags=flags)


def with_flags(command: Command, flags: Mapping[str, Any], *, are_minor: bool = False) -> Command:
    """Minor flags come last in the help, and count as not given where they are blank."""
    signature, by_name = inspect.signature(command), inspect.Parameter.KEYWORD_ONLY
    own = [each.replace(kind=by_name) for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    added = {name: kind for name, kind in flags.items() if name not in signature.parameters}
    unset: tuple[object, ...] = (None, [], "") if are_minor else (None, [])

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        command(**{name: value for name, value in arguments.items() if name not in added or value not in unset})

    place = len(own) if are_minor else sum(each.name not in ("out", "as_json") for each in own)
    own[place:place] = (inspect.Parameter(name, by_name, default=None, annotation=kind) for name, kind in added.items())
    run.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in own}
    return run
