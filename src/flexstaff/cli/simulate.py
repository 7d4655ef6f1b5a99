"""`flexstaff simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import progress_line, show_json, show_lines, written_lines
from flexstaff.cli.flags import ContractName, InstanceFile, Json, OutFolder, Overrides
from flexstaff.cli.read_flags import with_read_flags

if TYPE_CHECKING:
    from flexstaff.reports.simulation.result import RosterService

GivenPlanPath = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A table of time and staff, a roster, or the folder of a saved plan.")
]


@with_read_flags("staff_column")
def simulate(
    instance: InstanceFile,
    plan: GivenPlanPath,
    days: Annotated[int, typer.Option(metavar="N", help="The days to simulate.")] = 1000,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Another seed gives other days.")] = None,
    contract: ContractName = None,
    overrides: Overrides = None,
    out: OutFolder = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Check a plan's service call by call."""
    from flexstaff.output import check_folder

    check_folder(out)
    with progress_line() as progress:
        result = flexstaff.simulate(
            instance, plan, days=days, seed=seed, contract=contract, overrides=overrides, progress=progress, **options
        )
    deliver_service(result, out, as_json)


def deliver_service(result: "RosterService", out: Path | None, as_json: bool) -> None:
    """Save the result if `out` is given, and print it."""
    from flexstaff.reports.parts.columns import lines_of
    from flexstaff.reports.simulation import text

    written = [] if out is None else result.save(out)
    if as_json:
        show_json(result.to_dict())
    else:
        show_lines([*text.verdict(result).lines(lines_of(text.figure_table(result))), *written_lines(written)])
