"""How accurate the forecaster is, beside other methods."""
