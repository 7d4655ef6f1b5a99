"""`flexstaff evaluate`."""

from typing import Any

import flexstaff
from flexstaff.cli.console import progress_line
from flexstaff.cli.flags import ContractName, InstanceFile, Json, OutFolder, Overrides
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.cli.simulate import GivenPlanPath, deliver_service


@with_read_flags("staff_column")
def evaluate(
    instance: InstanceFile,
    plan: GivenPlanPath,
    contract: ContractName = None,
    overrides: Overrides = None,
    out: OutFolder = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Give the service and the cost of a plan made elsewhere."""
    from flexstaff.cli.plan_summary import deliver_plan
    from flexstaff.output import check_folder
    from flexstaff.reports.plan.result import Plan

    check_folder(out)
    with progress_line() as progress:
        priced = flexstaff.evaluate(
            instance, plan, contract=contract, overrides=overrides, progress=progress, **options
        )
    if isinstance(priced, Plan):
        deliver_plan(priced, out, as_json)
    else:
        deliver_service(priced, out, as_json)
