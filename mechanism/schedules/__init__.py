"""Divisions under schedule rules, posed to the engine. Start at `timeline`, and then `posing`."""
