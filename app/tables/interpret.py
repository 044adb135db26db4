"""From a grid of cells to a table."""

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.choosing_axis import axis_from
from cakecut.tables.frame.frame import find_frame
from cakecut.tables.grid import Grid, Indices
from cakecut.tables.layout.accounting import account_for_the_rest
from cakecut.tables.layout.roles import Layout, find_layout, find_room_row
from cakecut.tables.layout.rooms import require_rooms
from cakecut.tables.layout.titles import require_names
from cakecut.tables.lists.read import read_list
from cakecut.tables.options import Reading
from cakecut.tables.own_rules import RuleLine, read_own_rules
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.table import Table
from cakecut.tables.values.block import Lines, are_votes, read_block, require_values, rows_and_columns
from cakecut.tables.values.closed import empty_closed_slots
from cakecut.tables.values.non_slots import non_slot_lines
from cakecut.tables.values.totals import lines_to_keep

_PLACES_SHOWN = 3


def interpret(
    grid: Grid, reading: Reading, remarks: Remarks, booleans: NDArray[np.bool_] | None = None
) -> Table:
    """The grid's table. `booleans` marks the cells whose numbers were True or False."""
    grid = grid.with_votes(dict(reading.vote)) if reading.vote else grid
    frame = find_frame(grid, reading, remarks, find_room_row(grid, reading))
    width = min(grid.codes.shape[1], 10)
    titles = tuple(" ".join(filter(None, grid.row(row, range(width)))) for row in frame.titles)
    if listing := read_list(grid, frame, reading, remarks):
        names, values, labels, has_votes, closed = listing
        labels = evolve(labels, titles=titles, are_unordered=True)
        return assemble(names, values, labels, reading, remarks, has_votes=has_votes, closed=closed, rules=())

    layout = find_layout(grid, frame, reading, remarks)
    account_for_the_rest(grid, frame, layout, reading, remarks)
    block, in_rows = read_block(grid, layout, reading, remarks), layout.agents_in_rows
    down, across = rows_and_columns(grid, layout, block)
    rows = lines_to_keep(down, are_agents=in_rows, reading=reading, remarks=remarks)
    columns = lines_to_keep(across, are_agents=not in_rows, reading=reading, remarks=remarks)
    (agents, are_agents), (slots, are_slots) = ((down, rows), (across, columns))[:: 1 if in_rows else -1]
    if reading.measures_labels:
        are_slots[non_slot_lines(slots, are_slots, remarks)] = False
    is_whole = rows.all() and columns.all()
    kept = None if is_whole else np.outer(rows, columns)
    closed = empty_closed_slots(grid, layout, block, kept, remarks)[are_slots]
    require_values(grid, layout, block, kept, remarks)
    values = block.values if is_whole else block.values[np.ix_(rows, columns)]
    has_votes = are_votes(
        block.kinds if kept is None else block.kinds[kept],
        None if booleans is None else booleans[np.ix_(layout.rows[rows], layout.columns[columns])],
    )

    (names, name_place), (texts, label_place) = _kept(agents, are_agents), _kept(slots, are_slots)
    require_names(names, name_place, remarks)
    for at, name in enumerate(names):
        if name in headings.MEASURE:
            remarks.warn(f"taken as an agent; if it is not one, give --ignore {quoted(name)}", name_place(at))
    remarks.note(f"{counted(len(names), 'agent')} in {'rows' if in_rows else 'columns'}")
    decimal = "point" if layout.typed_labels else block.decimal
    rooms = list(compress(layout.rooms, are_slots))
    labels = Labels(texts, label_place, layout.headings, titles, decimal, rooms, day_first=block.day_first)
    lines = layout.rows[rows] if in_rows else layout.columns[columns]
    rules = [_rule_line(grid, layout, line, lines, name_place, block.decimal) for line in layout.rules]
    values = values if in_rows else values.T
    return assemble(names, values, labels, reading, remarks, has_votes=has_votes, closed=closed, rules=rules)


def _rule_line(
    grid: Grid,
    layout: Layout,
    line: int,
    agents: Indices,
    agent_place: Callable[[int], str],
    decimal: str | None,
) -> RuleLine:
    """The cells that the `agents`, which are the grid's rows or columns, have in one line of rules."""
    heading, in_rows = layout.rules[line], layout.agents_in_rows
    cells = [grid.cell(agent, line) if in_rows else grid.cell(line, agent) for agent in agents]
    if decimal is None and grid.delimiter == "," and not any("," in str(cell) for cell in cells):
        decimal = "point"

    def place(at: int) -> str:
        return (
            f"{agent_place(at)}, column {quoted(heading)}"
            if in_rows
            else f"row {line + 1}, {agent_place(at)}"
        )

    return RuleLine(heading, cells, place, decimal)


def _kept(lines: Lines, keep: NDArray[np.bool_]) -> tuple[list[str], Callable[[int], str]]:
    kept = np.flatnonzero(keep).tolist()
    return [lines.titles[line] for line in kept], lambda at: lines.place(kept[at])


def assemble(
    names: Sequence[str],
    values: NDArray[np.float64],
    labels: Labels,
    reading: Reading,
    remarks: Remarks,
    *,
    has_votes: bool,
    closed: NDArray[np.bool_],
    rules: Sequence[RuleLine],
) -> Table:
    """The table of these checked values, agents by slots, with the slots in their axis's order."""
    require_rooms(labels, remarks)
    blank = frozenset(np.flatnonzero(~values.any(axis=0)).tolist())
    axis, order = axis_from(evolve(labels, blank=blank), reading, remarks)
    if places := [labels.place(at) for at in np.flatnonzero(closed).tolist()[:_PLACES_SHOWN]]:
        count = int(closed.sum())
        remarks.note(
            f"{counted(count, 'closed slot')} ({', '.join(places)}{', ...' * (count > len(places))})"
        )
    own_rules = read_own_rules(names, rules, axis, remarks)
    # Adding 0 copies, and turns -0.0 into 0.0.
    ordered = np.add(values if order == [*range(len(closed))] else values[:, order], 0.0, order="C")
    with np.errstate(over="ignore"):
        for agent in np.flatnonzero(np.isinf(ordered.sum(axis=1))).tolist():
            raise remarks.error(
                f"the values of {quoted(names[agent])} are too large to add up; scale them down"
            )
    return Table(
        tuple(names),
        ordered,
        axis,
        tuple(remarks.notes),
        tuple(remarks.warnings),
        has_votes=has_votes,
        closed=tuple(np.flatnonzero(closed[order]).tolist()),
        own_rules=own_rules,
    )
