"""From a grid of cells to a table."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import quoted
from cakecut.tables import headings
from cakecut.tables.choosing_axis import axis_from
from cakecut.tables.grid import Grid, Indices
from cakecut.tables.layout.closed import empty_closed_slots
from cakecut.tables.layout.header import find_frame
from cakecut.tables.layout.non_slots import non_slot_lines
from cakecut.tables.layout.roles import Layout, find_layout, find_room_row
from cakecut.tables.layout.rooms import require_rooms
from cakecut.tables.layout.totals import lines_to_keep
from cakecut.tables.layout.values import are_votes, read_block, require_values
from cakecut.tables.options import Reading
from cakecut.tables.own_rules import RuleLine, read_own_rules
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.table import Table

_PLACES_SHOWN = 3


def interpret(
    grid: Grid, reading: Reading, remarks: Remarks, booleans: NDArray[np.bool_] | None = None
) -> Table:
    """The grid's table. `booleans` marks the cells whose numbers were True or False."""
    frame = find_frame(grid, reading, remarks, find_room_row(grid, reading))
    layout = find_layout(grid, frame, reading, remarks)
    block = read_block(grid, layout, reading, remarks)
    in_rows = layout.agents_in_rows
    keep = partial(lines_to_keep, reading=reading, remarks=remarks)
    rows = keep(layout.row_titles, block.values, block.kinds, are_agents=in_rows, place=layout.row_place)
    columns = keep(
        layout.column_titles, block.values.T, block.kinds.T, are_agents=not in_rows, place=layout.column_place
    )
    if reading.labels is None and in_rows:
        others = non_slot_lines(layout.column_titles, block.kinds.T, columns, layout.column_place, remarks)
        columns[others] = False
    elif reading.labels is None:
        rows[non_slot_lines(layout.row_titles, block.kinds, rows, layout.row_place, remarks)] = False
    is_whole = rows.all() and columns.all()
    kept = None if is_whole else np.outer(rows, columns)
    closed = empty_closed_slots(grid, layout, block, kept, remarks)[columns if in_rows else rows]
    require_values(grid, layout, block, kept, remarks)
    values = block.values if is_whole else block.values[np.ix_(rows, columns)]
    has_votes = are_votes(
        block.kinds if kept is None else block.kinds[kept],
        None if booleans is None else booleans[np.ix_(layout.rows[rows], layout.columns[columns])],
    )

    down = _kept(layout.row_titles, rows, layout.row_place)
    across = _kept(layout.column_titles, columns, layout.column_place)
    (names, name_place), (texts, label_place) = (down, across) if in_rows else (across, down)
    require_names(names, name_place, remarks)
    for at, name in enumerate(names):
        if name in headings.MEASURE:
            remarks.warn(f"taken as an agent; if it is not one, give --ignore {quoted(name)}", name_place(at))
    remarks.note(f"{counted(len(names), 'agent')} in {'rows' if in_rows else 'columns'}")
    titles = [
        " ".join(filter(None, grid.row(row, range(min(grid.codes.shape[1], 10))))) for row in frame.titles
    ]
    decimal = "point" if layout.typed_labels else block.decimal
    rooms = list(compress(layout.rooms, columns if in_rows else rows))
    labels = Labels(texts, label_place, layout.corner, tuple(titles), decimal, rooms)
    agents = layout.rows[rows] if in_rows else layout.columns[columns]
    rules = [_rule_line(grid, layout, line, agents, name_place, block.decimal) for line in layout.rules]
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


def _kept(
    titles: Sequence[str], keep: NDArray[np.bool_], place: Callable[[int], str]
) -> tuple[list[str], Callable[[int], str]]:
    lines = np.flatnonzero(keep).tolist()
    return [titles[line] for line in lines], lambda at: place(lines[at])


def require_names(names: Sequence[str], place: Callable[[int], str], remarks: Remarks) -> None:
    seen: dict[str, int] = {}
    for at, name in enumerate(names):
        if not name:
            raise remarks.error("these values have no agent's name; give them one, or remove them", place(at))
        if seen.setdefault(name, at) != at:
            problem = f"duplicate name {quoted(name)}, also in {place(seen[name])}; give each agent its own"
            raise remarks.error(problem, place(at))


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
    axis, order = axis_from(labels, reading, remarks)
    if places := [labels.place(at) for at in np.flatnonzero(closed).tolist()[:_PLACES_SHOWN]]:
        count = int(closed.sum())
        remarks.note(
            f"{counted(count, 'closed slot')} ({', '.join(places)}{', ...' * (count > len(places))})"
        )
    own_rules = read_own_rules(names, rules, axis, remarks)
    # Adding 0 copies, and turns -0.0 into 0.0.
    ordered = np.add(values if order == sorted(order) else values[:, order], 0.0, order="C")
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
