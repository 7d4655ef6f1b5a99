"""The two-stage model and its solution. Only this package knows Pyomo and HiGHS."""
