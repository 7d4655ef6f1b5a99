"""What else can be said of a plan: its certificate, Theorem 1, its cost curves, and what to negotiate."""
