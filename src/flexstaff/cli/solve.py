"""`flexstaff solve`."""

from pathlib import Path
from typing import Annotated

import typer

import flexstaff
from flexstaff.cli.console import progress_line
from flexstaff.cli.flags import ContractName, InstanceFile, Json, Negotiate, OutFolder, Overrides


def solve(
    instance: InstanceFile,
    contract: ContractName = None,
    overrides: Overrides = None,
    out: OutFolder = None,
    as_json: Json = False,
    certify: Annotated[
        bool, typer.Option("--certify", help="Bound the distance to the optimum under the true distribution.")
    ] = False,
    negotiate: Negotiate = False,
    write_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Export the model that was solved, as .lp or .mps.")
    ] = None,
) -> None:
    """Find the plan of least expected cost, for one day or several."""
    from flexstaff.cli.plan_summary import deliver_plan
    from flexstaff.output import check_folder
    from flexstaff.reports.plan.result import model_suffix

    check_folder(out)
    if write_model is not None:
        model_suffix(write_model)
        check_folder(write_model.parent)
    with progress_line() as progress:
        plan = flexstaff.solve(
            instance,
            contract=contract,
            overrides=overrides,
            certify=certify,
            negotiate=negotiate,
            progress=progress,
        )
    if write_model is not None:
        plan.write_model(write_model)
    deliver_plan(plan, out, as_json)
