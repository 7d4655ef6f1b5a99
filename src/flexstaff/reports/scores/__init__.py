"""The summary of forecast scores."""
