"""A result as a file: CSV, calendar, plot or page. The other modules hold what those share."""
