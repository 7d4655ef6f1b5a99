"""`flexstaff backtest`."""

from typing import Annotated

import typer

import flexstaff
from flexstaff.cli.console import progress_line, show_json, show_lines, written_lines
from flexstaff.cli.flags import ContractName, InstanceFile, Json, OutFolder, Overrides


def backtest(
    instance: InstanceFile,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day. Default: eight weeks before the last.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="The last day. Default: the history's last.")
    ] = None,
    lead: Annotated[
        int, typer.Option(metavar="DAYS", help="How many days before its first day each plan is made.")
    ] = 1,
    update_at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Also measure the gain of updating the forecast at this time.")
    ] = None,
    contract: ContractName = None,
    overrides: Overrides = None,
    out: OutFolder = None,
    as_json: Json = False,
) -> None:
    """Replay past days, to see what the plans would have saved."""
    from flexstaff.output import check_folder
    from flexstaff.reports.backtest import text as backtest_text
    from flexstaff.reports.parts.columns import lines_of

    check_folder(out)
    with progress_line() as progress:
        result = flexstaff.backtest(
            instance,
            start=start,
            end=end,
            lead=lead,
            update_at=update_at,
            contract=contract,
            overrides=overrides,
            progress=progress,
        )
    saved = [] if out is None else result.save(out)
    if as_json:
        show_json(result.to_dict())
        return
    table = lines_of(backtest_text.policy_table(result, brief=True))
    show_lines(
        [*backtest_text.verdict(result).lines(table), *(written_lines(saved) or ["Save every day with --out DIR."])]
    )
