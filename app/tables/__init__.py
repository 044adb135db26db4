"""Tables of preferences, read as people save them.

A file becomes a grid of cells (`formats`), in which the table is found (`frame`). Its rows and columns get
their roles (`layout`) and its cells become numbers (`values`), unless it is one of the `lists`. The labels
become an axis of times (`time`), of numbers or of names. Every word that is known is in `vocabulary`.

Each step guesses, so each guess is checked against the rest of the table: what is left out is said, and what
looks like a part of the table but has no role stops the reading.
"""
