"""What the date says of a day: its weekday, its place in the month, holidays, events and lulls."""
