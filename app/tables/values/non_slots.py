"""Rows and columns that stand among a table's times but are not slots: a lunch break, the agents' ages."""

import numpy as np
from numpy.typing import NDArray

from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.cells import Kind
from cakecut.tables.remarks import Remarks
from cakecut.tables.time.stamps import is_stamp
from cakecut.tables.values.block import Lines


def non_slot_lines(slots: Lines, kept: NDArray[np.bool_], remarks: Remarks) -> list[int]:
    """The `kept` lines to drop so that every label is a time: a Lunch with no values, or agents' ages."""
    titles, kinds = slots.titles, slots.kinds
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
        remarks.warn(problem, slots.place(line))
    return others
