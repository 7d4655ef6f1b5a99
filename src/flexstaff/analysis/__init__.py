"""What a plan really costs, how sure that is, and how it compares."""
