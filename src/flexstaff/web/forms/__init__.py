"""From an instance to the fields of a form, and from what was typed back to the instance."""
