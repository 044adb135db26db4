"""A table once it has been read."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from cakecut.axes.axis import Axis


@frozen(eq=False)
class Table:
    """Each agent's value for each slot. Names are distinct; values are finite and 0 or more."""

    names: tuple[str, ...]
    #: Agents by slots, as written: each is the value of a whole slot, however long.
    values: NDArray[np.float64]
    axis: Axis
    #: How the table was read, a phrase each.
    notes: tuple[str, ...] = ()
    #: Choices that the user should check.
    warnings: tuple[str, ...] = ()
