"""From a dict, an array or a DataFrame to a table."""

import datetime
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from cakecut.axes.geometry import DAY
from cakecut.formatting.numbers import counted
from cakecut.formatting.text import quoted
from cakecut.tables import headings, limits
from cakecut.tables.cells import Kind, folded, kind_of, spelled, tidied
from cakecut.tables.grid import GridBuilder
from cakecut.tables.interpret import assemble, interpret, require_names
from cakecut.tables.layout.values import complaint
from cakecut.tables.number_axis import measures_in
from cakecut.tables.options import AUTOMATIC, Reading
from cakecut.tables.remarks import Remarks
from cakecut.tables.slot_labels import Labels
from cakecut.tables.table import Table
from cakecut.tables.time.stamps import span_in
from cakecut.tables.time.typed_times import written


def table_from(data: Any, reading: Reading = AUTOMATIC) -> Table:
    """A table from values in memory.

    A dict maps each agent's name to its values: a sequence, or a mapping from labels to values. An array
    has a row for each agent. A DataFrame is read as a sheet would be, with its index as the labels.
    """
    if isinstance(data, Table):
        return data
    if hasattr(data, "columns") and hasattr(data, "to_numpy"):
        return _from_frame(data, reading)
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
        rows = list(_matrix({f"row {number}": row for number, row in enumerate(rows, 1)}, None, remarks).T)
    return _from_mapping({f"agent {number}": row for number, row in enumerate(rows, 1)}, reading, remarks)


def _from_mapping(data: Mapping[Any, Any], reading: Reading, remarks: Remarks) -> Table:
    names = [_title(name) for name in data]
    require_names(names, lambda at: f"entry {at + 1}", remarks)
    rows = dict(zip(names, data.values(), strict=True))
    texts = None
    if rows and all(hasattr(row, "keys") for row in rows.values()):
        # A slot that an agent does not mention is worth nothing to it.
        keys = _in_order([list(row.keys()) for row in rows.values()], remarks)
        limits.require_shape(remarks.source, len(rows), len(keys))
        rows = {name: [row.get(key, 0) for key in keys] for name, row in rows.items()}
        texts = [_title(key) for key in keys]
    elif len(names) > 1 and _is_labels(names[0], rows[names[0]]):
        heading = names.pop(0)
        texts = [_title(label) for label in rows[heading]]
        # Zeros hold the labels' place, so that their number is checked like any agent's values.
        rows[heading] = np.zeros(len(texts))
    values = _matrix(rows, texts, remarks)[-len(names) :]
    remarks.note(counted(len(names), "agent"))
    texts = texts or [f"slot {number}" for number in range(1, values.shape[1] + 1)]
    return assemble(
        names, values, Labels(texts, lambda at: f"slot {at + 1}", decimal="point"), reading, remarks
    )


def _is_labels(name: str, row: Any) -> bool:
    """Whether a dict's first entry holds the labels, as a sheet's first column does."""
    if (
        name not in headings.SLOT
        or not isinstance(row, list | tuple | range | np.ndarray)
        or not getattr(row, "ndim", 1)
    ):
        return False
    return folded(name) == "slot" or all(kind_of(_title(cell)) == Kind.TEXT for cell in row[:30])


def _in_order(lists: list[list[Any]], remarks: Remarks) -> list[Any]:
    """All the agents' labels: in the order of one who gives them all, or else of their own meaning."""
    keys = list(dict.fromkeys(key for labels in lists for key in labels))
    if len(fullest := max(lists, key=len)) == len(keys):
        return fullest
    texts = [_title(key) for key in keys]
    measures = measures_in(texts, "point")
    starts = [span[0] for span in map(span_in, texts) if span]
    if measures is None and len(starts) < len(keys):
        remarks.warn(
            "no agent gives every slot, so slots are in order of first mention; "
            "to choose the order, give them all for one agent"
        )
        return keys
    if measures is None and starts[0].has_date:
        # The axis sorts dates.
        return keys
    places = (
        measures.starts
        if measures
        else [DAY * (start.weekday or 0) + (start.seconds or 0) for start in starts]
    )
    order = np.argsort(places, kind="stable")
    if measures is None and starts[0].weekday is None:
        # Times of day begin after their longest break, so that a night is not cut at midnight.
        times = np.sort(places)
        order = np.roll(order, -np.diff(times, prepend=times[-1] - DAY).argmax())
    return [keys[at] for at in order]


