"""Columns that tell of no slot or agent: the same area in every row, or the time in a second zone."""

import numpy as np

from cakecut.tables import headings
from cakecut.tables.cells import Kind
from cakecut.tables.layout.columns import Columns, heads_names
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.appearances import shows_a_date
from cakecut.tables.time.stamps import is_stamp, span_in

_CONSTANT = "it is the same in every row"


def without_asides(table: Columns, remarks: Remarks) -> Columns:
    if not table.header:
        return table
    kept, reasons, has_moments = list[int](), dict[int, str](), False
    for column in table.all:
        is_moments = bool(table.texts[column]) and _holds_moments(table, column)
        if table.heading(column) in headings.CLOCK_FLAG:
            reasons[column] = "the order shows which hour is repeated"
        elif is_moments and has_moments and _is_other_clock(table, column, kept):
            reasons[column] = "it gives the times again"
        elif _is_constant(table, column):
            reasons[column] = _CONSTANT
        else:
            kept.append(column)
        has_moments |= is_moments
    if len(kept) < 2 or not reasons:
        return table
    for column, reason in reasons.items():
        remarks.note(f"{table.place(column)} left out, as {reason}")
        if reason == _CONSTANT and (table.grid.kinds[table.rows] == int(Kind.VOTE)).any():
            remarks.warn("left out; if its word is a vote, give its worth with --vote", table.place(column))
    return table.within(table.rows, kept)


def _holds_moments(table: Columns, column: int) -> bool:
    span = span_in(next(iter(table.sample(column)), ""))
    return span is not None and span[0].has_date and span[0].seconds is not None


def _is_other_clock(table: Columns, column: int, before: list[int]) -> bool:
    titles = [table.heading(each).replace("(", " ").replace(")", "") for each in (*before[-1:], column)]
    is_pair = any(title in headings.START or title in headings.END for title in titles)
    return not is_pair and any(title in headings.OTHER_CLOCK for title in titles) and len({*titles}) > 1


def _is_constant(table: Columns, column: int) -> bool:
    """Whether one text fills the column, and is neither a part of the labels nor an agent's only answer."""
    if table.values[column] or table.closed[column] or table.texts[column] < max(len(table.rows) - 1, 2):
        return False
    grid, heading = table.grid, table.heading(column)
    codes = np.unique(grid.codes[table.rows, column])
    words = {grid.words[code] for code in codes} - {""}
    if len(words) > 1 or table.is_remark(column):
        return False
    word = words.pop()
    if heading in headings.SLOT or heads_names(table, column) or is_stamp(heading) or shows_a_date(heading):
        return False
    if is_stamp(word) or shows_a_date(word):
        return False
    holders = np.isin(grid.codes[table.rows], [code for code in codes if grid.words[code]]).sum(axis=0)
    return bool(np.isin(holders, (0, holders[column])).all() and table.values.any())
