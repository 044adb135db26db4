"""Which cells of a table are the agents' names, the slots' labels and the values."""
