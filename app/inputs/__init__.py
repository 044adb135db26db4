"""What a user hands over: scenarios, options and mechanisms."""
