"""Shifts as counts of agents: by start, by working days, and by the time of each break."""

from flexstaff.model.shifts.building import shift_counts
from flexstaff.model.shifts.counts import Duty, ShiftCounts, Split, Tour, TourWeek

__all__ = ["Duty", "ShiftCounts", "Split", "Tour", "TourWeek", "shift_counts"]
