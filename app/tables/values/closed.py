"""Slots whose cells say `closed`. A slot is closed to every agent or to none."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cakecut.formatting.text import quoted
from cakecut.tables.cells import MISSING, Kind, kind_of
from cakecut.tables.grid import Grid
from cakecut.tables.layout.roles import Layout
from cakecut.tables.remarks import Remarks
from cakecut.tables.values.block import Block


def closed_slots(
    texts: Sequence[Sequence[str]], place: Callable[[int, int], str], remarks: Remarks
) -> NDArray[np.bool_]:
    """Which slots are closed, given cells by agent and then by slot, and each one's `place`."""
    kinds = {text: Kind.EMPTY if text in MISSING else kind_of(text) for text in set().union(*texts)}
    closed = []
    for slot, cells in enumerate(zip(*texts, strict=True)):
        saying = next((agent for agent, text in enumerate(cells) if kinds[text] == Kind.CLOSED), None)
        closed.append(saying is not None)
        if saying is None:
            continue
        for agent, text in enumerate(cells):
            if kinds[text] not in (Kind.CLOSED, Kind.EMPTY):
                problem = (
                    f"{quoted(cells[saying])} closes the slot to everyone, but {place(agent, slot)} has "
                    f"{quoted(text)}; empty the slot's other cells, or write 0 if it is closed to one agent"
                )
                raise remarks.error(problem, place(saying, slot))
    return np.array(closed, dtype=bool)


def empty_closed_slots(
    grid: Grid, layout: Layout, block: Block, kept: NDArray[np.bool_] | None, remarks: Remarks
) -> NDArray[np.bool_]:
    """Find which of the block's slots are closed, judging by its `kept` cells, and set their values to 0."""
    in_rows = layout.agents_in_rows
    kinds, values = (each if in_rows else each.T for each in (block.kinds, block.values))
    if not grid.has_closed:
        return np.zeros(kinds.shape[1], dtype=bool)
    among = np.ones(kinds.shape, dtype=bool) if kept is None else kept if in_rows else kept.T
    closed: NDArray[np.bool_] = ((kinds == Kind.CLOSED) & among).any(axis=0)
    agents, slots = np.flatnonzero(among.any(axis=1)).tolist(), np.flatnonzero(closed).tolist()

    def cell(agent: int, slot: int) -> tuple[int, int]:
        return (agents[agent], slots[slot]) if in_rows else (slots[slot], agents[agent])

    def place(agent: int, slot: int) -> str:
        row, column = cell(agent, slot)
        return f"{layout.row_place(row)}, {layout.column_place(column)}"

    if in_rows:
        texts = [grid.row(row, layout.columns[slots]) for row in layout.rows[agents]]
    else:
        texts = [grid.column(column, layout.rows[slots]) for column in layout.columns[agents]]
    closed_slots(texts, place, remarks)
    values[:, closed] = 0
    kinds[:, closed] = Kind.CLOSED
    return closed
