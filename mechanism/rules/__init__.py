"""Which divisions are allowed. Each rule shapes the problem, and checks a finished division."""
