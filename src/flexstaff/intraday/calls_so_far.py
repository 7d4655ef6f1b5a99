"""Today's calls on the plan's intervals, and how much of the day has passed."""

import contextlib
import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.errors import InputError
from flexstaff.instance.demand import Demand
from flexstaff.scenarios.day import Day
from flexstaff.scenarios.rates import GivenDays
from flexstaff.scenarios.timeline import Timeline
from flexstaff.tables import (
    IntervalTable,
    ReadKeywords,
    ReadOptions,
    Source,
    moment,
    read_counts,
    read_options,
    read_required,
    seconds_of,
    summed,
)
from flexstaff.units import DAY, date_of_day, day_number, day_of_date, format_clock, format_duration, time_of_day

_CALLS_DUE = 20  # no calls up to closing time, where this many were due, is time still to come
# A last count is unfinished if it falls this far short of the pace before it, as a share and in standard deviations.
_SHORT_SHARE, _SHORT_DEVIATIONS, _PACE_INTERVALS = 0.3, 3.0, 3


@dataclass(frozen=True, eq=False)
class CallsSoFar:
    counts: Floats  # for each interval of the day; NaN where not seen
    now: int  # the first interval that has not finished
    notes: tuple[str, ...]
    seconds_in: int = 0  # how long that interval has been under way


def read_actuals(source: Source, keywords: ReadKeywords, demand: Demand, timeline: Timeline) -> IntervalTable:
    """Today's export is likely to look like the history, so the instance's way of reading that is tried first."""
    plain = read_options(keywords, ReadOptions(timezone=demand.timezone))
    if demand.required is not None:  # those of the finished intervals stand in for the calls
        table = read_required(source, plain)
        return replace(table, rows=table.rows.rename(columns={"required": "calls"}))
    step = timeline.interval, int(timeline.starts[0] % timeline.interval)
    like_history = plain if demand.history is None else read_options(keywords, demand.read_options)
    try:
        return read_counts(source, like_history, "actual", *step)
    except InputError:
        if like_history != plain:
            with contextlib.suppress(InputError):
                return read_counts(source, plain, "actual", *step)
        raise


def calls_so_far(table: IntervalTable | None, day: Day, clock: int | None) -> CallsSoFar:
    """`clock` is the time now; without it, the day has passed up to the end of the last count."""
    timeline = day.timeline
    if table is None:
        if clock is None or timeline.finished_at(clock):
            raise InputError(
                f"`actuals`: is missing. Give today's calls so far or, before the day opens, a time like "
                f'`now="{timeline.labels[0]}"`.'
            )
        return CallsSoFar(np.full(len(timeline), np.nan), 0, ())
    notes = list(table.notes)
    table = _of_the_day(table, timeline, notes)
    counts, known_at = _on_timeline(table, day, notes)
    if clock is None:
        now = _finished(counts, day, table.name, notes)
    else:
        now = timeline.finished_at(clock)
        counts[known_at > now] = np.nan
    if now == len(timeline):
        raise InputError(
            f"{table.name if clock is None else '`now`'}: the day is over at "
            f"{timeline.end_label(-1)}, so nothing is left to decide. "
            f'Give an earlier time, like `now="{timeline.labels[len(timeline) // 2]}"`.'
        )
    counts[now:] = np.nan
    if (unseen := np.isnan(counts) & (np.arange(len(timeline)) < now) & (day.rates.mean > 0)).any():
        when = timeline.describe(unseen)
        notes.append(f"{table.name}: has no count for {when}, which is taken as unknown, not as 0.")
    if np.isnan(counts).all():
        notes.append(f"{table.name}: no interval has been counted yet, so the forecast is not updated.")
    seconds_in = 0 if clock is None or not now else int(time_of_day(clock - timeline.starts[now]))
    return CallsSoFar(counts, now, tuple(notes), seconds_in)


def dates_in(table: IntervalTable, day: Timeline) -> Ints:
    """Each row's day, counted from 1970. A day that runs past midnight keeps the date on which it opened."""
    return np.asarray(day_number(seconds_of(table) - (day.starts[0] if day.walls[-1] >= DAY else 0)))


def _of_the_day(table: IntervalTable, timeline: Timeline, notes: list[str]) -> IntervalTable:
    if not table.dated:
        return table
    seconds, days, date = seconds_of(table), dates_in(table, timeline), timeline.date
    if date is None:
        today = days[table.rows["calls"].notna().to_numpy()].max()
        if days.min() < today:
            notes.append(f"{table.name}: holds several days. The last, {date_of_day(today)}, is used.")
    elif (today := day_of_date(date)) not in days:
        raise InputError(
            f"{table.name}: has no calls on {date}, the day of the plan; it runs from {moment(seconds[0], True)} "
            f"to {moment(seconds[-1], True)}. Give that day's calls, or the plan for this one."
        )
    return replace(table, rows=table.rows[days == today])


