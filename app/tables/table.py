"""A table once it has been read."""

from collections.abc import Mapping

import numpy as np
from attrs import field, frozen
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
    #: Its values were written as votes: Yes, No, ticks and the like.
    has_votes: bool = field(default=False, kw_only=True)
    #: The slots whose cells say that they are closed. Their values are 0.
    closed: tuple[int, ...] = field(default=(), kw_only=True)
    #: By name and then by keyword: each agent's `min_length`, `max_length`, `min_share` and `entitlement`.
    own_rules: Mapping[str, Mapping[str, float | str]] = field(factory=dict, kw_only=True)
