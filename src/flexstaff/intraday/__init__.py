"""Correcting a plan on the day: the rule, its replay on simulated or real days, and `adapt`."""
