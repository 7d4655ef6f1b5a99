"""A centre's days, call by call: the check on the steady-state formulas."""
