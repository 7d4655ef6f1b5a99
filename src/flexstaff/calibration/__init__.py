"""`calibrate`: holding the queueing formulas to a centre's own record."""
