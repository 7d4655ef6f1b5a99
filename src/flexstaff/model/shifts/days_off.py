"""Giving each person on a tour their working days, so that weekends are shared out evenly.

The plan fixes how many work each day. Who they are costs nothing, so those who have worked the fewest weekend days
so far get the next ones. Among equals, whoever has gone longest without a day off gets the earliest.
"""

import numpy as np

from flexstaff.arrays import Bools, Floats, Ints
from flexstaff.instance.workforce import WEEK, WEEKEND
from flexstaff.model.shifts.counts import Start, Tour, TourWeek
from flexstaff.model.shifts.starts import weekday_of
from flexstaff.scenarios.timeline import Timeline


def tour_lines(tour: Tour, on_shift: Floats, timeline: Timeline) -> list[list[Start]]:
    """The starts of each person on the tour, in order of time."""
    counts = np.round(on_shift).astype(np.int64)
    if not counts[tour.column]:
        return []
    works = np.zeros((counts[tour.column], len(timeline.sizes)), dtype=bool)
    is_weekend = np.array([weekday_of(timeline, day) in WEEKEND for day in range(works.shape[1])])
    for number, week in enumerate(tour.weeks):
        share_out = _share_out_stretches if week.working_days else _share_out_days
        share_out(works, week, counts, is_weekend, range(number * WEEK, (number + 1) * WEEK))
    starts = {day: start for week in tour.weeks for day, start in week.starts.items()}
    return [[starts[day] for day in days] for days in sorted(np.flatnonzero(row).tolist() for row in works)]


def _share_out_stretches(works: Bools, week: TourWeek, counts: Ints, is_weekend: Bools, days: range) -> None:
    """Hand out the week's choices of working days, as the plan counts them."""
    choices = np.array([np.isin(days, own) for own in week.working_days.values()])
    offered = np.repeat(choices, counts[list(week.working_days)], axis=0)
    lightest_first = np.lexsort((_run_before(offered[:, ::-1], WEEK), offered[:, is_weekend[days]].sum(axis=1)))
    most_tired_first = np.lexsort((-_run_before(works, days.start), -works[:, is_weekend].sum(axis=1)))
    works[most_tired_first, days.start : days.stop] = offered[lightest_first]


def _share_out_days(works: Bools, week: TourWeek, counts: Ints, is_weekend: Bools, days: range) -> None:
    """Give each day to those who have the fewest days this week, which leaves everyone with the same number."""
    for day in sorted(week.starts, key=lambda day: not is_weekend[day]):
        weekends = works[:, is_weekend].sum(axis=1) * is_weekend[day]
        order = np.lexsort((_run_before(works, day), weekends, works[:, days].sum(axis=1)))
        works[order[: counts[week.starts[day].column]], day] = True


def _run_before(works: Bools, day: int) -> Ints:
    """For each row, the days worked in a row just before this one."""
    return np.asarray(np.cumprod(works[:, :day][:, ::-1], axis=1).sum(axis=1))
