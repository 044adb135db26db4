"""The shape of a sheet, row by row."""

import numpy as np

from cakecut.tables import headings
from cakecut.tables.cells import Kind, has_digit
from cakecut.tables.grid import Grid

#: How far down a header is looked for.
SEARCH = 50


class Outline:
    """Where each row of a grid has something."""

    def __init__(self, grid: Grid, room_row: int | None) -> None:
        self.grid, self.room_row = grid, room_row
        present = grid.kinds != int(Kind.EMPTY)
        self.filled = np.count_nonzero(present, axis=1)
        self.left = present.argmax(axis=1)
        self.right = present.shape[1] - 1 - present[:, ::-1].argmax(axis=1)
        self.rows = np.flatnonzero(self.filled)
        if room_row is not None:
            self.rows = self.rows[self.rows != room_row]

    def first_text(self, row: int) -> str:
        return self.grid.text(row, self.left[row])

    def is_wordy(self, row: int) -> bool:
        """Whether the row is more like headings than like values."""
        kinds = self.grid.kinds[row]
        texts = np.count_nonzero(kinds == Kind.TEXT)
        return bool(Kind.NUMBER not in kinds and texts > np.count_nonzero(kinds > Kind.NUMBER))

    def follows_blank(self, row: int) -> bool:
        return row > 0 and not self.filled[row - 1]

    def is_comment(self, row: int) -> bool:
        return self.filled[row] == 1 and self.first_text(row).startswith("# ")


def has_values(grid: Grid, row: int) -> bool:
    return bool((grid.kinds[row] >= Kind.NUMBER).any())


def is_corner(text: str) -> bool:
    """Whether the text is a usual heading for a table's first column."""
    return not has_digit(text) and any(
        text in words for words in (headings.SLOT, headings.AGENT, headings.NAME)
    )