def _on_timeline(table: IntervalTable, day: Day, notes: list[str]) -> tuple[Floats, Floats]:
    """Each interval's count, and how many intervals must have passed for it to be known."""
    timeline, own = day.timeline, int(table.interval or day.timeline.interval)
    offset = seconds_of(table)[0] - timeline.starts[0]
    if own == DAY or (own % timeline.interval and timeline.interval % own) or offset % min(own, timeline.interval):
        raise InputError(
            f"{table.name}: its {format_duration(own)} intervals from {format_clock(seconds_of(table)[0])} do not fit "
            f"the plan's, of {format_duration(timeline.interval)} from {timeline.labels[0]}. Export the "
            "calls in those, or one row a call."
        )
    parts = max(own // timeline.interval, 1)
    calls = summed(table, parts * timeline.interval, int(timeline.starts[0]))
    first = timeline.locate(calls.index.get_level_values("second").to_numpy())
    inside = (first >= 0) & (first + parts <= len(timeline))
    hours = timeline.describe()
    if not inside.any():
        raise InputError(f"{table.name}: none of its times lies in the plan's day ({hours}). Check the times and zone.")
    if outside := calls[~inside].sum():
        notes.append(f"{table.name}: {outside:,.0f} calls outside the plan's day ({hours}) are left out.")
    if parts > 1:
        notes.append(f"{table.name}: each {format_duration(own)} count is split over its intervals as the forecast is.")
    positions = first[inside, None] + np.arange(parts)
    shares = day.rates.mean[positions] + 1e-9
    counts, known_at = np.full((2, len(timeline)), np.nan)
    counts[positions] = calls.to_numpy()[inside, None] * (shares / shares.sum(axis=1, keepdims=True))
    known_at[positions] = positions[:, -1:] + 1
    return counts, known_at


def _finished(counts: Floats, day: Day, name: str, notes: list[str]) -> int:
    """How many intervals have finished. A live export may list the interval under way, and later ones as 0."""
    labels, mean = day.timeline.labels, day.rates.mean
    now = int(np.flatnonzero(~np.isnan(counts)).max(initial=-1)) + 1
    silent_from = int(np.flatnonzero(counts > 0).max(initial=-1)) + 1
    if silent_from < now == len(counts) and mean[silent_from:].sum() > min(_CALLS_DUE, mean.sum() / 4):
        now = silent_from
        notes.append(
            f"{name}: the zeros from {labels[now]} are taken as time still to come. If not, give the time as `now`."
        )
    if now and (due := _due_if_unfinished(counts, now - 1, day)) is not None:
        now -= 1
        notes.append(
            f"{name}: {labels[now]} has {counts[now]:,.0f} calls where about {due:,.0f} were due, so it is taken as "
            "unfinished and left out. If it is complete, give "
            f'`now="{day.timeline.end_label(now)}"`.'
        )
    return now


def _due_if_unfinished(counts: Floats, last: int, day: Day) -> float | None:
    """The calls due in interval `last` at the pace before it, if it has far fewer than chance explains."""
    before = np.flatnonzero(~np.isnan(counts[:last]))[-_PACE_INTERVALS:]
    came, mean = counts[before].sum(), day.rates.mean
    if not came or not mean[before].any() or not mean[last]:
        return None
    due = float(mean[last] * came / mean[before].sum())
    # How far this interval's rate strays from the others', as a share: a busy or quiet day cancels out.
    contrast = np.zeros(len(mean))
    contrast[before], contrast[last] = -1 / mean[before].sum(), 1 / mean[last]
    if isinstance(day.rates, GivenDays):
        strays = day.rates.weights @ np.square(day.rates.calls @ contrast)
    else:
        scaled, factors = contrast * day.rates.sd, day.rates.factors
        strays = np.square(scaled @ factors).sum() + scaled**2 @ np.maximum(1 - np.square(factors).sum(axis=1), 0)
    noise = np.sqrt(due + due**2 * (strays + 1 / came))
    return due if due - counts[last] > max(_SHORT_SHARE * due, _SHORT_DEVIATIONS * noise) else None


def day_to_adapt(timeline: Timeline, table: IntervalTable | None, date: dt.date | None) -> int:
    """Today's place among the plan's open days: that of `date`, or else of the last calls in the table."""
    dates = [timeline.date_of(number) for number in timeline.spans]
    if len(timeline.sizes) == 1 and (date is None or timeline.date is None):
        return 0
    if date is None:
        if table is None or not table.dated:
            raise InputError("the plan has several days, and no dated calls show which is today. Give `date`.")
        days = dates_in(table, timeline.day(next(iter(timeline.spans))))[table.rows["calls"].notna().to_numpy()]
        date = date_of_day(days.max())
    if date not in dates:
        span = dates[0] if len(dates) == 1 else f"the open days from {dates[0]} to {dates[-1]}"
        raise InputError(f"the plan is for {span}, and {date} is not among them. Check `date` and the calls' dates.")
    return dates.index(date)
