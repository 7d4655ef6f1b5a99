"""The statistical model of volume, profile and handle time, fitted to what is known."""
