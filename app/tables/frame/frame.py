"""A sheet's rows, sorted into titles, the header, the body and remarks."""

import numpy as np
from attrs import frozen

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import listed
from cakecut.tables.cells import Kind
from cakecut.tables.frame.footnotes import comments_section, footnotes_of
from cakecut.tables.frame.header import header_top, stacked, with_spanning_rows
from cakecut.tables.frame.headless import first_voter, require_headings
from cakecut.tables.frame.outline import Outline, has_values
from cakecut.tables.grid import Grid, Indices
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks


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


def find_frame(grid: Grid, reading: Reading, remarks: Remarks, room_row: int | None = None) -> Frame:
    if not grid.kinds.any():
        raise remarks.error("there is nothing in it; a table needs a header, then a row for each slot")
    outline = Outline(grid, room_row)
    rows = outline.rows
    header: list[int] = []
    if reading.header_row is None and (voter := first_voter(outline)) is not None:
        top = voter
        remarks.warn("there is no header above these votes, so the table is read with none", f"row {top + 1}")
    elif reading.header_row is None:
        top = with_spanning_rows(outline, stacked(outline, rows[rows >= header_top(outline)]))
        header = stacked(outline, rows[rows >= top])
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
    footnotes = comments_section(outline, body) or footnotes_of(outline, body)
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
    if reading.header_row is None and (doubtful := [row for row in titles if has_values(grid, row)][1:]):
        problem = f"skipped, as row {top + 1} looks like the header; if it is not, give --header-row"
        remarks.warn(problem, f"row {doubtful[0] + 1}")
    used = [*header, *body] if room_row is None else [*header, *body, room_row]
    columns = np.flatnonzero(grid.kinds[used].any(axis=0))
    if not header and Kind.VOTE in grid.kinds[body]:
        # With no headings to show it, a slot that nobody ticked is only a gap among the others.
        columns = np.arange(columns[0], columns[-1] + 1)
    if reading.header_row is None and len(header) == 1:
        require_headings(grid, header[0], body, columns, remarks)
    return Frame(titles, header, body, columns, skipped, room_row)
