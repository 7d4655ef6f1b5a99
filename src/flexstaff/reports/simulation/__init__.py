"""The service of a plan without its costs: call by call, or by the formulas alone."""
