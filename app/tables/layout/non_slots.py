"""Rows and columns that stand among a table's times but are not slots: a day's heading, a lunch break."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.cells import Kind, folded
from cakecut.tables.layout.columns import Columns
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.stamps import calendar_word, is_stamp, is_time_of_day, span_in


def days_above(table: Columns, key: int) -> list[str | None] | None:
    """Each row's day, where days are headings above their times, with None for each heading's own row."""
    is_bare = np.count_nonzero(table.grid.kinds[table.rows], axis=1) == 1
    if not is_bare[0]:
        return None
    labels = table.cells(key)
    is_day = [bare and _is_day(label) for bare, label in zip(is_bare, labels, strict=True)]
    if not is_day[0] or all(is_day) or not is_time_of_day(labels[is_day.index(False)]):
        return None
    days: list[str | None] = []
    day = ""
    for label, heads in zip(labels, is_day, strict=True):
        day = label if heads else day
        days.append(None if heads else day if is_time_of_day(label) else "")
    return days


def _is_day(label: str) -> bool:
    span = span_in(label)
    return span[0].seconds is None if span else (calendar_word(folded(label)) or ("",))[0] == "weekday"


def non_slot_lines(
    titles: Sequence[str],
    kinds: NDArray[np.uint8],
    kept: NDArray[np.bool_],
    place: Callable[[int], str],
    remarks: Remarks,
) -> list[int]:
    """The `kept` lines to drop so that every label is a time: a Lunch with no values, or agents' ages."""
    is_empty = ((kinds == int(Kind.EMPTY)) | (kinds == int(Kind.CLOSED))).all(axis=1)
    lines = np.flatnonzero(kept).tolist()
    others = [
        line
        for line in lines
        if (is_empty[line] or titles[line] in headings.AGENT_DETAIL) and not is_stamp(titles[line])
    ]
    if not 0 < len(others) < len(lines) - 1 or not all(
        is_stamp(titles[line]) for line in {*lines} - {*others}
    ):
        return []
    for line in others:
        problem = (
            f"{quoted(titles[line])} is not a time, and is left out; give --labels names if it is a slot"
        )
        remarks.warn(problem, place(line))
    return others
