"""Named people. The model counts the agents on each start, as for any shifts, and each person's line adds to those."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from flexstaff.arrays import Floats, Ints
from flexstaff.instance.schema import Instance
from flexstaff.model.people.crew import Crew
from flexstaff.model.people.fairness import evened
from flexstaff.model.people.options import DayOptions
from flexstaff.model.shifts.rounding import split_as
from flexstaff.model.shifts.workforce import Shifts
from flexstaff.model.workforce import Duty, Staffing, Workforce
from flexstaff.scenarios.people import people_of
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import HOUR

_BATCHES, _PASSES, _FAR_ABOVE = 6, 2, 100  # of a guess; and the pull of rounding, in dearest options
_MANY_STARTS = 500  # a week of half hours has about 300, or 1,000 if it is open around the clock


class Named(Workforce):
    """After its `size` counts, `on_shift` holds each person's share of each option, and their idle seconds by week.

    Both are linear, so a mix of schedules is priced like any other.
    """

    is_all_there_is = True

    def _hire(self, instance: Instance, duties: Sequence[Duty]) -> None:
        shifts = list(dict.fromkeys(shift.name for shift in (*instance.shift, *(duty.shift for duty in duties))))
        rows = [*(instance.staff.leave or ()), *(instance.staff.duties or ())]
        self.crew = Crew(people_of(instance), rows, DayOptions(shifts, duties, self.timeline))

    def mixed(self, counts: Floats, person: Ints, lines: Ints, weights: Floats) -> Floats:
        """The `on_shift` of these counts, with each line worked by its weight."""
        shares, idle = np.zeros(self.crew.pay.shape), np.zeros(self.crew.guaranteed.shape)
        np.add.at(shares, (person[:, None], lines), weights[:, None])
        np.add.at(idle, person, weights[:, None] * self.crew.idle_seconds(person, lines))
        return np.concatenate([counts[: self.size], shares, idle], axis=None)

    def parts(self, on_shift: Floats) -> list[Floats]:
        """The shares and the idle seconds."""
        return [each.reshape(len(self.crew.pay), -1) for each in np.split(on_shift[self.size :], [self.crew.pay.size])]

    def lines(self, on_shift: Floats) -> Ints:
        """Each person's line in a whole schedule."""
        options = np.nonzero(self.parts(on_shift)[0] > 0.5)[1].reshape(len(self.crew.pay), -1)
        return np.take_along_axis(options, self.crew.options.day[options].argsort(axis=1), axis=1)

    def paid(self, staffing: Staffing) -> tuple[Floats, Floats]:
        """Guaranteed hours that are not worked are spread over the open days of their week."""
        crew, timeline, (shares, idle) = self.crew, self.timeline, self.parts(staffing.on_shift)
        days = timeline.day_numbers[(timeline.instants.searchsorted(crew.options.begins, "right") - 1).clip(0)]
        is_open = np.array(timeline.sizes) > 0
        spread = crew.options.in_week[: len(is_open)].T * is_open
        spread[~spread.any(axis=1)] = is_open
        idle = idle @ (spread / spread.sum(axis=1, keepdims=True))
        seconds = np.bincount(days, shares.sum(axis=0) * crew.options.paid_seconds, len(is_open)) + idle.sum(axis=0)
        return seconds / HOUR, np.bincount(days, (shares * crew.pay).sum(axis=0), len(is_open)) + crew.wages @ idle

    def wishes(self, on_shift: Floats) -> float:
        return float((self.crew.wish_cost * self.parts(on_shift)[0]).sum())


class People(Named, Shifts):
    def __init__(self, instance: Instance, timeline: Timeline) -> None:
        super().__init__(instance.shift, timeline, instance.staff.wage)
        # Of a time that the clocks repeat, only the first is offered.
        self.starts = [each for each in self.counts.starts if not timeline.distinct_labels[each.position].endswith("b")]
        self.columns = np.array([start.column for start in self.starts])
        begins = [(start.shift, int(timeline.instants[start.position])) for start in self.starts]
        self.offered = [Duty(shift, begin, begin + int(shift.length), ()) for shift, begin in begins]
        self._hire(instance, self.offered)
        self.notes += tuple(self.crew.notes)
        weeks, self.is_slow = self.crew.options.week[-1] + 1, len(self.starts) > _MANY_STARTS
        self.effort = (1 + weeks ** (3 if instance.demand.cv == 0 else 2)) * max(len(begins) / weeks / _MANY_STARTS, 1)
        # The lines that a model last used give the next one its start. Finding the first refuses impossible rules.
        self.recent = self.crew.everyone, self.crew.best_lines(np.zeros(1), self.crew.everyone)

    def add_rows(self, model: Any) -> Any:
        """The lines bear all the pay. They, and the rows that tie them to the counts, come as the model is solved."""
        super().add_rows(model)
        # The lines keep these from falling below 0. A bound as well would blur the duals of starts that nobody works.
        for each in (*model.headcount.values(), *(model.on_shift[column] for column in self.columns.tolist())):
            each.setlb(None)
        for start in set(self.counts.starts) - set(self.starts):
            model.on_shift[start.column].setub(0)
        return 0

    def staffed(self, lines: Ints, like: Floats) -> Staffing:
        """Everyone on their line, with the breaks shared out `like` those of other counts."""
        counts = np.zeros(self.size)
        counts[self.columns] = np.bincount(lines.ravel(), minlength=len(self.columns))[: len(self.columns)]
        counts = split_as(self.counts, counts, like)
        return Staffing(self.counts.staff(counts), self.mixed(counts, self.crew.everyone, lines, np.ones(len(lines))))

    def rounded(self, staffing: Staffing) -> Iterator[Staffing]:
        pull = _FAR_ABOVE * (self.crew.pay + self.crew.wish_cost + 1).max() * self.parts(staffing.on_shift)[0]
        found = self.staffed(self.crew.best_lines(-pull, self.crew.everyone), staffing.on_shift)
        totals = [(shift, found.on_shift[members].sum()) for shift, members in self.counts.groups]
        if all(x.min_agents <= total and (x.max_agents is None or total <= x.max_agents) for x, total in totals):
            yield found

    def guessed(self, wanted: Floats) -> Iterator[Staffing]:
        """A few people at a time take the lines that best fill what the others leave."""
        crew, even, random = self.crew, np.ones(self.size), np.random.default_rng(0)
        on_phones, lines = self.counts.on_phones[self.columns], np.tile(crew.options.off, (len(crew.people), 1))
        for some in [crew.everyone[first::_BATCHES] for first in range(min(_BATCHES, len(lines)))] * _PASSES:
            lines[some] = crew.options.off
            lack = np.clip((wanted - self.staffed(lines, even).staff) / len(some), 0, 1)
            worth = np.append(2 * self.timeline.hours * on_phones @ lack, 0 * crew.options.off)
            lines[some] = crew.best_lines(self.wage * (random.random(crew.pay.shape) - worth), some)
        yield self.staffed(lines, even)

    def evened(self, on_shift: Floats) -> Floats:
        lines = evened(self.crew, self.lines(on_shift))
        return self.mixed(on_shift, self.crew.everyone, lines, np.ones(len(lines)))

    def roster(self, on_shift: Floats) -> list[list[Duty]]:
        """A line for each person, in the order of their table. It is empty for one who does not work."""
        left, starts = self._queues(on_shift), self.starts
        return [[next(left[starts[at]]) for at in line if at < len(starts)] for line in self.lines(on_shift)]
