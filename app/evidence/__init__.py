"""What the answers in a log prove, whatever mechanism asked for them."""
