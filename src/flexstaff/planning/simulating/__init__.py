"""Checking a plan call by call, beside what the formulas say of the same days."""
