"""How numbers and users' text are shown, the same in the terminal, in messages and in files."""
