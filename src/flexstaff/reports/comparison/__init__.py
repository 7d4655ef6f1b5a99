"""A comparison of contracts as people receive it."""
