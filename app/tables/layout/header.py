"""Finding the table in a sheet: titles above, the header, the body, and footnotes below."""

import re
from itertools import pairwise

import numpy as np
from attrs import frozen

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import listed, quoted
from cakecut.tables import headings
from cakecut.tables.cells import Kind
from cakecut.tables.grid import Grid, Indices
from cakecut.tables.layout.orientation import are_stamps
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.appearances import shows_a_date
from cakecut.tables.time.stamps import is_stamp

#: How far down a header is looked for.
_SEARCH = 50
#: A header may stack this many rows: month, day, start and end.
_TALLEST = 4
_FOOTNOTE = re.compile(
    r"[#*]|\w+( \w+)?: \S|(exported|generated|created|printed|source|notes?)\b", re.IGNORECASE
)


@frozen(eq=False)
class Frame:
    """The rows and columns of a grid that make up its table."""

    titles: list[int]
    header: list[int]
    body: Indices
    columns: Indices
    #: Comments within the body, and what follows it.
    remarks: list[int]
    #: With agents in rows, the row that names each slot's room. It is in none of the above.
    room_row: int | None = None


class _Outline:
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


def find_frame(grid: Grid, reading: Reading, remarks: Remarks, room_row: int | None = None) -> Frame:
    if not grid.kinds.any():
        raise remarks.error("there is nothing in it; a table needs a header, then a row for each slot")
    outline = _Outline(grid, room_row)
    rows = outline.rows
    header: list[int] = []
    if reading.header_row is None and (voter := _first_voter(outline)) is not None:
        top = voter
        remarks.warn("there is no header above these votes, so the table is read with none", f"row {top + 1}")
    elif reading.header_row is None:
        top = _with_spanning_rows(outline, _stacked(outline, rows[rows >= _top(outline)]))
        header = _stacked(outline, rows[rows >= top])
    else:
        top = max(reading.header_row - 1, 0)
        top += top == room_row
        header = [top] if reading.header_row else []
        if header and top not in rows:
            raise remarks.error(f"--header-row is {reading.header_row}, but that row is empty")
    titles = rows[rows < top].tolist()
    body = rows[rows > max(header, default=-1)]
    comments = [row for row in body[outline.filled[body] == 1] if outline.is_comment(row)]
    body = np.delete(body, body.searchsorted(comments))
    footnotes = _comments_section(outline, body) or _footnotes(outline, body)
    body = body[: len(body) - len(footnotes)]
    if not len(body):
        problem = "there is nothing below the header; add a row for each slot, with its label and values"
        raise remarks.error(problem, f"row {top + 1}")
    if len(header) > 1:
        remarks.note(f"a header of {len(header)} rows")
    if titles:
        remarks.note(f"{counted(len(titles), 'row')} above the header skipped")
    if skipped := [*comments, *footnotes]:
        remarks.note(f"remarks skipped in row {listed([str(row + 1) for row in skipped])}")
    if reading.header_row is None and (doubtful := [row for row in titles if _has_values(grid, row)][1:]):
        problem = f"skipped, as row {top + 1} looks like the header; if it is not, give --header-row"
        remarks.warn(problem, f"row {doubtful[0] + 1}")
    used = [*header, *body] if room_row is None else [*header, *body, room_row]
    columns = np.flatnonzero(grid.kinds[used].any(axis=0))
    if not header and Kind.VOTE in grid.kinds[body]:
        # With no headings to show it, a slot that nobody ticked is only a gap among the others.
        columns = np.arange(columns[0], columns[-1] + 1)
    if reading.header_row is None and len(header) == 1:
        _require_headings(grid, header[0], body, columns, remarks)
    return Frame(titles, header, body, columns, skipped, room_row)


def _has_values(grid: Grid, row: int) -> bool:
    return bool((grid.kinds[row] >= Kind.NUMBER).any())


def _first_voter(outline: _Outline) -> int | None:
    """Where a poll begins that has lost its header: nothing above its first votes could head them."""
    grid, rows = outline.grid, outline.rows[:_SEARCH].tolist()
    voters = [row for row in rows if Kind.VOTE in grid.kinds[row, outline.left[row] + 1 :]]
    if not voters or _is_corner(outline.first_text(first := voters[0])):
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
    while first - 1 in above:
        first -= 1
    return int(first)


def _top(outline: _Outline) -> int:
    """The header's first row: the first after any titles and any narrower lines of export details."""
    rows = [int(row) for row in outline.rows[:_SEARCH]]
    if outline.filled.max() == 1:
        return rows[0]
    while len(rows) > 1 and _is_title(outline, rows[0], rows[1]):
        del rows[0]
    opening = outline.first_text(rows[0])
    # A title that was typed with commas in it is as wide as a header.
    is_prose = outline.left[rows[0]] == outline.left[rows].min() and not _is_corner(opening)
    widest = -1
    for above, row, below in zip(rows, rows[1:], rows[2:], strict=False):
        if outline.filled[above] > 1 or above == rows[0]:
            widest = max(widest, outline.right[above])
        is_prose = is_prose and (above == rows[0] or not _has_values(outline.grid, above))
        corner = outline.first_text(row)
        # Export details come as a key and a value a line, and often an empty line follows them.
        follows_details = (
            widest <= 1 and outline.follows_blank(row) and not _has_digit(corner) and corner != opening
        )
        is_wider = min(outline.right[row], outline.right[outline.rows[outline.rows >= below]].max()) > widest
        if is_wider and (outline.is_wordy(row) or follows_details):
            # A month's name alone above a poll's days is part of the header.
            return above if outline.filled[above] == 1 and not _is_title(outline, above, row) else row
        if outline.is_wordy(row) and _is_corner(corner) and (follows_details or is_prose):
            return row
    return rows[0]


