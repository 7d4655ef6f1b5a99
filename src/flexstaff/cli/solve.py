"""`flexstaff solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import deliver, progress_line
from flexstaff.cli.flags import CONTRACT, NEGOTIATE, OVERRIDES, InstanceFile, Json, OutFolder, passing_on, switch
from flexstaff.output import check_folder

_CERTIFY = switch("--certify", "Bound the distance to the optimum under the true distribution.")


@passing_on(contract=CONTRACT, overrides=OVERRIDES, certify=_CERTIFY, negotiate=NEGOTIATE)
def solve(
    instance: InstanceFile,
    write_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Export the model that was solved, as .lp or .mps.")
    ] = None,
    out: OutFolder = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find the plan of least expected cost, for one day or several."""
    from flexstaff.cli.plan_summary import plan_lines
    from flexstaff.reports.plan.result import model_suffix

    if write_model is not None:
        model_suffix(write_model)
        check_folder(write_model.parent)
    with progress_line() as progress:
        plan = flexstaff.solve(instance, progress=progress, **options)
    if write_model is not None:
        plan.write_model(write_model)
    deliver(plan, out, as_json, plan_lines)
