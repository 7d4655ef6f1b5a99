"""`flexstaff backtest`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

import flexstaff
from flexstaff.cli.console import progress_line, say, show_json, show_table
from flexstaff.cli.flags import ContractName, InstanceFile, Json, OutFolder, Overrides
from flexstaff.reports.parts.wording import counted, fixed, money, money_decimals, money_range, quoted

if TYPE_CHECKING:
    from flexstaff.scoring.backtest import BacktestResult


def backtest(
    instance: InstanceFile,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day. Default: eight weeks before the last.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="The last day. Default: the history's last.")
    ] = None,
    lead: Annotated[int, typer.Option(metavar="DAYS", help="How many days ahead each plan is made.")] = 1,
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
    _summarise(result)
    say()
    say(f"Saved in {out}: {', '.join(path.name for path in saved)}." if out else "Save every day with --out DIR.")


def _percent(share: float, decimals: int = 1) -> str:
    return "-" if math.isnan(share) else f"{share:z.{decimals}%}"


def _summarise(result: "BacktestResult") -> None:
    first, last = result.days["date"].iloc[[0, -1]]
    say(
        f"{counted(len(result.days), 'day')}, {first:%Y-%m-%d} to {last:%Y-%m-%d}, planned "
        f"{counted(result.lead, 'day')} ahead under {quoted(result.contract)}."
    )
    say()
    policies: Any = result.policies.to_dict("records")
    decimals = money_decimals(result.policies["cost"])
    rows = [
        [
            row["name"],
            _percent(row["wape"]),
            fixed(row["cost"], decimals),
            _percent(row["excess_cost"], 2),
            *(("", "") if row["name"] == "moving_average" else (money(row["saving"]), _interval(row, "saving"))),
        ]
        for row in policies
    ]
    rows.append(["perfect information", "", fixed(result.perfect_information_cost, decimals), "", "", ""])
    show_table(["policy", "WAPE", "cost a day", "excess", "saving", "95% interval"], rows)
    say()
    say(_verdict(policies[0], len(result.days)))
    say(
        f"The forecast's 90% range held {_percent(result.coverage90)} of the intervals. "
        f"Poisson noise alone makes a WAPE of {_percent(result.poisson_floor)}."
    )
    if (update := result.update) is not None:
        say(
            f"Updating at {update.time} takes the WAPE of the rest of the day from "
            f"{_percent(update.wape_before)} to {_percent(update.wape_after)}."
        )


def _interval(row: dict[str, Any], key: str) -> str:
    return "-" if math.isnan(row[f"{key}_low"]) else money_range(row[f"{key}_low"], row[f"{key}_high"])


def _verdict(ours: dict[str, Any], days: int) -> str:
    saving = ours["saving"]
    if abs(saving) <= 1e-9 * ours["cost"]:
        return "The stochastic plans cost the same as usual practice (the moving average)."
    cut = f", which is {ours['excess_saved']:.0%} of its excess cost" if ours["excess_saved"] > 0 else ""
    is_clear = ours["saving_low"] > 0 or ours["saving_high"] < 0
    return (
        f"The stochastic plans cost {money(abs(saving) * days)} {'less' if saving > 0 else 'more'} in all than usual "
        f"practice (the moving average){cut}. They were cheaper on {ours['days_cheaper']} of {counted(days, 'day')}."
        + ("" if is_clear else " That could be chance.")
    )
