"""Checks of a logged claim that take a solver."""
