"""`flexstaff backtest`."""

from typing import Any

import flexstaff
from flexstaff.cli.console import deliver, progress_line
from flexstaff.cli.flags import CONTRACT, OVERRIDES, InstanceFile, Json, OutFolder, flag, passing_on


@passing_on(
    start=flag("DATE", "The first day. Default: eight weeks before the last.", spelled="--from"),
    end=flag("DATE", "The last day. Default: the history's last.", spelled="--to"),
    lead=flag("DAYS", "How many days before its first day each plan is made. Default: 1.", int),
    update_at=flag("TIME", "Also measure the gain of updating the forecast at this time."),
    contract=CONTRACT,
    overrides=OVERRIDES,
)
def backtest(instance: InstanceFile, out: OutFolder = None, as_json: Json = False, **options: Any) -> None:
    """Replay past days, to see what the plans would have saved."""
    with progress_line() as progress:
        result = flexstaff.backtest(instance, progress=progress, **options)
    deliver(result, out, as_json, _summary)


def _summary(result: "flexstaff.Backtest", saved: list[str]) -> list[str]:
    from flexstaff.reports.backtest import text
    from flexstaff.reports.parts.columns import lines_of

    table = lines_of(text.policy_table(result, brief=True))
    return text.verdict(result).lines(table) + (saved or ["Save every day with --out DIR."])
