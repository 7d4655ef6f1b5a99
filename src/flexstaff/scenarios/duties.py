"""A roster's duties on a timeline, and the agents that they put on the phones in each interval."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.errors import InputError
from flexstaff.instance.workforce import Shift
from flexstaff.scenarios.timeline import Timeline
from flexstaff.tables.kinds.rosters import RosteredDuty, RosterTable
from flexstaff.units import DAY, day_number
from flexstaff.wording import counted

_MOST_TRIED = 5040  # ways to place a duty's breaks
_NOTES = {
    "other days": "they are not of the days that the instance covers, and are left out",
    "closed": "they reach beyond the hours that the instance covers, and only what lies within those is counted",
    "pm": "they end at an earlier hour than they start, which is taken to be in the afternoon",
    "spread": "they have a break without a time, which is spread evenly over their hours",
    "no breaks": "they have no breaks, though their shift in the instance has, and none is taken off",
    "twice": 'they have a time that comes twice that night, taken as the first; write "02:00b" for the second',
    "overlap": "they overlap another duty under the same name, and both are counted",
}

_Span = tuple[int, int]  # from and to, in seconds that have really passed since the first midnight


def rostered_staff(roster: RosterTable, timeline: Timeline, shifts: Sequence[Shift]) -> tuple[Floats, tuple[str, ...]]:
    """The agents in each interval, and notes. One who is there for a part of an interval counts for that part.

    `shifts` give the lengths of the breaks of which the roster has only the starts.
    """
    placer = placed(roster, timeline, shifts)
    if not placer.staff.any():
        covered = timeline.describe() + (f" on {timeline.date}" if timeline.date and len(timeline.sizes) == 1 else "")
        raise InputError(f"{roster.name}: nobody in it works at {covered}. Check its dates and hours.")
    notes = [
        f"{counted(len(set(places)), 'shift')}, the first in {places[0]}: {_NOTES[flag]}."
        for flag, places in placer.flagged.items()
    ]
    if empty := [span.start for span in timeline.spans.values() if not placer.staff[span].any()]:
        notes.append(f"nobody works on {counted(len(empty), 'open day')}, the first from {timeline.name(empty[0])}.")
    if len(timeline.sizes) > 1 and any(duty.day == (None, None) for duty in roster.duties):
        notes.append("shifts without a day are taken to be worked on every day.")
    return placer.staff.round(9), tuple(f"{roster.name}: {note}" for note in notes)


def placed(roster: RosterTable, timeline: Timeline, shifts: Sequence[Shift]) -> "_Placer":
    placer = _Placer(timeline, shifts)
    for duty, days in zip(roster.duties, _days_worked(roster, timeline), strict=True):
        try:
            placer.add(duty, days)
        except InputError as error:
            raise InputError(f"{roster.name}: {duty.place} {error}") from None
    return placer


def _days_worked(roster: RosterTable, timeline: Timeline) -> list[list[int]]:
    """The days on which each duty starts, counted from the timeline's first. The night before may reach into that."""
    count, first = len(timeline.sizes), day_number(timeline.origin)
    every, days = list(range(-1, count + 1)), [duty.day for duty in roster.duties]
    if count == 1 and len(set(days)) == 1 and (timeline.date is None or days[0].weekday is None):
        # A roster of one day may bear any date. Its shifts after midnight stand under the day's own.
        return [every if timeline.cyclic or days[0].date is None else every[1:]] * len(days)
    if timeline.date is None:
        raise InputError(f"{roster.name}: has several days, and the instance has no date. Add demand.date.")
    worked = []
    for date, weekday in days:
        if date is None:
            worked.append([day for day in every if weekday in (None, (timeline.date.weekday() + day) % 7)])
        elif timeline.cyclic:  # what runs past the end is worked at the start
            worked.append([date - first, date - first - count] if date >= first else [])
        else:
            worked.append([date - first])
    return worked


