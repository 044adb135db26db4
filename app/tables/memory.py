"""From a dict, an array or a DataFrame to a table."""

from collections.abc import Collection, Iterable, Mapping, Sequence, Sized
from functools import partial
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from cakecut.formatting.numbers import counted
from cakecut.formatting.text import quoted
from cakecut.tables import headings, limits
from cakecut.tables.cells import Kind, folded, kind_of
from cakecut.tables.formats.data_frame import laid_out
from cakecut.tables.formats.objects import as_cell, as_numbers, as_text, count_booleans
from cakecut.tables.interpret import assemble, interpret
from cakecut.tables.layout.rooms import names_rooms
from cakecut.tables.layout.titles import require_names, unified
from cakecut.tables.options import AUTOMATIC, Reading
from cakecut.tables.own_rules import RuleLine
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.slot_order import by_meaning
from cakecut.tables.table import Table
from cakecut.tables.values.block import complaint
from cakecut.tables.values.closed import closed_slots

#: The worth of a slot that an agent does not mention. It is told from a written 0 by its identity.
_UNMENTIONED = np.float64(0)


def table_from(data: Any, reading: Reading = AUTOMATIC) -> Table:
    """A table from values in memory.

    A dict maps each agent's name to its values: a sequence, or a mapping from labels to values. An array
    has a row for each agent. A DataFrame is read as a sheet would be, with its index as the labels.
    """
    if isinstance(data, Table):
        return data
    if hasattr(data, "columns") and hasattr(data, "to_numpy"):
        remarks = Remarks("the DataFrame")
        grid, booleans, zone = laid_out(data, remarks)
        return interpret(
            grid, evolve(reading, header_row=1, timezone=reading.timezone or zone), remarks, booleans
        )
    if isinstance(data, Mapping):
        return _from_mapping(data, reading, Remarks("the dict"))
    remarks = Remarks("the array")
    if isinstance(data, str | bytes) or not isinstance(data, Iterable) or getattr(data, "ndim", 2) != 2:
        raise remarks.error("give a dict, a DataFrame, or a two-dimensional array with a row for each agent")
    if isinstance(data, np.ndarray):
        limits.require_shape(remarks.source, *data.shape)
        data = np.where(data.mask, np.nan, data) if hasattr(data, "mask") else np.asarray(data)
    rows = list(data)
    if (
        rows
        and isinstance(rows[0], Mapping)
        and any(folded(str(key)) in ("slot", "agent", "name") for key in rows[0])
    ):
        raise remarks.error(
            "this is a list of records; make a DataFrame of it, or a dict with an entry for each agent"
        )
    if reading.agents_in == "columns":
        _matrix({f"row {number}": row for number, row in enumerate(rows, 1)}, None, remarks)
        rows = list(data.T if isinstance(data, np.ndarray) else zip(*rows, strict=True))
    return _from_mapping({f"agent {number}": row for number, row in enumerate(rows, 1)}, reading, remarks)


def _from_mapping(data: Mapping[Any, Any], reading: Reading, remarks: Remarks) -> Table:
    names = [as_text(name) for name in data]
    require_names(names, lambda at: f"entry {at + 1}", remarks)
    rows = dict(zip(names, data.values(), strict=True))
    texts = None
    room_heading, room_cells = _take_rooms(rows, reading, remarks)
    if rows and all(hasattr(row, "keys") for row in rows.values()):
        mentions = [list(row.keys()) for row in rows.values()]
        rule_keys = dict.fromkeys(
            key for key in dict.fromkeys(chain(*mentions)) if headings.rule_in(as_text(key))
        )
        keys = [
            *_in_order([[key for key in own if key not in rule_keys] for own in mentions], remarks),
            *rule_keys,
        ]
        limits.require_shape(remarks.source, len(rows), len(keys))
        rows = {name: [row.get(key, _UNMENTIONED) for key in keys] for name, row in rows.items()}
        texts = [as_text(key) for key in keys]
        room_cells = [room_cells.get(key, "") for key in keys] if room_heading else ()
    elif len(rows) > 1 and _is_labels(heading := next(iter(rows)), rows[heading]):
        texts = [as_text(label) for label in rows.pop(heading)]
        for name, row in (rows | {room_heading: room_cells} if room_heading else rows).items():
            _require_row(name, row, (heading, len(texts)), remarks)
    rooms, rules = unified([as_text(cell) for cell in room_cells]), list[RuleLine]()
    is_slot = [not headings.rule_in(text) for text in texts or ()]
    if texts and any(is_slot) and not all(is_slot):
        for text, slot, *cells in zip(texts, is_slot, *rows.values(), strict=True):
            if not slot:
                cells = ["" if cell is _UNMENTIONED else as_cell(cell) for cell in cells]
                rules.append(RuleLine(text, cells, partial(_entry_place, list(rows), text), "point"))
        rows = {name: list(compress(row, is_slot)) for name, row in rows.items()}
        texts, rooms = list(compress(texts, is_slot)), list(compress(rooms, is_slot))
    values, closed, has_votes = _matrix(rows, texts, remarks)
    names = list(rows)
    remarks.note(counted(len(names), "agent"))
    texts = texts or [f"slot {number}" for number in range(1, values.shape[1] + 1)]
    labels = Labels(texts, lambda at: f"slot {at + 1}", decimal="point", rooms=rooms)
    return assemble(names, values, labels, reading, remarks, has_votes=has_votes, closed=closed, rules=rules)


