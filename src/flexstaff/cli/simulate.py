"""`flexstaff simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import deliver, progress_line
from flexstaff.cli.flags import CONTRACT, OVERRIDES, InstanceFile, Json, OutFolder, flag, passing_on
from flexstaff.cli.read_flags import with_read_flags

GivenPlan = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A table of time and staff, a roster, or the folder of a saved plan.")
]


@with_read_flags("staff_column")
@passing_on(
    days=flag("N", "The days to simulate. Default: 1000.", int),
    seed=flag("N", "Another seed gives other days.", int),
    contract=CONTRACT,
    overrides=OVERRIDES,
)
def simulate(
    instance: InstanceFile, plan: GivenPlan, out: OutFolder = None, as_json: Json = False, **options: Any
) -> None:
    """Check a plan's service call by call."""
    with progress_line() as progress:
        result = flexstaff.simulate(instance, plan, progress=progress, **options)
    deliver(result, out, as_json, service_lines)


def service_lines(result: Any, saved: list[str]) -> list[str]:
    from flexstaff.reports.parts.columns import lines_of
    from flexstaff.reports.simulation import text

    return text.verdict(result).lines(lines_of(text.figure_table(result))) + saved
