"""What there is to say of forecast scores, in sentences and a table."""

from flexstaff.reports.parts.columns import Kind, Table, TableColumn
from flexstaff.reports.parts.verdict import Verdict
from flexstaff.scoring.scores import Scores
from flexstaff.units import format_duration
from flexstaff.wording import counted, money, percent, quoted

_TIE = 1e-9  # scores this close, as a share, are equal
# How each column of `Scores.forecasts` is shown.
_COLUMNS: dict[str, tuple[str, Kind]] = {
    "name": ("Forecast", "text"),
    "wwape": ("wWAPE", "percent"),
    "wape": ("WAPE", "percent"),
    "mape": ("MAPE", "percent"),
    "rmse": ("RMSE", "number"),
    "bias": ("Bias", "percent"),
    "cost": ("Cost", "money"),
    "linear_cost": ("Linear", "money"),
}


def verdict(scores: Scores, *, is_weighted: bool) -> Verdict:
    """The summary of the scores. `is_weighted` says whether the user gave prices for errors."""
    length = f" of {format_duration(scores.interval_seconds)}" if scores.interval_seconds else ""
    weights = f"the WAPE, where a call too many weighs {scores.weight:.2f} and one too few {1 - scores.weight:.2f}"
    unweighted = "the WAPE; add `premium` and `cost`, or `instance`, to weigh errors by what they cost"
    details = [
        ("WAPE", "the sum of a forecast's misses, as a share of all calls"),
        ("wWAPE", weights if is_weighted else unweighted),
        ("MAPE, RMSE", "an interval's typical miss, as a share and in calls"),
        ("Bias", "above zero, the forecast is too high"),
    ]
    checks = [("Noise", f"chance in arrivals alone makes a WAPE of {percent(scores.poisson_floor)}")]
    if (perfect := scores.perfect_information_cost) is not None:
        checks.append(("Foresight", f"exactly the agents needed would cost {money(perfect)}"))
        checks.append(("Linear", "the cost as estimated by Ding and Koole's formula (Theorem 2)"))
    title = f"Forecasts for {counted(scores.intervals, 'interval')}{length}, with {counted(scores.calls, 'call')}"
    return Verdict(title, _answer(scores), details, checks, scores.notes)


def _answer(scores: Scores) -> list[str]:
    table = scores.forecasts.set_index("name")
    first, error = table.index[0], table["wwape"].iloc[0]
    if len(table) == 1:
        sentences = [f"{quoted(first)} has a weighted error (wWAPE) of {percent(error)}."]
    else:
        shared = " jointly" if table["wwape"].iloc[1] <= error * (1 + _TIE) else ""
        sentences = [f"{quoted(first)}{shared} has the lowest weighted error (wWAPE), at {percent(error)}."]
    if "cost" in table:
        cost, least = table["cost"].iloc[0], table["cost"].min()
        sentences.append(f"Staffing by it costs {money(cost)}.")
        if least < cost * (1 - _TIE):
            sentences.append(f"Yet {quoted(str(table['cost'].idxmin()))} is cheaper to staff by, at {money(least)}.")
    return sentences


def score_table(scores: Scores) -> Table:
    table = scores.forecasts
    return [TableColumn(heading, table[key], kind) for key, (heading, kind) in _COLUMNS.items() if key in table]
