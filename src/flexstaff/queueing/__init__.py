"""Erlang C, Erlang A and M/M/s+G queues: the agents that calls need, and how they perform by formula or simulation."""

from flexstaff.queueing.lag import calls_are_long, lagged_calls
from flexstaff.queueing.loads import MAX_AGENTS, MAX_LOAD
from flexstaff.queueing.measures import Performance, delivered, performance
from flexstaff.queueing.simulation import MAX_CALLS_A_DAY, CallTally, expected_tally, simulate_calls
from flexstaff.queueing.staffing import required_agents, searched_agents, target_notes

__all__ = [
    "MAX_AGENTS",
    "MAX_CALLS_A_DAY",
    "MAX_LOAD",
    "CallTally",
    "Performance",
    "calls_are_long",
    "delivered",
    "expected_tally",
    "lagged_calls",
    "performance",
    "required_agents",
    "searched_agents",
    "simulate_calls",
    "target_notes",
]
