"""A table as a cake that can be cut anywhere, and connected divisions of it.

Positions are in item units, and an item's value is spread evenly over it. Agents and positions are
arrays that broadcast against each other, so one call answers for many.

Rounding: a float position fixes a value only to within `Cake.slack`. Searches therefore aim at
*needs*, which lie one slack below the floors. A floor that can be met with nothing to spare, as 1/n
by n identical agents, is then never missed through rounding, and a bound proven for the needs
holds for the floors.
"""

from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from attrs import Factory, frozen
from numpy.typing import NDArray

from cakecut.mechanism.arrays import Floats, Ints, Matrix

Who: TypeAlias = int | Ints
Amount: TypeAlias = float | Floats
Side: TypeAlias = Literal["left", "right"]

ROUNDING = 8 * float(np.finfo(float).eps)


@frozen(eq=False)
class Layout:
    """A connected division: agent `order[i]` has the cake from `cuts[i]` to `cuts[i + 1]`."""

    order: Ints
    cuts: Floats


@frozen(eq=False)
class Cake:
    """The valuations of agents who each value something, scaled so that the largest total is about 1."""

    #: Entry `[k, j]` is agent k's *level* at j: what the cake from 0 to j is worth to it.
    sums: Matrix
    #: Cuts may fall only between items.
    whole: bool
    #: The levels at which pieces end. They differ from `sums` only in a best case, which is `whole`.
    tops: Matrix = Factory(lambda self: self.sums, takes_self=True)

    @cached_property
    def slack(self) -> Floats:
        steepest = self.totals if self.whole else self.items * np.diff(self.sums).max(axis=1)
        return ROUNDING * steepest

    @cached_property
    def _keys(self) -> NDArray[np.complex128]:
        """Complex numbers sort by their real part first, so one search serves every agent's row."""
        return np.ravel(self.everyone[:, None] + 1j * self.tops)

    @classmethod
    def of(cls, values: Matrix, *, whole: bool) -> "Cake":
        """Sum with compensation, since the error of a plain running sum grows with the items."""
        sums = np.zeros((values.shape[0], values.shape[1] + 1))
        before, after = sums[:, :-1], sums[:, 1:]
        np.cumsum(values, axis=1, out=after)
        added = after - before
        after += np.cumsum((before - (after - added)) + (values - added), axis=1)
        return cls(np.maximum.accumulate(sums, axis=1), whole)

    @property
    def agents(self) -> int:
        return len(self.sums)

    @property
    def items(self) -> int:
        return int(self.sums.shape[1]) - 1

    @property
    def everyone(self) -> Ints:
        return np.arange(self.agents)

    @property
    def totals(self) -> Floats:
        return self.tops[:, -1]

    @cached_property
    def highest_bids(self) -> float:
        """The welfare if each item went to whoever values it most. No division has more."""
        bids = np.diff(self.sums).max(axis=0, initial=0.0).sum() + (self.tops - self.sums).max(axis=1).sum()
        return float(min(bids, self.totals.sum()))

    def mirrored(self) -> "Cake":
        sums = self.totals[:, None] - self.tops[:, ::-1]
        tops = sums if self.tops is self.sums else self.totals[:, None] - self.sums[:, ::-1]
        return Cake(sums, self.whole, tops)

    def weighted(self, weights: Floats) -> "Cake":
        sums = self.sums * weights[:, None]
        return Cake(sums, self.whole, sums if self.tops is self.sums else self.tops * weights[:, None])

    def needs(self, floors: Floats) -> Floats:
        """What a search aims at. A floor too small to tell from rounding is raised until it is not."""
        return np.where(floors > 0, np.maximum(floors - self.slack, 2 * self.slack), 0.0)

    def level(self, agent: Who, position: Amount, *, closing: bool = False) -> Floats:
        """What the cake up to `position` is worth. A position beyond an end counts as that end."""
        levels = self.tops if closing else self.sums
        inside = np.minimum(np.maximum(position, 0.0), self.items)
        item = inside.astype(np.int64)
        at = np.asarray(agent) * (self.items + 1) + item
        low, high = levels.take(at), levels.take(at + (item < self.items))
        return np.asarray(np.minimum(low + (inside - item) * (high - low), high))

    def earliest_end(self, agent: Who, start: Amount, need: Amount) -> Floats:
        """Where the shortest piece from `start` that is worth `need` ends; infinity if there is none."""
        level = self.level(agent, start) + need
        item, part = self._locate(agent, level, "left")
        end = np.where(item < self.items, item + (1.0 if self.whole else part), np.inf)
        return np.maximum(end, start)

    def latest_start(self, agent: Who, end: Amount, need: Amount) -> Floats:
        """Likewise, where one up to `end` starts; -infinity if there is none. Not for a best case."""
        level = self.level(agent, end) - need
        item, part = self._locate(agent, level, "right")
        start = np.where(item >= 0, item + (0.0 if self.whole else part), -np.inf)
        return np.minimum(start, end)

    def values(self, layout: Layout) -> Floats:
        """What each agent's piece is worth, in the agents' order."""
        order, cuts = layout.order, layout.cuts
        values = np.zeros(self.agents)
        values[order] = self.level(order, cuts[1:], closing=True) - self.level(order, cuts[:-1])
        return values

    def welfare(self, layout: Layout) -> float:
        return float(self.values(layout).sum())

    def _locate(self, agent: Who, level: Floats, side: Side) -> tuple[Ints, Floats]:
        """The item in which a level is reached, from -1 to `items`, and how far into it."""
        row = np.asarray(agent) * (self.items + 1)
        item = self._keys.searchsorted(np.asarray(agent) + 1j * level, side) - row - 1
        at = row + np.minimum(np.maximum(item, 0), self.items - 1)
        low = self.sums.take(at)
        rise = self.sums.take(at + 1, mode="clip") - low
        return item, np.minimum(np.maximum(level - low, 0.0), rise) / np.where(rise > 0, rise, 1.0)
