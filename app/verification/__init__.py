"""Checking a finished division against known valuations. No code here is shared with the solvers."""
