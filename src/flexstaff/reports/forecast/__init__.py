"""A forecast as a summary, a JSON document and a page."""
