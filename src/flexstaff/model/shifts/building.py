"""From the shifts of an instance to the counts that describe a schedule of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flexstaff.arrays import Ints
from flexstaff.errors import InputError, NoPlanError, day_note
from flexstaff.instance.workforce import Shift
from flexstaff.limits import MAX_SHIFT_COUNTS
from flexstaff.model.shifts.breaks import BreakSet, break_sets
from flexstaff.model.shifts.counts import Placing, ShiftCounts, Split, Start, Tour, TourWeek
from flexstaff.model.shifts.starts import allowed_days, allowed_runs
from flexstaff.model.shifts.tours import Week, WorkWeek, first_day, tour_starts, why_no_tour, work_weeks
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import HOUR, format_duration
from flexstaff.wording import listed

_Placings = list[dict[tuple[int, ...], Placing]]  # those of each set of breaks
_NOWHERE = np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class _Fit:
    """How one shift fits the timeline."""

    shift: Shift
    runs: Ints
    weeks: list[WorkWeek]
    tours: list[list[Week]]
    breaks: list[BreakSet]

    @classmethod
    def of(cls, shift: Shift, timeline: Timeline) -> "_Fit":
        runs = allowed_runs(shift, timeline)
        weeks = work_weeks(shift, runs, timeline) if shift.days else []
        breaks = break_sets(shift, timeline) if len(runs) else []
        return cls(shift, runs, weeks, tour_starts(weeks, runs, timeline), breaks)

    @property
    def is_usable(self) -> bool:
        return bool(self.tours if self.shift.days else len(self.runs))

    @property
    def size(self) -> int:
        """About how many columns it needs."""
        return self.is_usable * len(self.runs) * (1 + bool(self.tours) + sum(each.size for each in self.breaks))


def shift_counts(shifts: Sequence[Shift], timeline: Timeline, wage: float) -> ShiftCounts:
    fits = [_Fit.of(shift, timeline) for shift in shifts]
    notes = tuple(_misfits(fits, timeline))
    if (size := sum(fit.size for fit in fits)) > MAX_SHIFT_COUNTS:
        largest = max(fits, key=lambda fit: fit.size).shift.name
        raise InputError(
            f"shift: the starts and break times make {size:,} choices, above the limit of {MAX_SHIFT_COUNTS:,}; "
            f"shift.{largest} has the most. Offer fewer starts with every, or fewer break times, above all where two "
            "breaks could overlap."
        )
    builder = _Builder(timeline, wage)
    for fit in fits:
        if fit.is_usable:
            builder.add_shift(fit)
    return builder.result(notes)


def _misfits(fits: Sequence[_Fit], timeline: Timeline) -> Iterator[str]:
    """A note for each shift that cannot be worked. If none can, or one must be, that is an error."""
    problems = {fit.shift: _why_unusable(fit, timeline) for fit in fits if not fit.is_usable}
    if len(problems) == len(fits):
        raise InputError(*(f"{why}. Change its {_timing_keys(shift)} or every." for shift, why in problems.items()))
    for fit in fits:
        shift, days = fit.shift, allowed_days(fit.shift, timeline)
        if shift in problems and shift.min_agents and (days or shift.days):
            raise NoPlanError(f"{problems[shift]}, yet its min_agents is {shift.min_agents}. Change it, or drop that.")
        if shift in problems:
            yield f"{problems[shift]}, so it is not used."
        elif short := [week for week in fit.weeks if week.worked != shift.days]:
            weeks = (f"{week.worked} in the week from {first_day(week.days, timeline)}" for week in short)
            yield f"shift.{shift.name}: closed days leave no room for {shift.days} days, so it works {listed(weeks)}."
        elif shift.min_agents and not shift.days and (bare := set(days) - set(timeline.day_numbers[fit.runs[:, 0]])):
            dates = ", ".join(str(timeline.date_of(day)) for day in sorted(bare))
            text = f"shift.{shift.name}: does not fit {dates}, so its min_agents does not hold then."
            yield day_note(f"shift.{shift.name}", text)


def _why_unusable(fit: _Fit, timeline: Timeline) -> str:
    shift = fit.shift
    if shift.days:
        reason = why_no_tour(shift, fit.runs, timeline)
    elif not allowed_days(shift, timeline):
        reason = f"no open day is one of its weekdays ({', '.join(shift.weekdays or ())})"
    else:
        reason = f"no allowed start lets its {format_duration(shift.length)} fit the day ({timeline.describe()})"
    return f"shift.{shift.name}: {reason}"


def _timing_keys(shift: Shift) -> str:
    return ", ".join([*(k for k in ("days", "days_off", "weekdays") if getattr(shift, k)), "length, earliest, latest"])


class _Builder:
    def __init__(self, timeline: Timeline, wage: float) -> None:
        self._timeline, self._wage = timeline, wage
        self._starts: list[Start] = []
        self._tours: list[Tour] = []
        self._groups: dict[tuple[Shift, int | None], list[int]] = defaultdict(list)  # by shift and day
        self._day_splits: list[Split] = []
        self._break_splits: list[Split] = []
        self._intervals: list[Ints] = []  # that each column bears on
        self._reach = np.zeros(len(timeline), dtype=bool)

    def _column(self, intervals: Ints = _NOWHERE) -> int:
        self._intervals.append(intervals)
        return len(self._intervals) - 1

    def add_shift(self, fit: _Fit) -> None:
        shift, placings, first = fit.shift, [each.placings() for each in fit.breaks], len(self._starts)
        for weeks in fit.tours:
            self._groups[shift, None].append(self._add_tour(shift, fit.weeks, weeks, placings))
        for run in () if shift.days else fit.runs:
            day = int(self._timeline.day_numbers[run[0]])
            self._groups[shift, day].append(self._add_start(shift, run, placings).column)
        always_away = [at for own in placings for at in set.intersection(*map(set, own))]
        self._reach[np.delete([self._intervals[start.column] for start in self._starts[first:]], always_away, 1)] = True

    def _add_start(self, shift: Shift, run: Ints, placings: _Placings) -> Start:
        column = self._column(run)
        breaks = tuple({self._column(run[list(away)]): placing for away, placing in own.items()} for own in placings)
        self._break_splits += [Split("break_times", [column], list(choices)) for choices in breaks]
        self._starts.append(Start(shift, int(run[0]), column, breaks))
        return self._starts[-1]

    def _add_tour(self, shift: Shift, weeks: list[WorkWeek], usable: list[Week], placings: _Placings) -> int:
        people, built = self._column(), []
        for week, runs in zip(weeks, usable, strict=True):
            starts = {day: self._add_start(shift, run, placings) for day, run in runs.items()}
            choices = {self._column(): own for own in week.stretches_in(runs)}
            if choices:
                self._day_splits.append(Split("tour_weeks", [people], list(choices)))
                for day, start in starts.items():
                    working = [column for column, own in choices.items() if day in own]
                    self._day_splits.append(Split("tour_days", working, [start.column]))
            elif week.worked:
                columns = [start.column for start in starts.values()]
                self._day_splits.append(Split("tour_weeks", [people], columns, week.worked))
            built.append(TourWeek(starts, choices))
        self._tours.append(Tour(shift, people, tuple(built)))
        return people

    def result(self, notes: tuple[str, ...]) -> ShiftCounts:
        timeline, sizes = self._timeline, [len(each) for each in self._intervals]
        day, (hours, pay) = np.zeros(len(sizes), dtype=np.int64), np.zeros((2, len(sizes)))
        for start in self._starts:
            shift, day[start.column] = start.shift, timeline.day_numbers[start.position]
            hours[start.column] = shift.paid_seconds / HOUR
            pay[start.column] = hours[start.column] * (self._wage + shift.premium)
        signs = np.full(len(sizes), -1.0)
        signs[[start.column for start in self._starts]] = 1
        entries = np.repeat(signs, sizes), np.concatenate(self._intervals), np.cumsum([0, *sizes])
        return ShiftCounts(
            starts=tuple(self._starts),
            tours=tuple(self._tours),
            groups=tuple((shift, np.array(columns)) for (shift, _), columns in self._groups.items()),
            splits=(*self._day_splits, *self._break_splits),
            on_phones=sparse.csr_array(entries, shape=(len(sizes), len(timeline))),
            day=day,
            paid_hours=hours,
            pay=pay,
            reach=self._reach,
            notes=notes,
        )
