"""From counts of agents on shifts to the numbered lines of a roster."""
