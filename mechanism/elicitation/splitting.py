"""Where in a step to ask.

Points are the roundest binary fractions that will do, so that agents are asked at the same ones. That
keeps the cells few, and a cut between two agents whose steps end together can only overstate the welfare
by the smaller of their rises.
"""

import math
from collections.abc import Sequence

import numpy as np

from cakecut.mechanism.arrays import Floats, Mask

#: After this many halvings have failed to part a step's rise, it holds a needle, which two cuts locate.
NEEDLE_MISSES = 4
#: The shares of the rise at which those cuts are asked.
NEEDLE_SHARES = (0.25, 0.75)


def has_room(left: Floats, right: Floats, cuts: Sequence[float] | Floats | None) -> Mask:
    """Whether any float lies between the two; or any of `cuts`, if only those are allowed."""
    if cuts is not None:
        return np.searchsorted(cuts, left, "right") < np.searchsorted(cuts, right)
    return np.nextafter(left, 1) < right


def middles(left: Floats, right: Floats, cuts: Sequence[float] | Floats | None) -> Floats:
    """A point strictly inside each step that has room."""
    if cuts is not None:
        return np.take(cuts, (np.searchsorted(cuts, left, "right") - 1 + np.searchsorted(cuts, right)) // 2)
    third = (right - left) / 3
    return np.clip(_roundest(left + third, right - third), np.nextafter(left, 1), np.nextafter(right, 0))


def around_needle(low: float, high: float) -> list[float]:
    """A point between the two cuts, and one just outside each end of what would be an even needle."""
    high = max(low, high)
    width = max(high - low, 2 * math.ulp(high))
    lows = np.array([low - width, low + (high - low) / 3, high + width / 2])
    highs = np.array([low - width / 2, high - (high - low) / 3, high + width])
    return list(map(float, _roundest(lows, highs)))


def _roundest(low: Floats, high: Floats) -> Floats:
    spacing = np.ldexp(1.0, np.frexp(high - low)[1])
    coarse, fine = high - high % spacing, high - high % np.maximum(spacing / 2, math.ulp(0))
    return np.maximum(low, np.where(coarse >= low, coarse, fine))
