"""Sheets that list what each agent wants, where a table would have a cell for each agent and slot."""
