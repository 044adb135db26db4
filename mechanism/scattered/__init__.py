"""Divisions of known values whose pieces need not be connected."""
