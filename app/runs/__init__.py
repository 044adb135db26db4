"""The three ways to a result: run, solve and replay."""
