"""`flexstaff evaluate`."""

from typing import Any

import flexstaff
from flexstaff.cli.console import deliver, progress_line
from flexstaff.cli.flags import CONTRACT, OVERRIDES, InstanceFile, Json, OutFolder, passing_on
from flexstaff.cli.read_flags import with_read_flags
from flexstaff.cli.simulate import GivenPlan, service_lines


@with_read_flags("staff_column")
@passing_on(contract=CONTRACT, overrides=OVERRIDES)
def evaluate(
    instance: InstanceFile, plan: GivenPlan, out: OutFolder = None, as_json: Json = False, **options: Any
) -> None:
    """Give the service and the cost of a plan made elsewhere."""
    from flexstaff.cli.plan_summary import plan_lines

    with progress_line() as progress:
        result = flexstaff.evaluate(instance, plan, progress=progress, **options)
    deliver(result, out, as_json, plan_lines if isinstance(result, flexstaff.Plan) else service_lines)