def _with_spanning_rows(outline: _Outline, header: list[int]) -> int:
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


def _heads_slots(outline: _Outline, row: int) -> bool:
    """Whether a row that starts in the first column is the header's, and no title or export detail."""
    corner, *cells = outline.grid.row(row, range(outline.left[row], outline.right[row] + 1)[:60])
    is_corner = any(corner in words for words in (headings.TIME, headings.AGENT, headings.NAME))
    return bool(outline.filled[row] > 2) and (
        is_corner or ("" in cells and are_stamps(cells, fewest_words=2))
    )


def _is_corner(text: str) -> bool:
    """Whether the text is a usual heading for a table's first column."""
    return not _has_digit(text) and any(
        text in words for words in (headings.SLOT, headings.AGENT, headings.NAME)
    )


def _is_title(outline: _Outline, row: int, below: int) -> bool:
    is_comment = outline.first_text(row).startswith("# ")
    if is_comment and outline.is_wordy(below):
        return True
    if outline.filled[row] > 1:
        # As "Exported, 2026-01-01" is.
        is_dated = outline.filled[row] == 2 and is_stamp(outline.grid.text(row, outline.right[row]))
        is_detail = is_dated and outline.left[row] == 0 and not _is_corner(outline.first_text(row))
        return bool(is_detail and outline.follows_blank(below) and outline.is_wordy(below))
    margin = outline.left[outline.filled > 1].min()
    if outline.left[row] <= margin:
        # A lone "Slot" directly above the values is not a title, but a header that lacks its agents.
        return not (outline.first_text(row) in headings.SLOT and not _starts_table(outline, below))
    return outline.follows_blank(below) and outline.is_wordy(below)


def _starts_table(outline: _Outline, row: int) -> bool:
    corner = outline.first_text(row)
    return outline.is_wordy(row) or outline.follows_blank(row) or corner in headings.SLOT


def _stacked(outline: _Outline, rows: Indices) -> list[int]:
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
        is_heading = is_end or _is_corner(label) or (_has_digit(next_label) and not _has_digit(label))
        if label and not (is_full and (is_heading or (is_partial and above[0] == Kind.EMPTY))):
            break
        header.append(int(row))
    return header


def _has_times(outline: _Outline, row: int) -> bool:
    return are_stamps(outline.grid.row(row, range(outline.left[row] + 1, outline.right[row] + 1)[:60]))


def _comments_section(outline: _Outline, body: Indices) -> list[int]:
    """The rows from a heading such as Comments, where that stands alone after an empty row."""
    for row in body[1:][outline.filled[body[1:]] == 1][-_SEARCH:]:
        if outline.follows_blank(row) and outline.first_text(row) in headings.REMARK:
            rest = body[body >= row]
            return [] if Kind.NUMBER in outline.grid.kinds[rest] else rest.tolist()
    return []


def _footnotes(outline: _Outline, body: Indices) -> list[int]:
    """Lone texts at the bottom that stand apart from the table, or read as remarks."""
    count = 0
    for taken, row in enumerate(body[:0:-1][:_SEARCH], 1):
        text = outline.first_text(row)
        if (
            outline.filled[row] > 1
            or outline.grid.kinds[row, outline.left[row]] != Kind.TEXT
            or is_stamp(text)
        ):
            break
        first = outline.first_text(body[0])
        is_prose = len(text.split()) >= len(first.split()) + 3 or (is_stamp(first) and not _has_digit(text))
        is_apart = outline.follows_blank(row) and not outline.follows_blank(body[-taken - 1])
        if is_apart or is_prose or _FOOTNOTE.match(text):
            count = taken
    return [int(row) for row in body[len(body) - count :]]


def _require_headings(grid: Grid, row: int, body: Indices, columns: Indices, remarks: Remarks) -> None:
    """Refuse a first row that may as well be values."""
    corner, kinds = grid.text(row, columns[0]), grid.kinds[row, columns[1:]]
    cells = [cell for cell in grid.row(row, columns[1:]) if cell]
    is_votes = all(len(cell) > 1 for cell in cells) and Kind.VOTE in grid.kinds[body[0]]
    if not cells or Kind.TEXT in kinds or not (Kind.NUMBER in kinds or is_votes):
        return
    if _is_corner(corner) or corner in headings.INDEX:
        return
    remedy = "give --header-row 0 if the table has none"
    remedy += f", with --agents-in rows if {quoted(corner)} is an agent" * (not _has_digit(corner))
    # A row that is no header would be lost as one, so that is offered only if it could be.
    remedy += f", or --header-row {row + 1} if this is it" * (len({*cells}) == len(kinds))
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    if _has_digit(corner) or len(numbers) < len(cells) or numbers != sorted(set(numbers)):
        shown = quoted(", ".join([corner, *cells]))
        raise remarks.error(f"{shown} looks like values, not headings; {remedy}", f"row {row + 1}")
    remarks.warn(f"these numbers are taken as headings; {remedy}", f"row {row + 1}")


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