def _matrix(rows: Mapping[str, Any], labels: list[str] | None, remarks: Remarks) -> NDArray[np.float64]:
    if not rows:
        raise remarks.error("there are no agents; give at least one, with a value for each slot")
    checked: list[NDArray[np.float64]] = []
    for name, row in rows.items():
        if (
            not isinstance(row, Sized)
            or isinstance(row, str | bytes | set | Mapping)
            or not getattr(row, "ndim", 1)
        ):
            raise remarks.error("give a sequence of values, one for each slot", quoted(name))
        limits.require_shape(remarks.source, len(rows), len(row))
        if not len(row):
            raise remarks.error("there are no values; give one for each slot", quoted(name))
        if checked and len(row) != len(checked[0]):
            others = f"{quoted(next(iter(rows)))} has {len(checked[0])}"
            raise remarks.error(
                f"it has {counted(len(row), 'value')}, but {others}; give one for each slot", quoted(name)
            )
        checked.append(_numbers(row))
        for at in np.flatnonzero(~((checked[-1] >= 0) & (checked[-1] < np.inf))):
            cell = np.asarray(row, dtype=object)[at] if isinstance(row, np.ndarray) else list(rows[name])[at]
            slot = quoted(labels[at]) if labels else at + 1
            raise remarks.error(complaint(_title(cell), checked[-1][at]), f"{quoted(name)}, slot {slot}")
    return np.array(checked)


def _numbers(row: Any) -> NDArray[np.float64]:
    """The row as floats, with NaN for anything that is not a real number."""
    if isinstance(row, np.ndarray) and row.ndim == 1 and row.dtype.kind in "biuf":
        return row.astype(float)
    return np.array([_number(cell) for cell in row])


def _number(cell: Any) -> float:
    if isinstance(cell, Sized | complex | np.datetime64 | np.timedelta64):
        return np.nan
    try:
        return float(cell)
    except OverflowError:
        return np.inf
    except (TypeError, ValueError):
        return np.nan


def _from_frame(frame: Any, reading: Reading) -> Table:
    """Lay the frame out as the sheet that it would be saved as."""
    remarks = Remarks("the DataFrame")
    height, width = frame.shape
    limits.require_shape(remarks.source, height, width)
    if not height or not width:
        raise remarks.error("it is empty; give it a column for each agent and a row for each slot")
    titles, cells = [_title(title) for title in frame.columns], frame.to_numpy()
    index = getattr(frame, "index", range(height))
    corner, labels = _title(getattr(index, "name", None) or ""), [_title(label) for label in index]
    builder = GridBuilder(remarks.source)
    if not corner and all(map(str.isdecimal, labels)) and _holds_labels(titles[0], cells[:, 0]):
        builder.add_texts(titles)
        for row in cells:
            builder.add_cells([_cell(cell) for cell in row])
    else:
        builder.add_texts([corner or "slot", *titles])
        if cells.dtype.kind in "biuf" and not np.isnan(numbers := cells.astype(float)).any():
            builder.add_block(labels, numbers)
        else:
            for label, row in zip(labels, cells, strict=True):
                builder.add_cells([label, *map(_cell, row)])
    zone = getattr(getattr(index, "tz", None), "key", None)
    settled = evolve(reading, header_row=1, timezone=reading.timezone or zone)
    return interpret(builder.build(), settled, remarks)


def _holds_labels(heading: str, column: NDArray[Any]) -> bool:
    """Whether a frame's first column labels its rows, in place of an index that only numbers them."""
    if any(isinstance(cell, str) and kind_of(cell) == Kind.TEXT for cell in map(_cell, column[:30])):
        return True
    return heading in headings.SLOT and bool((np.diff(_numbers(column)) > 0).all())


def _cell(cell: Any) -> str | float:
    if isinstance(cell, str):
        return cell
    number = _number(cell)
    return _title(cell) if np.isnan(number) else number


def _title(value: Any) -> str:
    """A name or a label, as it would be written in a sheet."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta) and value == value:
        return written(value)
    if isinstance(value, tuple):
        return " ".join(map(_title, value))
    if hasattr(value, "left") and hasattr(value, "right"):
        return f"{_title(value.left)} to {_title(value.right)}"
    return spelled(value) if isinstance(value, float) else tidied(str(value))
