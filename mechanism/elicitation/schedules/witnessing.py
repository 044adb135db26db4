"""What an agent must be asked before its pieces can be claimed, and what its answers then show.

Under `only_wanted`, the cake is divided at *marks*: the edges of slots, and with no table every half of the
resolution. A piece is claimed only if each of its parts between marks is worth something. So on a table it
holds no slot that is worth 0, and elsewhere no such stretch that is longer than the resolution.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Floats, union
from cakecut.mechanism.division import Interval
from cakecut.mechanism.rules.only_wanted import NEGLIGIBLE, POINT, unwanted_stretches
from cakecut.mechanism.staircase import Staircase
from cakecut.protocols.settings import Settings

#: With no table, this much of each end of a piece must be worth something by itself.
_TIP = 1e-6


@frozen(eq=False)
class Witness:
    #: None unless pieces must be wanted.
    marks: Floats | None
    #: Values may fall to 0 anywhere, and not only at the edge of a slot.
    is_continuous: bool

    @classmethod
    def of(cls, settings: Settings) -> "Witness":
        if not settings.rules.get("only_wanted"):
            return cls(None, False)
        parts = math.ceil(2 / settings.resolution) if settings.resolution else 1
        marks = union(np.array(settings.slot_edges or (0.0, 1.0)), np.arange(parts + 1) / parts)
        return cls(marks, settings.resolution is not None)

    def unasked(self, own: Staircase, pieces: Sequence[Interval]) -> list[float]:
        """The points at which the agent's level is still to be learnt."""
        points = [np.ravel(pieces)]
        for start, end in pieces:
            if self.marks is not None:
                first, last = self.marks.searchsorted(start, "right") - 1, self.marks.searchsorted(end)
                points.append(self.marks[first : last + 1])
            if self.is_continuous and end - start > 2 * _TIP:
                points.append(np.array([start + _TIP, end - _TIP]))
        needed = union(np.zeros(1), *points)
        return list(needed[~own.knows(needed)].tolist())

    def unwanted(self, own: Staircase, pieces: Sequence[Interval]) -> list[Interval]:
        """The stretches that the answers show to be worth 0, and that the pieces hold some of."""
        stretches = () if self.marks is None else unwanted_stretches(own.points, own.levels)
        return [
            one
            for one in stretches
            if any(min(one.end, end) - max(one.start, start) > POINT for start, end in pieces)
        ]

    def levels_around(self, own: Staircase, stretch: Interval) -> Iterator[float]:
        """The levels whose cuts would show where an unwanted stretch begins and ends."""
        low, high = own.floor(np.array(stretch)).tolist()
        wanted = (low, high + own.total * NEGLIGIBLE / 2) if self.is_continuous else ()
        return (level for level in wanted if 0 < level < own.total)

    def points_around(self, own: Staircase, stretch: Interval) -> list[float]:
        """The middles of the steps beside it, which close in on its ends even if cuts are rough."""
        before, after = own.points.take(
            own.points.searchsorted(stretch) + np.array([-1, 1]), mode="clip"
        ).tolist()
        return [(before + stretch.start) / 2, (stretch.end + after) / 2] if self.is_continuous else []


def worth(own: Staircase, pieces: Sequence[Interval]) -> float:
    """Of pieces at whose ends the levels are known."""
    return math.fsum(np.diff(own.floor(np.reshape(pieces, (-1, 2)))).ravel().tolist())
