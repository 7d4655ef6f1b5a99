"""A centre's days, call by call: the check on the steady-state formulas."""

from flexstaff.queueing.simulation.days import MAX_CALLS_A_DAY, simulate_calls
from flexstaff.queueing.simulation.tally import CallTally, expected_tally

__all__ = ["MAX_CALLS_A_DAY", "CallTally", "expected_tally", "simulate_calls"]
