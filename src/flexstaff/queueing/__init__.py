"""Erlang C, Erlang A and M/M/s+G queues: the agents a number of calls needs, and how agents perform."""

from flexstaff.queueing.loads import MAX_AGENTS, MAX_LOAD
from flexstaff.queueing.measures import Performance, performance
from flexstaff.queueing.staffing import required_agents, searched_agents, target_notes

__all__ = [
    "MAX_AGENTS",
    "MAX_LOAD",
    "Performance",
    "performance",
    "required_agents",
    "searched_agents",
    "target_notes",
]
