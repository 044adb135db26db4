"""Which cells of a grid are the header, the agents' names, the slots' labels and the values."""
