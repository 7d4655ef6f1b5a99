"""From cells of text to numbers, dates, times and durations."""