def _entry_place(names: Sequence[str], key: str, agent: int) -> str:
    return f"{quoted(names[agent])}, {quoted(key)}"


def _take_rooms(rows: dict[str, Any], reading: Reading, remarks: Remarks) -> tuple[str, Any]:
    """Remove the entry that names the slots' rooms, if others label them, and give its heading and cells."""
    heading = next((name for name in rows if name in headings.ROOM), None)
    if heading is None or len(rows) < 2 or not isinstance(rows[heading], Collection):
        return "", ()
    first, row = next((name, row) for name, row in rows.items() if name != heading)
    is_keyed = hasattr(row, "keys") and hasattr(rows[heading], "keys")
    if not is_keyed and (len(rows) < 3 or not _is_labels(first, row)):
        return "", ()
    cells = [cell for _, cell in rows[heading].items()] if is_keyed else rows[heading]
    labels = row.keys() if is_keyed else row
    if not names_rooms(heading, [*map(as_text, cells)], [*map(as_text, labels)]):
        return "", ()
    cells = rows.pop(heading)
    if folded(heading) in map(folded, reading.ignore):
        remarks.note(f"{quoted(heading)} ignored")
        return "", ()
    return heading, cells


def _is_labels(name: str, row: Any) -> bool:
    """Whether a dict's first entry holds the labels, as a sheet's first column does."""
    if (
        name not in headings.SLOT
        or not isinstance(row, list | tuple | range | np.ndarray)
        or not getattr(row, "ndim", 1)
    ):
        return False
    return folded(name) == "slot" or all(
        kind_of(as_text(cell)) in (Kind.TEXT, Kind.CLOSED) for cell in row[:30]
    )


def _in_order(lists: list[list[Any]], remarks: Remarks) -> list[Any]:
    """All the agents' labels: in the order of one who gives them all, or else of their own meaning."""
    keys = list(dict.fromkeys(key for labels in lists for key in labels))
    if len(fullest := max(lists, key=len)) == len(keys):
        return fullest
    if (order := by_meaning([as_text(key) for key in keys], "point")) is None:
        remarks.warn(
            "no agent gives every slot, so slots are in order of first mention; "
            "to choose the order, give them all for one agent"
        )
    return keys if order is None else [keys[at] for at in order]


class _Matrix(NamedTuple):
    values: NDArray[np.float64]
    #: For each slot.
    closed: NDArray[np.bool_]
    has_votes: bool


def _matrix(rows: Mapping[str, Any], labels: list[str] | None, remarks: Remarks) -> _Matrix:
    if not rows:
        raise remarks.error("there are no agents; give at least one, with a value for each slot")
    names = list(rows)
    for name, row in rows.items():
        _require_row(name, row, None if name == names[0] else (names[0], len(rows[names[0]])), remarks)
        limits.require_shape(remarks.source, len(rows), len(row))

    def place(agent: int, slot: int) -> str:
        return f"{quoted(names[agent])}, slot {quoted(labels[slot]) if labels else slot + 1}"

    values = np.array([as_numbers(row) for row in rows.values()])
    closed = np.zeros(values.shape[1], dtype=bool)
    if not ((values >= 0) & (values < np.inf)).all():
        cells = [
            list(np.asarray(row, dtype=object) if isinstance(row, np.ndarray) else row)
            for row in rows.values()
        ]
        texts = [["" if cell is _UNMENTIONED else as_text(cell) for cell in row] for row in cells]
        closed = closed_slots(texts, place, remarks)
        values[:, closed] = 0
        for agent, slot in np.argwhere(~((values >= 0) & (values < np.inf)))[:1]:
            raise remarks.error(complaint(texts[agent][slot], values[agent, slot]), place(agent, slot))
    booleans = sum(map(count_booleans, rows.values()))
    unmentioned = sum(
        sum(cell is _UNMENTIONED for cell in row)
        for row in rows.values()
        if booleans and isinstance(row, list)
    )
    return _Matrix(values, closed, booleans > 0 and 2 * booleans > values[:, ~closed].size - unmentioned)


def _require_row(name: str, row: Any, other: tuple[str, int] | None, remarks: Remarks) -> None:
    """Refuse an entry that is not a sequence as long as the `other`, which is given by name and length."""
    if (
        not isinstance(row, Sized)
        or isinstance(row, str | bytes | set | Mapping)
        or not getattr(row, "ndim", 1)
    ):
        raise remarks.error("give a sequence of values, one for each slot", quoted(name))
    if not len(row):
        raise remarks.error("there are no values; give one for each slot", quoted(name))
    if other and len(row) != other[1]:
        problem = f"it has {counted(len(row), 'value')}, but {quoted(other[0])} has {other[1]}"
        raise remarks.error(f"{problem}; give one for each slot", quoted(name))
