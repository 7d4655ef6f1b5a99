"""From an instance to the agents required in each scenario of the day. No Pyomo here."""