class _Placer:
    """Adds duties up. It counts the seconds that really pass, which leave the wall clock once that changes."""

    def __init__(self, timeline: Timeline, shifts: Sequence[Shift]) -> None:
        self.staff = np.zeros(len(timeline))
        self.flagged: dict[str, list[str]] = defaultdict(list)  # the places that each of `_NOTES` is about
        self._timeline, self._shifts = timeline, {shift.name.casefold(): shift for shift in shifts}
        self._gained = timeline.instants - timeline.walls
        self.duties: list[tuple[RosteredDuty, _Span, list[_Span]]] = []  # those within the plan, with their breaks
        self._worked: dict[str | None, list[_Span]] = defaultdict(list)

    def add(self, duty: RosteredDuty, days: list[int]) -> None:
        timeline, covered = self._timeline, 0.0
        shift = self._shifts.get((duty.shift or "").casefold())
        for day in days:
            span = self._span(duty, day, shift)
            share, breaks = self._share(span), list[_Span]()
            self.duties += [(duty, span, breaks)] * bool(day >= 0 and (share.any() or days[-1] < len(timeline.sizes)))
            if share.any():
                breaks += self._breaks(duty, day, span, shift)
                self.staff += duty.agents * self._without_breaks(share, duty, span, breaks)
                covered += share.sum() * timeline.interval / (span[1] - span[0])
                if duty.name not in (None, duty.shift):
                    self._flag(duty, "overlap", any(_overlap(span, other) for other in self._worked[duty.name]))
                    self._worked[duty.name].append(span)
        is_planned = any(0 <= day < len(timeline.sizes) for day in days)
        self._flag(duty, "closed", is_planned and covered < 0.999 and not timeline.runs_on.all())
        self._flag(duty, "other days", not is_planned and not covered)
        self._flag(duty, "pm", duty.hours.assumes_pm)
        self._flag(duty, "no breaks", shift and shift.breaks and not duty.hours.breaks)

    def _flag(self, duty: RosteredDuty, note: str, applies: object) -> None:
        if applies:
            self.flagged[note].append(duty.place)

    def _share(self, span: _Span) -> Floats:
        """How much of each interval lies within the span."""
        starts, interval = self._timeline.instants, self._timeline.interval
        inside = np.minimum(span[1], starts + interval) - np.maximum(span[0], starts)
        return np.asarray(np.maximum(inside, 0) / interval)

    def _moments(self, duty: RosteredDuty, day: int, after: int, is_second: bool, is_end: bool = False) -> list[int]:
        """When the clock shows the time that is `after` the duty's start: twice, in the hour that it repeats."""
        walls, wall = self._timeline.walls, day * DAY + duty.hours.start + after
        within = (walls <= wall - is_end) & (wall - is_end < walls + self._timeline.interval)
        gained = self._gained[within] if within.any() else self._gained[walls <= wall][-1:]
        moments = (wall + gained).tolist() or [wall]
        return moments[-1:] if is_second else moments

    def _span(self, duty: RosteredDuty, day: int, shift: Shift | None) -> _Span:
        """The length of the duty's shift, if it names one, tells two like times apart."""
        ends = self._moments(duty, day, duty.hours.length, duty.hours.are_second[1], is_end=True)
        spans = list(itertools.product(self._moments(duty, day, 0, duty.hours.are_second[0]), reversed(ends)))
        spans = [span for span in spans if shift and span[1] - span[0] == shift.length] or spans
        self._flag(duty, "twice", spans[0][0] != spans[-1][0])
        return spans[0]

    def _breaks(self, duty: RosteredDuty, day: int, span: _Span, shift: Shift | None) -> tuple[_Span, ...]:
        timed = [pause for pause in duty.hours.breaks if pause.after is not None]
        starts = [self._moments(duty, day, pause.after or 0, pause.is_second) for pause in timed]
        lengths = [pause.length or 0 for pause in timed]
        if not all(lengths):
            shifts = [shift] if shift else [each for each in self._shifts.values() if each.length == span[1] - span[0]]
            starts, usual = _as_in_shifts(starts, span[0], shifts)
            lengths = [own or other for own, other in zip(lengths, usual, strict=True)]
        self._flag(duty, "twice", len(placings := _placings(starts, lengths, span)) > 1)
        return placings[0]

    def _without_breaks(self, share: Floats, duty: RosteredDuty, span: _Span, breaks: list[_Span]) -> Floats:
        self._flag(duty, "spread", untimed := sum(each.length or 0 for each in duty.hours.breaks if each.after is None))
        present, away = np.maximum(share - sum(map(self._share, breaks)), 0), sum(end - at for at, end in breaks)
        return np.asarray(present * max(1 - untimed / max(span[1] - span[0] - away, 1), 0))


def _overlap(one: _Span, other: _Span) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def _placings(starts: list[list[int]], lengths: list[int], span: _Span) -> list[tuple[_Span, ...]]:
    """The ways to take the breaks, each at one of its starts: those within the span and apart, if there are any."""
    choices = [[(at, at + length) for at in moments] for moments, length in zip(starts, lengths, strict=True)]
    every = sorted({tuple(sorted(spans)) for spans in itertools.islice(itertools.product(*choices), _MOST_TRIED)})
    within = [spans for spans in every if all(_overlap(span, pause) for pause in spans)]
    return [spans for spans in within if not any(itertools.starmap(_overlap, itertools.pairwise(spans)))] or every[:1]


def _as_in_shifts(starts: list[list[int]], opens: int, shifts: list[Shift]) -> tuple[list[list[int]], list[int]]:
    """The starts of a duty's breaks that one of the shifts allows, and the lengths that it gives them."""
    breaks = [shift.breaks for shift in shifts if len(shift.breaks) == len(starts)]
    for order in itertools.islice(itertools.chain(*map(itertools.permutations, breaks)), _MOST_TRIED):
        allowed = [[at for at in ats if at - opens in pause.after] for ats, pause in zip(starts, order, strict=True)]
        if all(allowed):
            return allowed, [int(pause.length) for pause in order]
    # The breaks have been moved, but keep their order.
    usual = {tuple(int(pause.length) for pause in sorted(each, key=lambda pause: pause.after)) for each in breaks}
    if len(usual) != 1:
        raise InputError(
            'has a break without a length, and no shift of the instance gives it. Write it like "12:00-12:30".'
        )
    return starts, np.take(usual.pop(), np.argsort(np.argsort([moments[0] for moments in starts]))).tolist()
