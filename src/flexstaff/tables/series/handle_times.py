"""Handle times in seconds, from a mean, a total or their parts, in any unit."""

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.tables import names
from flexstaff.tables.layout.columns import ColumnFinder
from flexstaff.tables.reading import Reading
from flexstaff.tables.values.cells import Column
from flexstaff.tables.values.durations import SECONDS_IN, read_durations
from flexstaff.tables.values.numbers import read_numbers
from flexstaff.tables.wording import option
from flexstaff.units import HOUR
from flexstaff.wording import quoted_list

# Outside this range, a typical handle time more likely has another unit than the one assumed.
_PLAUSIBLE_SECONDS = (15, 2 * HOUR)
_MOST_A_CALL = 1.5  # holds or wrap-ups, on average
_LONG_CALL = 1200  # seconds; a longer "Handle Time" is more often a total than a mean


def handle_time_roles(finder: ColumnFinder, per_call: bool, counts: str = "actual") -> dict[str, int]:
    """The columns that the handle time comes from. Their roles begin with "seconds"; those of sums end in "total".

    `counts` says whether the calls that are read are "forecast" or "actual", since each may have its own.
    """
    means, totals = finder.all_given("handle_time"), finder.all_given("total_handle_time")
    if means and totals:
        finder.reading.note("`total_handle_time_column` is not used, because `handle_time_column` is given.")
    if given := means or totals:
        return {"seconds" + f"_part {k + 1}" * (k > 0) + "_total" * (not means): p for k, p in enumerate(given)}
    other = "actual" if counts == "forecast" else "forecast"
    for name in (f"{kind}handle_time" for kind in (f"{counts}_", "mean_", "total_", "", f"{other}_")):
        if (position := finder.only(name, "handle_time")) is not None:
            return {"seconds_total" if name.startswith("total") else "seconds": position}
    if parts := _part_roles(finder, per_call):
        return parts
    if per_call and (position := finder.only("duration", "handle_time")) is not None:
        return {"seconds": position}
    return {}


def divisor_roles(finder: ColumnFinder, roles: dict[str, int]) -> dict[str, int]:
    """The counts that a total of time is the total of, where the table splits the calls handled by direction."""
    totals = [finder.table.headings[position] for role, position in roles.items() if role.endswith("_total")]
    inbound, outbound = finder.first("answered"), finder.first("handled_outbound")
    if outbound is None and inbound is not None and names.is_inbound(finder.table.headings[inbound]):
        outbound = finder.first("outbound") if "seconds_total" in roles else None
    if not totals or inbound is None or outbound is None or finder.reading.options.handled_column:
        return {}
    if names.hints_at("inbound_time", totals[0]):
        return {"handled": inbound}
    return {"handled_outbound": outbound} if roles.get("handled") == inbound else {}


def _part_roles(finder: ColumnFinder, per_call: bool) -> dict[str, int]:
    """Talk, hold and wrap-up times, each as a mean or a total. Nothing without a talk time."""
    roles: dict[str, int] = {}
    for part in ("talk", "hold", "wrap"):
        # A mean hold time is mostly that of the held calls alone, so anything else is better.
        meanings = (
            ["mean_hold_of_all", "total_hold", "mean_hold"] if part == "hold" else [f"mean_{part}", f"total_{part}"]
        )
        found = [(p, name) for name in [part] * per_call + meanings for p in finder.named(name)]
        if "seconds_talk_total" in roles:  # beside a total, a plain "ACW Time" is a total too
            found += [(p, "total") for p in finder.named(part) if "time" in names.key(finder.table.headings[p])]
        if found:
            position, name = found[0]
            roles[f"seconds_{part}" + "_total" * (name.startswith("total") and not per_call)] = position
            counts = [p for p in finder.named(f"calls_with_{part}") if finder.table.kinds[p] == "number"]
            if name == f"mean_{part}" and counts and not per_call:
                roles[f"calls_with_{part}"] = counts[0]
        elif part == "talk":
            break
    return roles


def _unused_durations(finder: ColumnFinder, roles: dict[str, int]) -> list[str]:
    """The headings of the columns without a role that seem to hold durations."""
    table = finder.table
    times = {p for role in ("time", "end", "date", "length", "calls_with_hold") for p in finder.named(role)}
    return [
        text
        for position, (text, kind) in enumerate(zip(table.headings, table.kinds, strict=True))
        if position not in (*roles.values(), *times)
        and "%" not in text
        and kind not in ("date", "stamp")
        and any(map(str.isdigit, "".join(table.samples[position][:20])))
        and (kind == "clock" or names.heading(text).unit or names.hints_at("duration", text))
    ]


