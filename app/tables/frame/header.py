"""Which rows are the header: below any titles, and perhaps several deep."""

from itertools import pairwise

import numpy as np

from cakecut.tables import headings
from cakecut.tables.cells import Kind, has_digit
from cakecut.tables.frame.outline import SEARCH, Outline, has_values, is_corner
from cakecut.tables.grid import Indices
from cakecut.tables.time.appearances import are_stamps, shows_a_date
from cakecut.tables.time.stamps import is_stamp

#: A header may stack this many rows: month, day, start and end.
_TALLEST = 4


def header_top(outline: Outline) -> int:
    """The header's first row: the first after any titles and any narrower lines of export details."""
    rows = [int(row) for row in outline.rows[:SEARCH]]
    if outline.filled.max() == 1:
        return rows[0]
    while len(rows) > 1 and _is_title(outline, rows[0], rows[1]):
        del rows[0]
    opening = outline.first_text(rows[0])
    # A title that was typed with commas in it is as wide as a header.
    is_prose = outline.left[rows[0]] == outline.left[rows].min() and not is_corner(opening)
    widest = -1
    for above, row, below in zip(rows, rows[1:], rows[2:], strict=False):
        if outline.filled[above] > 1 or above == rows[0]:
            widest = max(widest, outline.right[above])
        is_prose = is_prose and (above == rows[0] or not has_values(outline.grid, above))
        corner = outline.first_text(row)
        # Export details come as a key and a value a line, and often an empty line follows them.
        follows_details = (
            widest <= 1 and outline.follows_blank(row) and not has_digit(corner) and corner != opening
        )
        is_wider = min(outline.right[row], outline.right[outline.rows[outline.rows >= below]].max()) > widest
        if is_wider and (outline.is_wordy(row) or follows_details):
            # A month's name alone above a poll's days is part of the header.
            return above if outline.filled[above] == 1 and not _is_title(outline, above, row) else row
        if outline.is_wordy(row) and is_corner(corner) and (follows_details or is_prose):
            return row
    return rows[0]


def with_spanning_rows(outline: Outline, header: list[int]) -> int:
    """The header's first row, once it takes in the days and months that are merged over its slots.

    A merged cell fills only its first column, so these rows are narrower than the table, as titles are.
    """
    top = header[0]
    margin = outline.left[outline.rows[outline.rows >= top]].min()

    def holds_slots(row: int) -> bool:
        cells = [*filter(None, outline.grid.row(row, range(margin + 1, outline.right[row] + 1)[:60]))]
        return are_stamps(cells) or len({*cells}) < len(cells) or any(map(shows_a_date, cells[:1]))

    if not outline.is_wordy(top) or not any(map(holds_slots, header)):
        return top
    rows_above = [row for row in range(top - 1, max(top - _TALLEST - 1, -1), -1) if row != outline.room_row]
    for above in rows_above[: _TALLEST - len(header)]:
        if not outline.is_wordy(above) or not (outline.left[above] > margin or _heads_slots(outline, above)):
            break
        top = above
    return top


def _heads_slots(outline: Outline, row: int) -> bool:
    """Whether a row that starts in the first column is the header's, and no title or export detail."""
    corner, *cells = outline.grid.row(row, range(outline.left[row], outline.right[row] + 1)[:60])
    is_corner = any(corner in words for words in (headings.TIME, headings.AGENT, headings.NAME))
    return bool(outline.filled[row] > 2) and (
        is_corner or ("" in cells and are_stamps(cells, fewest_words=2))
    )


def _is_title(outline: Outline, row: int, below: int) -> bool:
    is_comment = outline.first_text(row).startswith("# ")
    if is_comment and outline.is_wordy(below):
        return True
    if outline.filled[row] > 1:
        # As "Exported, 2026-01-01" is.
        is_dated = outline.filled[row] == 2 and is_stamp(outline.grid.text(row, outline.right[row]))
        is_detail = is_dated and outline.left[row] == 0 and not is_corner(outline.first_text(row))
        return bool(is_detail and outline.follows_blank(below) and outline.is_wordy(below))
    margin = outline.left[outline.filled > 1].min()
    if outline.left[row] <= margin:
        # A lone "Slot" directly above the values is not a title, but a header that lacks its agents.
        return not (outline.first_text(row) in headings.SLOT and not _starts_table(outline, below))
    return outline.follows_blank(below) and outline.is_wordy(below)


def _starts_table(outline: Outline, row: int) -> bool:
    corner = outline.first_text(row)
    return outline.is_wordy(row) or outline.follows_blank(row) or corner in headings.SLOT


def stacked(outline: Outline, rows: Indices) -> list[int]:
    """The header's rows: the first, and any rows of words below it that lack a label like the rest."""
    grid = outline.grid
    header = [int(rows[0])]
    margin = int(outline.left[rows].min())
    for row, below in pairwise(rows[1 : _TALLEST + 1]):
        kinds = grid.kinds[row, margin + 1 :]
        if Kind.TEXT not in kinds or (kinds >= Kind.NUMBER).any():
            break
        label, next_label = grid.text(row, margin), grid.text(below, margin)
        if headings.rule_in(outline.first_text(row)) and not _has_times(outline, header[-1]):
            break
        above = grid.kinds[header[-1], margin:]
        is_partial = bool(((above[1:] == Kind.EMPTY) & (kinds != Kind.EMPTY)).any())
        # A name with only an e-mail address beside it is a participant who gave no answers.
        has_email = any("@" in grid.words[code] for code in grid.codes[row, margin : margin + 4])
        is_full = 2 * np.count_nonzero(kinds) >= outline.filled[rows].max() and not has_email
        is_end = label in headings.END and grid.text(header[-1], margin) in headings.START
        if not has_email and _has_times(outline, row) and _has_times(outline, header[-1]):
            # Times under times are ends, whatever word heads them.
            is_full = is_end = outline.filled[row] >= outline.filled[header[-1]] - 1
        is_heading = is_end or is_corner(label) or (has_digit(next_label) and not has_digit(label))
        if label and not (is_full and (is_heading or (is_partial and above[0] == Kind.EMPTY))):
            break
        header.append(int(row))
    return header


def _has_times(outline: Outline, row: int) -> bool:
    return are_stamps(outline.grid.row(row, range(outline.left[row] + 1, outline.right[row] + 1)[:60]))
