"""How the model is solved: HiGHS, cuts, rounding and threads."""
