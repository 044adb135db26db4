"""The parts of the cake in which a cut may still be worth making. One of no width is a single point."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Floats, Mask, union
from cakecut.mechanism.staircase import Staircase

#: The most agents times cells in a best case.
MOST_CELLS = 20_000_000


@frozen(eq=False)
class Cells:
    """Left to right. They need not touch."""

    lefts: Floats
    rights: Floats

    @classmethod
    def of(cls, staircases: Sequence[Staircase], cuts: Sequence[float] | None) -> Self:
        points = union(*(own.points for own in staircases))
        return cls(points[:-1], points[1:]) if cuts is None else cls(np.array(cuts), np.array(cuts))

    @property
    def edges(self) -> Floats:
        """The places to cut that are worth trying, from 0 to 1."""
        return union(self.lefts, self.rights)

    def split(self, points: Floats) -> "Cells":
        cell = np.searchsorted(self.lefts, points) - 1
        inside = points[(cell >= 0) & (points < self.rights[cell])]
        return Cells(union(self.lefts, inside), union(self.rights, inside))

    def only(self, kept: Mask) -> "Cells":
        return Cells(self.lefts[kept], self.rights[kept])

    def within_limit(self, agents: int) -> "Cells":
        """With neighbours joined, if there are too many. That only makes the best case better."""
        if (stride := math.ceil(agents * len(self.lefts) / MOST_CELLS)) == 1:
            return self
        return Cells(self.lefts[::stride], np.append(self.rights[stride - 1 : -1 : stride], self.rights[-1]))
