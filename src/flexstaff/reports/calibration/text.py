"""What there is to say of a calibration, in sentences and tables."""

import pandas as pd

from flexstaff.calibration.calibrating import CalibrationResult
from flexstaff.reports.parts.columns import Kind, Table, TableColumn
from flexstaff.reports.parts.verdict import Verdict, said
from flexstaff.units import format_duration
from flexstaff.wording import counted, listed, stated_share

_KINDS: dict[str, Kind] = {"name": "text", "date": "date", "start": "time", "calls": "agents"}


def settings(result: CalibrationResult) -> dict[str, str]:
    """The keys of `[service]` that were found, with their values as an instance spells them."""
    found = {"patience": (result.patience_seconds, format_duration), "shrinkage": (result.shrinkage, stated_share)}
    return {key: spelled(value) for key, (value, spelled) in found.items() if value is not None}


def verdict(result: CalibrationResult) -> Verdict:
    keys, erlang_c, fitted = settings(result), result.fits.iloc[0], result.fits.iloc[-1]
    figure, words = ("abandon", "hang-ups") if pd.isna(fitted["level_error"]) else ("level", "level")
    bias, error, lost = erlang_c["level_bias"], erlang_c[f"{figure}_error"], -erlang_c["abandon_bias"]
    leaning = f"is {_points(bias)} too {'hopeful' if bias > 0 else 'gloomy'}" if abs(bias) >= 0.02 else ""
    opening = f"Erlang C {leaning} here" if leaning else f"Erlang C misses a day's {words} by {_points(error)} here"
    answer = [opening + (f", and leaves out the {lost:.0%} who hang up." if lost >= 0.01 else ".")]
    if keys:
        lines, miss = listed([f"a {key} of {value}" for key, value in keys.items()]), _points(fitted[f"{figure}_error"])
        answer.append(f"With {lines}, the model misses a day's {words} by {miss}, on days that it had not seen.")
    on_top = "time lost by the agents in the table; it comes on top of leave and sickness, which they do not show"
    facts = [
        ("Shrinkage", on_top if keys else ""),
        ("Level", f'within {format_duration(result.within_seconds or 0)}, by the definition "{result.definition}"'),
        ("Errors", "the mean miss of a day; a bias above 0 means that the model is above the record"),
        ("Read", " ".join(result.reading).removeprefix("Read ").removesuffix(".")),
    ]
    title = f"The model against {counted(len(result.days), 'real day')} with {result.days['calls'].sum():,.0f} calls"
    return Verdict(title, [*answer, *filter(None, [result.obstacle])], said(facts), notes=result.notes)


def _points(share: float) -> str:
    return counted(100 * abs(share), "point")


def instance_lines(result: CalibrationResult) -> list[str]:
    lines = [f'{key} = "{value}"' for key, value in settings(result).items()]
    return ["[service]", *lines] if lines else []


def table(rows: pd.DataFrame) -> Table:
    """The result's `fits`, `days` or `times`, without the columns that are empty."""
    rows = rows.replace({"name": {name: heading(name) for name in rows.get("name", ())}}).dropna(axis=1, how="all")
    return [TableColumn(heading(key), rows[key], _KINDS.get(key, "percent")) for key in rows.columns]


def heading(key: str) -> str:
    return key.replace("_", " ").capitalize().replace("Erlang c", "Erlang C").replace("Name", "Model")
