"""`flexstaff evaluate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import progress_line
from flexstaff.cli.flags import ContractName, InstanceFile, Json, OutFolder, Overrides
from flexstaff.cli.read_flags import with_read_flags


@with_read_flags("staff_column")
def evaluate(
    instance: InstanceFile,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A CSV file or workbook of time, staff.")],
    contract: ContractName = None,
    overrides: Overrides = None,
    out: OutFolder = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Price a plan that was made or edited elsewhere."""
    from flexstaff.cli.plan_summary import deliver_plan
    from flexstaff.output import check_folder

    check_folder(out)
    with progress_line() as progress:
        priced = flexstaff.evaluate(
            instance, plan, contract=contract, overrides=overrides, progress=progress, **options
        )
    deliver_plan(priced, out, as_json)
