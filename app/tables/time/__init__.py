"""Labels that are dates and times: parsing each, and placing them all on one axis."""
