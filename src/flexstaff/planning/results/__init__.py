"""A plan as a result: its tables, its JSON document, and reading it back."""
