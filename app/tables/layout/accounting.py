"""The last check on a layout: nothing that was passed over looks like a part of the table.

Every other row and column is data, a label, or left out with a note that says why.
"""

import re

from cakecut.formatting.text import quoted
from cakecut.tables.cells import Kind, vote_in
from cakecut.tables.frame.frame import Frame
from cakecut.tables.grid import Grid
from cakecut.tables.layout.roles import Layout
from cakecut.tables.layout.titles import first_label_layer
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.appearances import shows_a_date
from cakecut.tables.time.stamps import span_in


def account_for_the_rest(
    grid: Grid, frame: Frame, layout: Layout, reading: Reading, remarks: Remarks
) -> None:
    names = layout.row_titles[:30] if layout.agents_in_rows else []
    if 2 * len(_votes_among(grid, layout, names)) > len(names) > 1:
        problem = (
            f"{quoted(names[0])} looks like a vote, not an agent's name; put the names in the first column"
        )
        raise remarks.error(problem, layout.row_place(0))
    columns = layout.columns[:200]
    spans = map(span_in, layout.column_titles[:5])
    lacks_dates = layout.agents_in_rows and not any(span and span[0].has_date for span in spans)
    layers = [grid.row(row, columns) for row in frame.header] if layout.agents_in_rows else []
    unused = frame.header[: first_label_layer(layers)]
    for row in [*(frame.titles if reading.header_row is None else ()), *unused, *frame.remarks]:
        cells = [cell for cell in grid.row(row, columns) if cell]
        # An export's details, such as its period, have a heading and few cells.
        is_aligned = len(cells) == len(columns) > 2 or not grid.kinds[row, : columns[0]].any()
        if (grid.kinds[row, columns] == Kind.VOTE).sum() > 1:
            what = "votes"
        elif (
            lacks_dates
            and len({*cells}) > 1
            and all(map(shows_a_date, cells))
            and is_aligned
            and row not in unused
        ):
            what = "the slots' dates"
        else:
            continue
        remedy = "move it into the table, or remove it"
        if row in frame.titles and len(frame.header) == 1:
            remedy = f"move it into the table, or give --header-row {frame.header[0] + 1} to skip it"
        problem = f"{quoted(', '.join(cells))} looks like {what}, but stands outside the table"
        raise remarks.error(f"{problem}; {remedy}", f"row {row + 1}")
    for row, layer in zip(unused, layers, strict=False):
        remarks.note(f"row {row + 1} left out of the labels")
        if lacks_dates and (cell := next(filter(_shows_a_day, layer), None)):
            remarks.warn(
                f"{quoted(cell)} is not read as a date; give the first day with --date", f"row {row + 1}"
            )


def _shows_a_day(cell: str) -> bool:
    """A month or a year alone would not settle the date."""
    return shows_a_date(cell) and re.search(r"\b\d\d?\b", cell) is not None


def _votes_among(grid: Grid, layout: Layout, names: list[str]) -> list[str]:
    """Those that head votes. A Yes that heads numbers is a tally."""
    rows = zip(names, layout.rows, strict=False)
    return [
        name
        for name, row in rows
        if name[1:] and vote_in(name) and Kind.VOTE in grid.kinds[row, layout.columns]
    ]
