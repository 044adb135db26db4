"""A search for each way to score a schedule."""
