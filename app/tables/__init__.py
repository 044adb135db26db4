"""Tables of preferences, read as people save them.

A file becomes a grid of cells (`formats`). The grid is searched for names, labels and values (`layout`).
The labels become an axis of times (`time`), of numbers or of names.
"""
