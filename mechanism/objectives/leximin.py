"""The highest lowest value, then the highest next lowest, and so on."""

import numpy as np

from cakecut.mechanism.arrays import Floats
from cakecut.mechanism.objectives.objective import Objective


class Leximin(Objective):
    name = "leximin"
    field = "minimum"
    takes_lowest = takes_next_lowest = True


def is_fairer(one: Floats, other: Floats, tolerance: float) -> bool:
    """Whether `one` is higher at the lowest rank at which the values differ by more than that share."""
    one, other = np.sort(one), np.sort(other)
    (differing,) = (abs(one - other) > tolerance * np.maximum(one, other)).nonzero()
    return bool(len(differing) and one[differing[0]] > other[differing[0]])
