"""How good forecasts and plans proved to be: forecast scores and backtests."""