def note_unused_durations(finder: ColumnFinder, roles: dict[str, int]) -> None:
    """List them in the account, and warn of those that a handle time may be lacking."""
    reading, unused = finder.reading, _unused_durations(finder, roles)
    reading.account.unused_durations = unused
    work = [text for text in unused if not names.hints_at("no_work", text)]
    if work and not any(role.startswith("seconds") for role in roles):
        reading.note(
            f"no handle time is recognised, and the durations in {quoted_list(work)} are not used. Name the right "
            f"column with {option('handle_time_column', 'NAME')}, or {option('total_handle_time_column', 'NAME')} for "
            "a total."
        )
    elif any(role.startswith("seconds_talk") for role in roles):
        for part in ("hold", "wrap"):
            if not any(role.startswith(f"seconds_{part}") for role in roles):
                for text in (text for text in work if names.heading(text).rank(part) is not None):
                    reading.note(f'"{text}" could be a total or a mean, so it is not in the handle time.')


def read_handle_times(columns: dict[str, Column], calls: Floats | None, reading: Reading) -> Floats | None:
    """The mean handle time of each row, NaN where it has none. `calls` is None in a log."""
    parts = {role: column for role, column in columns.items() if role.startswith("seconds")}
    if not parts:
        return None
    read = {role: read_durations(column, reading, role.endswith("total")) for role, column in parts.items()}
    means = [_per_call(role, values, columns, calls, reading) for role, (values, _) in read.items()]
    seconds = sum(map(np.nan_to_num, means[1:]), means[0])
    role, first = next(iter(parts.items()))
    if role.startswith("seconds_talk"):
        reading.note(
            f"the handle time is taken as {' + '.join(quoted_list([part.heading]) for part in parts.values())}."
        )
    if role == "seconds" and calls is not None and reading.options.handle_time_column is None:
        _refuse_hidden_total(first, seconds, calls, reading)
    known = seconds > 0
    if known.any() and not read[role][1]:
        typical = float(np.median(seconds[known]) if calls is not None else seconds[known].mean())
        if not _PLAUSIBLE_SECONDS[0] <= typical <= _PLAUSIBLE_SECONDS[1]:
            raise reading.ask(
                f"the unit of {first.quote(known.argmax())} is unclear: a typical call would take "
                f"{typical:.4g} seconds. Give {option('handle_time_unit', 'UNIT')}: "
                "s, min, h, ms, days, mm:ss or hh:mm.",
                "handle_time_unit",
                (*SECONDS_IN, "mm:ss", "hh:mm"),
            )
    return seconds


def _per_call(role: str, seconds: Floats, columns: dict[str, Column], calls: Floats | None, reading: Reading) -> Floats:
    """One column's seconds, as the mean over all the calls handled."""
    heading = columns[role].heading
    if calls is None:
        return seconds
    handled = calls
    concerned = columns.get(role.replace("seconds", "calls_with"))
    if "handled" in columns and (concerned or role.endswith("total")):
        handled = read_numbers(columns["handled"], reading)
        if "handled_outbound" in columns:
            handled = handled + np.nan_to_num(read_numbers(columns["handled_outbound"], reading))
    counts = read_numbers(concerned, reading) if concerned else None
    # A column headed just "Hold" or "ACW" can hold seconds, and then it outnumbers the calls.
    if counts is not None and np.nansum(counts) <= _MOST_A_CALL * np.nansum(handled):
        seconds = seconds * counts
    elif not role.endswith("total"):
        if role == "seconds_hold" and names.heading(heading).rank("mean_hold") is not None:
            reading.note(
                f'"{heading}" is added to every call. Many systems average it over the held calls alone, which makes '
                "the handle time too long: export the handle time itself, or the number of calls held."
            )
        return seconds
    if "handled" not in columns:
        reading.note(
            f'"{heading}" is shared among the calls offered, for want of the calls handled. '
            f"If a column holds those, name it with {option('handled_column', 'NAME')}."
        )
    return seconds / np.where(handled > 0, handled, np.nan)


def _refuse_hidden_total(column: Column, seconds: Floats, calls: Floats, reading: Reading) -> None:
    """Some systems head a total just "Handle Time". It gives itself away by growing with the calls."""
    known = (seconds > 0) & (calls > 0)
    if names.heading(column.heading).rank("handle_time") is None or not known.any():
        return
    seconds, per_call = seconds[known], seconds[known] / calls[known]
    follows_calls = len(seconds) >= 4 and np.log(per_call).std() < 0.5 * np.log(seconds).std()
    too_long = np.median(seconds) > _LONG_CALL and np.median(per_call) < HOUR
    if np.median(per_call) >= 30 and (follows_calls or too_long):
        raise reading.error(
            f"{column.quote(known.argmax())} could be the total of the interval or the mean of a call. Say "
            f"which with {option('total_handle_time_column', quoted_list([column.heading]))} or "
            f"{option('handle_time_column', quoted_list([column.heading]))}."
        )
