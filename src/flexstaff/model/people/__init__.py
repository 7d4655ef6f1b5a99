"""Named people: what each may work, the rules, and the best line of duties for each at given prices."""
