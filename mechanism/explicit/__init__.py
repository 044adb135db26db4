"""Connected divisions of known values, under any rules and objective, by way of the engine."""
