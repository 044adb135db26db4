"""Tables that have lost their header, whose first row must not be taken for one."""

import numpy as np

from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.cells import Kind, has_digit
from cakecut.tables.frame.outline import SEARCH, Outline, is_corner
from cakecut.tables.grid import Grid, Indices
from cakecut.tables.remarks import Remarks


def first_voter(outline: Outline) -> int | None:
    """Where a poll begins that has lost its header: nothing above its first votes could head them."""
    grid, rows = outline.grid, outline.rows[:SEARCH].tolist()
    voters = [row for row in rows if Kind.VOTE in grid.kinds[row, outline.left[row] + 1 :]]
    if not voters or is_corner(outline.first_text(first := voters[0])):
        return None
    margin, above = (
        outline.left[[row for row in rows if row >= first]].min(),
        [row for row in rows if row < first],
    )
    if outline.left[first] > margin or any(outline.right[row] > margin for row in above):
        return None
    for row in rows:
        texts = grid.row(row, np.flatnonzero(grid.kinds[row] == Kind.TEXT))
        # Each row has one name. A second text would be a heading, and a number a value under one.
        if Kind.NUMBER in grid.kinds[row] or sum("@" not in text for text in texts) > 1:
            return None
    cells = grid.row(first, range(margin + 1, outline.right[rows].max() + 1))
    if len({*cells}) == len(cells) and all(len(cell) == 1 and cell.isalpha() for cell in cells):
        # Agents called x and y.
        return None
    # Those just above it who gave no votes are participants too.
    while first - 1 in above and (grid.lengths is None or grid.lengths[first - 1] > 1):
        first -= 1
    return int(first)


def require_headings(grid: Grid, row: int, body: Indices, columns: Indices, remarks: Remarks) -> None:
    """Refuse a first row that may as well be values."""
    corner, kinds = grid.text(row, columns[0]), grid.kinds[row, columns[1:]]
    cells = [cell for cell in grid.row(row, columns[1:]) if cell]
    is_votes = all(len(cell) > 1 for cell in cells) and Kind.VOTE in grid.kinds[body[0]]
    if not cells or Kind.TEXT in kinds or not (Kind.NUMBER in kinds or is_votes):
        return
    if is_corner(corner) or corner in headings.INDEX:
        return
    remedy = "give --header-row 0 if the table has none"
    remedy += f", with --agents-in rows if {quoted(corner)} is an agent" * (not has_digit(corner))
    # A row that is no header would be lost as one, so that is offered only if it could be.
    remedy += f", or --header-row {row + 1} if this is it" * (len({*cells}) == len(kinds))
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    if has_digit(corner) or len(numbers) < len(cells) or numbers != sorted(set(numbers)):
        shown = quoted(", ".join([corner, *cells]))
        raise remarks.error(f"{shown} looks like values, not headings; {remedy}", f"row {row + 1}")
    remarks.warn(f"these numbers are taken as headings; {remedy}", f"row {row + 1}")
