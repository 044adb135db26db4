"""`cakecut serve`: a page for the organiser, and one for each participant."""
