"""Which of the allowed divisions is best."""
