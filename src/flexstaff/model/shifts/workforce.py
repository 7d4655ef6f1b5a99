"""Agents who are alike, on shifts and tours. Any whole counts of them are a roster."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from flexstaff.arrays import Bools, Floats
from flexstaff.errors import day_note
from flexstaff.instance.workforce import Shift
from flexstaff.model.expressions import linear
from flexstaff.model.shifts import rows
from flexstaff.model.shifts.building import shift_counts
from flexstaff.model.shifts.counts import Start
from flexstaff.model.shifts.days_off import tour_lines
from flexstaff.model.shifts.rounding import guessed_counts, rounded_counts
from flexstaff.model.workforce import Duty, Rank, Staffing, Whole, Workforce
from flexstaff.scenarios.timeline import Timeline

_NOBODY = 1e-7  # agents


class Shifts(Workforce):
    def __init__(self, shifts: Sequence[Shift], timeline: Timeline, wage: float) -> None:
        super().__init__(timeline, wage)
        self.shifts, self.counts = tuple(shifts), shift_counts(shifts, timeline, wage)
        self.size, self.reach, self.notes = len(self.counts), self.counts.reach, self.counts.notes
        if not self.reach.all():
            bare = timeline.describe(~self.reach)
            text = f"No shift covers {bare}: calls there fall to the up layers, or go uncovered."
            self.notes += (day_note("no shift", text),)

    def add_rows(self, model: Any) -> Any:
        rows.coverage(model, "shift_coverage", self.counts.on_phones.T, model.scheduled)
        rows.shift_limits(model, self.counts)
        rows.shift_splits(model, self.counts)
        rows.running_headcount(model, self.counts, only_totals=self.is_all_there_is)
        return linear(self.counts.pay, model.on_shift.values())

    def paid(self, staffing: Staffing) -> tuple[Floats, Floats]:
        """A shift is paid on the day on which it starts."""
        counts, days = self.counts, len(self.timeline.sizes)
        hours, pay = (np.bincount(counts.day, x * staffing.on_shift, days) for x in (counts.paid_hours, counts.pay))
        return hours.astype(float), pay.astype(float)

    def rounded(self, staffing: Staffing) -> Iterator[Staffing]:
        return (Staffing(self.counts.staff(each), each) for each in rounded_counts(self.counts, staffing.on_shift))

    def guessed(self, wanted: Floats) -> Iterator[Staffing]:
        return (Staffing(self.counts.staff(each), each) for each in guessed_counts(self.counts, wanted))

    def whole_variables(self, model: Any) -> list[Whole]:
        """People come before their working days, and those before their breaks."""
        ranks = np.full(self.size, Rank.COUNTS)
        for split in self.counts.splits:
            ranks[split.parts] = ranks[split.whole[0]] + 1
        whole = [Whole(*each) for each in zip(model.on_shift.values(), ranks.tolist(), strict=True)]
        for (group, start), each in model.headcount.items():
            whole.append(Whole(each, Rank.RUNNING_TOTALS if (group, start + 1) in model.headcount else Rank.TOTALS))
        return whole

    def whole_values(self, on_shift: Floats) -> Floats:
        return np.concatenate([on_shift, *(on_shift[members].cumsum() for _, members in self.counts.groups)])

    def duties(self, on_shift: Floats) -> dict[Duty, float]:
        return {duty: agents for start in self._worked(on_shift) for duty, agents in self._with_breaks(start, on_shift)}

    def roster(self, on_shift: Floats) -> list[list[Duty]]:
        """On a shift that is no tour, each duty is a person of its own."""
        left = self._queues(on_shift)
        lines = [line for tour in self.counts.tours for line in tour_lines(tour, on_shift, self.timeline)]
        lines += [[start] for start in left if not start.shift.days for _ in range(round(on_shift[start.column]))]
        in_order = sorted(lines, key=lambda line: self.shifts.index(line[0].shift))
        return [[next(left[start]) for start in line] for line in in_order]

    def counts_of(self, duties: Mapping[Duty, float]) -> Floats | None:
        counts, timeline = np.full(self.size, np.nan), self.timeline
        starts = {(start.shift, int(timeline.instants[start.position])): start for start in self.counts.starts}
        for start in starts.values():
            counts[[start.column, *(column for choices in start.breaks for column in choices)]] = 0
        for duty, agents in duties.items():
            if (duty.shift, duty.start) not in starts:
                return None
            start = starts[duty.shift, duty.start]
            offsets = {n: (at - duty.start) // timeline.interval for n, at in enumerate(duty.breaks)}
            taken = [at for choices in start.breaks for at, own in choices.items() if own.items() <= offsets.items()]
            if len(taken) != len(start.breaks):
                return None
            counts[[start.column, *taken]] += agents
        return counts

    def obstacles(self, short: Bools) -> Sequence[str]:
        bare = self.timeline.describe(short & ~self.reach)
        capped = " or ".join(f"shift.{each.name}.max_agents" for each in self.shifts if each.max_agents is not None)
        reasons = {f"No shift covers {bare}, so add one that does.": bare, f"Raising {capped} may help.": capped}
        return [reason for reason, applies in reasons.items() if applies]

    def _queues(self, on_shift: Floats) -> dict[Start, Iterator[Duty]]:
        """The duties of each start that is worked, one for each agent."""
        own = {start: self._with_breaks(start, on_shift) for start in self._worked(on_shift)}
        return {start: iter([duty for duty, agents in own[start] for _ in range(round(agents))]) for start in own}

    def _worked(self, on_shift: Floats) -> list[Start]:
        starts = (start for start in self.counts.starts if on_shift[start.column] > _NOBODY)
        return sorted(starts, key=lambda start: (self.shifts.index(start.shift), start.position))

    def _with_breaks(self, start: Start, on_shift: Floats) -> Iterator[tuple[Duty, float]]:
        """Each mix of break times that a start's agents take, and how many take it.

        The agents stand in one queue for every break, so whoever is early for one is early for the next.
        """
        total, begins, served = on_shift[start.column], int(self.timeline.instants[start.position]), 0.0
        queues = [(list(choices.values()), np.cumsum(on_shift[list(choices)])) for choices in start.breaks]
        for until in sorted({total, *(min(end, total) for _, ends in queues for end in ends)}):
            if until - served > _NOBODY:
                offsets: dict[int, int] = {}
                for placings, ends in queues:
                    offsets |= placings[ends[:-1].searchsorted((served + until) / 2)]
                breaks = tuple(begins + offsets[number] * self.timeline.interval for number in sorted(offsets))
                yield Duty(start.shift, begins, begins + int(start.shift.length), breaks), float(until - served)
                served = until
