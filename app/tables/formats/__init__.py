"""From a file's bytes to a grid of cells: text encodings, CSV and its like, and workbooks."""
