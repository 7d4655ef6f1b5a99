"""Shifts as counts of agents: by start, by working days, and by the time of each break."""
