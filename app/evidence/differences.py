"""The tightest bounds that a set of answers puts on the worth of the cake between any two marks.

Write F for an agent's cumulative value. Every answer bounds a difference F(b) - F(a), and F never falls,
so the best bound on any other difference is a shortest path. Invariant: `_most[i, j]` is that shortest
path from mark i to mark j, and no cycle is negative. Lengths are whole numbers of a tiny unit, rounded
up, so that sums are exact: in floating point a cycle could turn negative by rounding, and then feed on
itself.
"""

import math
import sys
from bisect import bisect_left, bisect_right
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

#: An answer costs time in the square of the marks. Up to this many points, every one is a mark.
_MOST_MARKS = 256
#: Past that, this many are, and answers are moved to the nearest marks in the direction that is safe.
_SPARSE_MARKS = 128
_UNIT_BITS = 40


class Differences:
    """Bounds between marks chosen from `points`, which are sorted and run from 0 to 1."""

    def __init__(self, points: Floats, largest_answer: float) -> None:
        self.sparse = len(points) > _MOST_MARKS
        chosen = np.linspace(0, len(points) - 1, _SPARSE_MARKS).round().astype(int)
        self.marks = points[chosen] if self.sparse else points
        self._marks: list[float] = self.marks.tolist()
        self._unit = max(math.ldexp(1.0, math.frexp(largest_answer)[1] - _UNIT_BITS), sys.float_info.min)
        #: A smaller gain is not worth an update. Sparse marks lose more than this anyway.
        self._least_gain = 2.0 ** (_UNIT_BITS - 9) if self.sparse else 1.0
        self._most = np.where(np.tri(len(self.marks), dtype=bool), 0.0, np.inf)

    def at_least(self, a: float, b: float, worth: float) -> bool:
        """Take in that the cake from `a` to `b` is worth this much or more. True if that is news."""
        return self._limit(bisect_left(self._marks, b), bisect_right(self._marks, a) - 1, -worth)

    def at_most(self, a: float, b: float, worth: float) -> bool:
        """Take in that the cake from `a` to `b` is worth this much or less. True if that is news."""
        return self._limit(bisect_left(self._marks, a), bisect_right(self._marks, b) - 1, worth)

    def cumulative(self) -> tuple[Floats, Floats]:
        """The least and the most that the cake up to each mark can be worth."""
        return -self._most[:, 0] * self._unit, self._most[0] * self._unit

    def worth(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each interval can be worth."""
        before, after = np.searchsorted(self.marks, starts, "right") - 1, np.searchsorted(self.marks, ends)
        first, last = np.searchsorted(self.marks, starts), np.searchsorted(self.marks, ends, "right") - 1
        return np.maximum(-self._most[last, first], 0) * self._unit, self._most[before, after] * self._unit

    def _limit(self, origin: int, target: int, most: float) -> bool:
        units = most / self._unit
        if units > 2.0 ** (_UNIT_BITS + 4):  # A refusal of an absurd amount, which sums could not hold.
            return False
        # A rounded answer may contradict earlier ones. It then yields to them.
        length = max(math.ceil(units), -self._most.item(target, origin))
        if length + self._least_gain > self._most.item(origin, target):
            return False
        detour = (self._most[:, origin] + length)[:, None] + self._most[target]
        np.minimum(self._most, detour, out=self._most)
        return True
