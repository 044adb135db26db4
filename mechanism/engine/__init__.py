"""The one problem behind every connected division, and the search that solves it. Start at `problem`."""
