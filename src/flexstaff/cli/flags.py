"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance file (TOML).")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of the summary.")]
OutFolder = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the result's files here.")]
ContractName = Annotated[
    str | None, typer.Option("--contract", metavar="NAME", help="The contract to use. Default: the first.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the instance, like service.level=0.9."),
]
Negotiate = Annotated[
    bool, typer.Option("--negotiate", help="Work out what one more agent or hour on each limit would save.")
]
