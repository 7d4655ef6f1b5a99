"""Erlang C, Erlang A and M/M/s+G queues: the agents that calls need, and how they perform by formula or simulation."""

from flexstaff.queueing.lag import calls_are_long, lagged_calls
from flexstaff.queueing.loads import MAX_AGENTS, MAX_LOAD
from flexstaff.queueing.measures import delivered, performance
from flexstaff.queueing.simulation.days import simulate_calls
from flexstaff.queueing.simulation.tally import CallTally, expected_tally
from flexstaff.queueing.staffing import required_agents, searched_agents, target_notes

__all__ = [
    "MAX_AGENTS",
    "MAX_LOAD",
    "CallTally",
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
