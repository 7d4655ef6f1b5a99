"""The sections of the report on a plan, each with its chart."""
