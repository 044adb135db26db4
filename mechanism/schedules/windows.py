"""The window of ends that a start allows, where a node may stand for any time in a cell beside it.

Take any schedule, draw one t from (0, 1), and move each cut to the right end of its cell if it is more than
t of the way there, or else to the left. Each agent's expected value is unchanged, so some t loses no welfare.
A piece loses less than the cell before it or the cell after it, whichever is more. So windows that are
*eased* by that much, and no more, hold a schedule that is worth as much as any.

Where all cells are one unit long and so are the lengths, less than a cell is nothing. Then easing changes no
window, which is why some optimum cuts only at multiples of the unit.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np

from cakecut.mechanism.arrays import Floats, Ints, Mask
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.schedules.wishes import Wishes


class Spread(NamedTuple):
    """Rising times or levels. Each stands for those from just above its low to just below its high."""

    lows: Floats
    points: Floats
    highs: Floats

    @classmethod
    def exact(cls, points: Floats) -> Self:
        return cls(points, points, points)

    @classmethod
    def over(cls, cells: Cells, *, both_ways: bool) -> Self:
        """With a node at each end of each cell. Unless `both_ways`, a cut always moves to the left."""
        points, wide = cells.edges, cells.only(cells.lefts < cells.rights)
        if not len(wide.lefts):
            return cls.exact(points)
        lows, highs = points.copy() if both_ways else points, points.copy()
        highs[points.searchsorted(wide.lefts)] = wide.rights
        if both_ways:
            lows[points.searchsorted(wide.rights)] = wide.lefts
        return cls(lows, points, highs)

    @property
    def is_exact(self) -> bool:
        return self.lows is self.points is self.highs


def at_least(starts: Spread, ends: Spread, amount: float, near: float) -> Ints:
    """For each start, the first end that may lie `amount` beyond it."""
    first = ends.points.searchsorted(starts.points + (amount - near))
    if starts.is_exact and ends.is_exact:
        return first
    later = ends.highs.searchsorted(starts.points + (amount + near), "right")
    return np.minimum(
        np.minimum(first, later), ends.points.searchsorted(starts.lows + (amount + near), "right")
    )


def at_most(starts: Spread, ends: Spread, amount: float, near: float) -> Ints:
    """For each start, the last end that may lie within `amount` of it."""
    stop = ends.points.searchsorted(starts.points + (amount + near), "right")
    if starts.is_exact and ends.is_exact:
        return stop - 1
    sooner = ends.lows.searchsorted(starts.points + (amount - near))
    return np.maximum(np.maximum(stop, sooner), ends.points.searchsorted(starts.highs + (amount - near))) - 1


class Windows:
    """What each agent's pieces may be, on these nodes."""

    def __init__(self, wishes: Wishes, nodes: Spread) -> None:
        self._wishes, self._nodes, near = wishes, nodes, wishes.line.near
        self._here = here = np.arange(len(nodes.points))
        self._lows, self._highs = (
            nodes.points.searchsorted(nodes.lows),
            nodes.points.searchsorted(nodes.highs),
        )
        # Of all the times that a node stands for, the latest has the furthest fence.
        self._items = wishes.item_at(np.maximum(nodes.highs - 2 * near, nodes.points))
        self._items_before = np.where(nodes.lows < nodes.points, wishes.item_at(nodes.lows), self._items)
        self._soonest = cache(lambda shortest: np.maximum(at_least(nodes, nodes, shortest, near), here))
        self._latest = cache(lambda longest: np.maximum(at_most(nodes, nodes, longest, near), here))

    def __call__(self, agent: int, feet: Floats, tops: Floats) -> tuple[Ints, Ints, Ints, Mask]:
        """From each node: the first and last end by length and need, the fence, and whether it may start.

        `feet` and `tops` are the agent's levels at the nodes; in a best case, the least and the most.
        """
        wishes, nodes = self._wishes, self._nodes
        first = self._soonest(wishes.shortest[agent])
        if need := wishes.floors[agent]:
            opens, closes = Spread.exact(feet), Spread.exact(tops)
            if nodes.lows is not nodes.points:
                opens, closes = (
                    opens._replace(lows=feet[self._lows]),
                    closes._replace(highs=tops[self._highs]),
                )
            first = np.maximum(first, at_least(opens, closes, need, wishes.slack[agent]))
        fences = nodes.points.searchsorted(wishes.fences(agent)[self._items] + wishes.line.near, "right") - 1
        may_start = wishes.may_hold(agent, self._items) | wishes.may_hold(agent, self._items_before)
        return first, self._latest(wishes.longest[agent]), np.maximum(fences, self._here), may_start
