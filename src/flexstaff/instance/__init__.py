"""The instance file: its schema, how it is loaded, and how keys are overridden."""
