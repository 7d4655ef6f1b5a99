"""What each address shows and does: calls, terms, the answer, and the day itself."""
