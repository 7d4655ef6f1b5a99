"""What a person can do on a day: work one of some duties, or be off.

A line is one person's roster: the number of an option for each day. The duties come first, and then each day off.
"""

from collections.abc import Sequence

import numpy as np

from flexstaff.arrays import Floats
from flexstaff.instance.workforce import WEEK
from flexstaff.model.workforce import Duty
from flexstaff.scenarios.timeline import Timeline
from flexstaff.units import day_number, time_of_day


class DayOptions:
    """Arrays over the options. A duty belongs to the date on which it starts."""

    def __init__(self, shifts: Sequence[str], duties: Sequence[Duty], timeline: Timeline) -> None:
        assert timeline.date is not None
        walls = np.array([timeline.wall_at(duty.start) for duty in duties])
        self.first, self.shifts, self.days = (
            timeline.date,
            shifts,
            max(len(timeline.sizes), day_number(walls.max()) + 1),
        )
        days, nothing = np.arange(self.days), np.zeros(self.days, dtype=np.int64)
        self.off, self.day = len(duties) + days, np.append(day_number(walls), days)
        self.kind = np.append([shifts.index(duty.shift.name) for duty in duties], nothing + len(shifts))
        self.works, self.clock = self.kind < len(shifts), np.append(time_of_day(walls), nothing)
        terms = [(duty.start, duty.end, duty.shift.paid_seconds, duty.shift.premium) for duty in duties]
        self.begins, self.ends, self.paid_seconds, self.premium = np.pad(terms, ((0, self.days), (0, 0))).T
        # Weeks are counted from the first day. The last night's shifts after midnight join the last week.
        self.week, self.weekday = (
            np.minimum(days, len(timeline.sizes) - 1) // WEEK,
            (self.first.weekday() + days) % WEEK,
        )
        self.ends_week = np.diff(self.week, append=-1) != 0
        self.in_week = 1.0 * (self.week[:, None] == np.unique(self.week))  # [day, week]

    def __len__(self) -> int:
        return len(self.day)

    def most_by_day(self, amounts: Floats) -> Floats:
        return np.array([amounts[self.day == day].max() for day in range(self.days)])
