"""Python's and numpy's objects, as the cells of a sheet."""

import datetime
from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cakecut.tables.cells import spelled, tidied
from cakecut.tables.time.typed_times import written

BOOLEANS = frozenset({bool, np.bool_})


def as_numbers(row: Any) -> NDArray[np.float64]:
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


def as_cell(cell: Any) -> str | float:
    if isinstance(cell, str):
        return cell
    number = _number(cell)
    return as_text(cell) if np.isnan(number) else number


def as_text(value: Any) -> str:
    """A name or a label, as it would be written in a sheet."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta) and value == value:
        return written(value)
    if isinstance(value, tuple):
        return " ".join(map(as_text, value))
    if hasattr(value, "left") and hasattr(value, "right"):
        return f"{as_text(value.left)} to {as_text(value.right)}"
    return spelled(value) if isinstance(value, float) else tidied(str(value))


def count_booleans(row: Any) -> int:
    if isinstance(row, np.ndarray) and row.dtype.kind != "O":
        return row.size if row.dtype.kind == "b" else 0
    return sum(map(BOOLEANS.__contains__, map(type, row)))
