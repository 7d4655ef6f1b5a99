"""Each source of demand, read into a forecast for each day that is planned."""
