"""The titles of a table's rows and columns, from the cells that hold them."""

import numpy as np

from cakecut.tables import headings
from cakecut.tables.cells import folded
from cakecut.tables.layout.columns import Columns, has_start
from cakecut.tables.layout.titles import joined_labels, joined_ranges, names_among
from cakecut.tables.time.stamps import is_time_of_day, span_in
from cakecut.tables.time.typed_times import from_serial
from cakecut.tables.time.words import calendar_word


def titles_across(table: Columns, columns: list[int], in_rows: bool) -> list[str]:
    if not table.header:
        return [f"{'slot' if in_rows else 'agent'} {number}" for number in range(1, len(columns) + 1)]
    if in_rows:
        return joined_labels(table.layers(columns))
    return names_among(table.layers(columns), table.grid.column(table.all[0], table.header))


def titles_down(table: Columns, keys: list[int], in_rows: bool) -> list[str]:
    if not keys:
        return [f"slot {number}" for number in range(1, len(table.rows) + 1)]
    parts = [table.cells(column) for column in keys]
    if in_rows:
        return [" ".join(filter(None, cells)) for cells in zip(*parts, strict=True)]
    for column, cells in zip(keys, parts, strict=True):
        if len(keys) > 1 and table.is_serial(column):
            cells[:] = [from_serial(int(cell))[:10] if cell.isdecimal() else cell for cell in cells]
        elif column != keys[0] and table.heading(column) in headings.HOUR:
            cells[:] = [f"{cell}:00" if cell.isdecimal() else cell for cell in cells]
    return joined_ranges(parts, [table.heading(key) for key in keys] if has_start(table, keys) else ())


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
