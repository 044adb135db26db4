"""A division as an iCalendar file (RFC 5545), which can be imported again when the schedule changes."""
