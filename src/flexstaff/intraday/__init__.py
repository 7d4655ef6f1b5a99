"""`adapt`: from the calls so far to what to order now."""
