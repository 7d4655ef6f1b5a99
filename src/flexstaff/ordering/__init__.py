"""The rule for ordering from layers as a day goes, and its replay on simulated or real days."""
