"""Connected divisions of known values in which nobody prefers another's piece."""
