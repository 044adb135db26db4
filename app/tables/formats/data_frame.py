"""A DataFrame, as the grid of the sheet that it would be saved as."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cakecut.tables import headings, limits
from cakecut.tables.cells import MISSING, Kind, kind_of
from cakecut.tables.formats.objects import BOOLEANS, as_cell, as_numbers, as_text
from cakecut.tables.grid import Grid, GridBuilder
from cakecut.tables.layout.rooms import names_rooms
from cakecut.tables.remarks import Remarks


class LaidOutFrame(NamedTuple):
    #: Its first row is the header.
    grid: Grid
    #: The cells that were True or False, if there can be any.
    booleans: NDArray[np.bool_] | None
    #: The index's time zone.
    zone: str | None


def laid_out(frame: Any, remarks: Remarks) -> LaidOutFrame:
    height, width = frame.shape
    limits.require_shape(remarks.source, height, width)
    if not height or not width:
        raise remarks.error("it is empty; give it a column for each agent and a row for each slot")
    index, cells = getattr(frame, "index", range(height)), _with_blanks(frame.to_numpy())
    (corner, labels, room_column), (_, titles, room_row) = _levels(index), _levels(frame.columns)
    builder = GridBuilder(remarks.source)
    if not corner and not room_column and all(map(str.isdecimal, labels)) and _has_labels(titles, cells):
        builder.add_texts(titles)
        for row in cells:
            builder.add_cells([as_cell(cell) for cell in row])
    elif room_column:
        builder.add_texts([corner or "slot", room_column[0], *titles])
        for label, room, row in zip(labels, room_column[1:], cells, strict=True):
            builder.add_cells([label, room, *map(as_cell, row)])
    else:
        builder.add_texts([corner or "slot", *titles])
        if cells.dtype.kind in "biuf" and not np.isnan(numbers := cells.astype(float)).any():
            builder.add_block(labels, numbers)
        else:
            for label, row in zip(labels, cells, strict=True):
                builder.add_cells([label, *map(as_cell, row)])
        if room_row:
            builder.add_texts(room_row)
    grid, booleans = builder.build(), None
    if cells.dtype.kind in "bO":
        booleans = np.zeros(grid.codes.shape, dtype=bool)
        is_boolean = cells.dtype.kind == "b" or [[type(cell) in BOOLEANS for cell in row] for row in cells]
        booleans[1 : height + 1, -width:] = is_boolean
    levels = frame.index.levels if room_column else [index]
    zones = (getattr(getattr(level, "tz", None), "key", None) for level in levels)
    return LaidOutFrame(grid, booleans, next(filter(None, zones), None))


def _with_blanks(cells: NDArray[Any]) -> NDArray[Any]:
    """What is missing from a column of names is an empty cell, and not a name such as "None"."""
    if cells.dtype.kind == "O":
        cells = cells.copy()
        for column in cells.T:
            if any(isinstance(cell, str) and kind_of(cell) == Kind.TEXT for cell in column[:30]):
                column[[not isinstance(cell, str) and as_text(cell) in MISSING for cell in column]] = ""
    return cells


def _levels(index: Any) -> tuple[str, list[str], list[str]]:
    """A frame's index or columns: its name, its titles, and the heading and cells of any level of rooms."""
    names = [as_text(name or "") for name in getattr(index, "names", ())]
    level = next((at for at, name in enumerate(names) if name in headings.ROOM), None)
    if level is None or len(names) < 2:
        return as_text(getattr(index, "name", None) or ""), [as_text(title) for title in index], []
    name, titles, _ = _levels(index.droplevel(level))
    return name, titles, [names[level], *map(as_text, index.get_level_values(level))]


def _has_labels(titles: list[str], cells: NDArray[Any]) -> bool:
    """Whether a frame's own columns label its rows, in place of an index that only numbers them."""
    if _holds_labels(titles[0], cells[:, 0]):
        return True
    room = next((at for at, title in enumerate(titles) if title in headings.ROOM), None)
    key = int(room == 0)
    if room is None or len(titles) < 3:
        return False
    is_labels = titles[key] in headings.SLOT or _holds_labels(titles[key], cells[:, key])
    return is_labels and names_rooms(
        titles[room], [*map(as_text, cells[:, room])], [*map(as_text, cells[:, key])]
    )


def _holds_labels(heading: str, column: NDArray[Any]) -> bool:
    if any(isinstance(cell, str) and kind_of(cell) == Kind.TEXT for cell in map(as_cell, column[:30])):
        return True
    return heading in headings.SLOT and bool((np.diff(as_numbers(column)) > 0).all())
