"""Solving a case, pricing its plan, comparing contracts, and checking the answer."""
