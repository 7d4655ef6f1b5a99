"""The report on a batch."""
