"""What a list comes to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cakecut.tables.slot_labels import Labels


class Listing(NamedTuple):
    names: Sequence[str]
    #: Agents by slots.
    values: NDArray[np.float64]
    labels: Labels
    has_votes: bool
    #: For each slot.
    closed: NDArray[np.bool_]
