"""A backtest as people receive it."""
