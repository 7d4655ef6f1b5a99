"""The service that callers get, and planning for a promise of it."""
