"""A list with one value a row: a slot, an agent, and what the one is worth to the other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import listed, quoted
from cakecut.tables import headings, limits
from cakecut.tables.cells import Kind
from cakecut.tables.layout.columns import Columns, heads_names, in_label_order
from cakecut.tables.layout.labels import titles_down
from cakecut.tables.layout.roles import Layout
from cakecut.tables.layout.titles import unified
from cakecut.tables.lists.listing import Listing
from cakecut.tables.options import Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.slot_order import by_meaning, by_mention
from cakecut.tables.time.stamps import is_stamp
from cakecut.tables.values.block import are_votes, read_block, require_values
from cakecut.tables.values.closed import closed_slots

#: A wider sheet is a table.
_MOST_COLUMNS = 10


class _Roles(NamedTuple):
    keys: list[int]
    room: int | None
    name: int
    value: int


def one_value_a_row(table: Columns, reading: Reading, remarks: Remarks) -> Listing | None:
    """None if the sheet is not such a list."""
    if (roles := _roles(table)) is None:
        return None
    keys, room, name, value = roles
    texts = titles_down(table, keys, in_rows=False)
    rooms = [""] * len(texts) if room is None else unified(table.cells(room))
    layout = Layout(table.rows, np.array([value]), texts, [table.heading(value)], False, [], False, [], {})
    is_entry = np.array([[text not in headings.TOTAL] for text in texts])
    remarks.note("one value a row")
    if left_out := [table.place(column) for column in table.all if column not in (*keys, room, name, value)]:
        remarks.note(f"{listed(left_out)} left out")
    block = read_block(table.grid, layout, reading, remarks)
    require_values(table.grid, layout, block, is_entry, remarks)

    agents, slots, entries = dict[str, int](), dict[tuple[str, str], int](), dict[tuple[int, int], int]()
    for row, (agent, *slot) in enumerate(zip(_names(table, name), rooms, unified(texts), strict=True)):
        if not is_entry[row, 0]:
            remarks.note(f"a total left out ({layout.row_place(row)})")
            continue
        if not agent:
            raise remarks.error("this value has no agent's name; give it one", layout.row_place(row))
        pair = agents.setdefault(agent, len(agents)), slots.setdefault((slot[0], slot[1]), len(slots))
        if entries.setdefault(pair, row) != row:
            problem = (
                f"{quoted(agent)} has a value for {quoted(slot[1])} in {layout.row_place(entries[pair])} too"
            )
            raise remarks.error(f"{problem}; keep one", layout.row_place(row))
    limits.require_shape(remarks.source, len(agents), len(slots))
    rows = np.full((len(agents), len(slots)), -1)
    rows[tuple(np.transpose([*entries]))] = [*entries.values()]
    order = _order([text for _, text in slots], rows, block.decimal, reading, remarks)
    rows, (slot_rooms, labels) = rows[:, order], zip(*slots, strict=True)
    remarks.note(counted(len(agents), "agent"))
    if missing := rows.size - len(entries):
        remarks.note(f"{counted(missing, 'missing value')} taken as 0")

    closed = np.zeros(len(slots), dtype=bool)
    if Kind.CLOSED in block.kinds:
        cells = np.array([*table.cells(value), ""], dtype=object)[rows].tolist()
        closed = closed_slots(cells, lambda agent, slot: layout.row_place(rows[agent, slot]), remarks)
    firsts = np.where(rows < 0, len(texts), rows).min(axis=0)
    return Listing(
        [*agents],
        np.append(block.values, 0.0)[rows],
        Labels(
            [labels[at] for at in order],
            lambda at: layout.row_place(firsts[at]),
            [table.heading(key) for key in keys],
            decimal=block.decimal,
            rooms=[] if room is None else [slot_rooms[at] for at in order],
            day_first=block.day_first,
        ),
        are_votes(block.kinds[is_entry], None),
        closed,
    )


def _roles(table: Columns) -> _Roles | None:
    if not table.header or not 3 <= len(table.all) <= _MOST_COLUMNS:
        return None
    used = [column for column in table.all if not table.is_remark(column)]
    room = next((column for column in used if table.heading(column) in headings.ROOM), None)
    keys = [
        column
        for column in used
        if column != room
        and not heads_names(table, column)
        and (table.heading(column) in headings.SLOT or table.is_times(column))
    ]
    keys, room = (keys, room) if keys or room is None else ([room], None)
    rest = [
        column for column in used if column not in (*keys, room) and not _only_numbers_rows(table, column)
    ]
    if not keys and len(rest) == 3 and any(heads_names(table, at) and table.repeats(at) for at in rest):
        keys = [column for column in rest if table.is_text(column) and not heads_names(table, column)][:1]
        rest = [column for column in rest if column not in keys]
    if not keys or len(rest) != 2:
        return None
    name, value = sorted(rest, key=lambda column: (not heads_names(table, column), not table.texts[column]))
    roles = _Roles(in_label_order(table, keys), room, name, value)
    return roles if _is_borne_out(table, roles) else None


def _is_borne_out(table: Columns, roles: _Roles) -> bool:
    """A table may have agents called Band or Score, so headings alone do not make a list."""
    keys, room, name, value = roles
    heading, names = table.heading(value), _names(table, name)
    if is_stamp(heading) or heading in headings.LIKELY_SLOT or heading in headings.NUMBERED_SLOT:
        return False
    parts = (unified(table.cells(column)) for column in (*keys, room) if column is not None)
    slots_repeat, names_repeat = (len({*cells}) < len(names) for cells in (zip(*parts, strict=True), names))
    has_numbers = {column: Kind.NUMBER in table.grid.kinds[table.rows, column] for column in (name, value)}
    are_words, is_value = bool(table.texts[name]) and not has_numbers[name], heading in headings.VALUE
    if not heads_names(table, name):
        # With no heading to go by, the names must be what tells a slot's rows apart.
        is_named = are_words and names[0] not in headings.LIKELY_SLOT
        return is_named and names_repeat and slots_repeat and (has_numbers[value] or is_value)
    if not are_words:
        return is_value and slots_repeat and (names_repeat or table.heading(name) in headings.AGENT)
    return names_repeat or (all(map(table.is_text, keys)) and (slots_repeat or is_value))


def _only_numbers_rows(table: Columns, column: int) -> bool:
    return column == table.all[0] and table.heading(column) in headings.INDEX and not table.repeats(column)


def _order(
    texts: Sequence[str], rows: np.ndarray, decimal: str | None, reading: Reading, remarks: Remarks
) -> list[int]:
    """Of the slots, which are numbered by first mention. That order is kept if it only starts elsewhere."""
    order = by_meaning(texts, decimal) if reading.measures_labels else None
    if order is None:
        return by_mention(
            [sorted(np.flatnonzero(own >= 0).tolist(), key=own.__getitem__) for own in rows], remarks
        )
    is_turned = (np.diff(order) % len(order) == 1).all() and len(order) > 2 and is_stamp(texts[0])
    return sorted(order) if is_turned else order


def _names(table: Columns, column: int) -> list[str]:
    """An agent may well be called Nan or None."""
    return unified(table.cells(column), missing=())
