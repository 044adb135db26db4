"""A division of a table's items, with what is proven of it."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from attrs import field, frozen

from cakecut.mechanism.arrays import Floats
from cakecut.mechanism.division import Interval
from cakecut.mechanism.outcomes import Holdings


@frozen(kw_only=True)
class Allocation:
    pieces: Holdings
    values: tuple[float, ...]
    #: Proven: no division under the same rules has more welfare, whatever the objective.
    upper_bound: float
    #: The objective is proven best to a relative 1e-9.
    optimal: bool
    guarantee: str | None = None
    warnings: tuple[str, ...] = ()
    #: Further fields for the result; JSON values only.
    details: Mapping[str, Any] = field(factory=dict)
    payments: tuple[float, ...] | None = None
    #: Each agent's room, where rooms are alike.
    rooms: tuple[int | None, ...] | None = None


def worth(row: Floats, pieces: Iterable[Interval]) -> float:
    """Of pieces in item units, by an agent's value for each item."""
    parts: list[float] = []
    for start, end in pieces:
        items = np.arange(math.floor(start), math.ceil(end))
        parts += (row[items] * (np.minimum(end, items + 1) - np.maximum(start, items))).tolist()
    return math.fsum(parts)
