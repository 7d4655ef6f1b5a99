"""From rows with times to one value for each interval, in true order."""
