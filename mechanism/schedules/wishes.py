"""Known values on a timeline, with the limits on each agent's pieces. Every agent values something.

*Edges* divide the line into items, over each of which value is spread evenly; a hole is one item. A piece is
allowed if it holds no item that is *barred* to its holder, keeps its lengths, and is worth its *need*.
Times may be arrays, so one call answers for many.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Floats, Ints, Mask, Matrix, union
from cakecut.mechanism.explicit.cake import Amount, Cake, Who
from cakecut.mechanism.rules.only_wanted import is_unwanted
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.timeline import Timeline

#: The shortest that counts as a piece, for an agent who must have one.
SLIVER = 1e-9
#: In a product, having nothing counts as having this share of the smallest total.
NOTHING = 1e-30


class Bookings(NamedTuple):
    """A schedule: its pieces from left to right, in time."""

    agents: Ints
    starts: Floats
    ends: Floats


NO_BOOKINGS = Bookings(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


@frozen(eq=False)
class Wishes:
    line: Timeline
    #: Where items meet: on the cake, and in time.
    positions: Floats
    edges: Floats
    cake: Cake
    is_hole: Mask
    #: Agents by items.
    worthless: Mask
    barred: Mask
    #: For each agent. Its total is that of the whole cake, open or closed, and its floor is a value.
    totals: Floats
    shortest: Floats
    longest: Floats
    unbroken: Mask
    floors: Floats
    everyone: bool
    pieces: float
    #: If the score is the geometric mean of the values: theirs, with a mean of 1. Otherwise it is the sum.
    exponents: Floats | None = None

    @classmethod
    def of(
        cls,
        positions: Floats,
        levels: Matrix,
        terms: Terms,
        names: Sequence[str],
        unwanted: Mask | None = None,
    ) -> Self:
        """`levels` has a row for each name: what the cake up to each position is worth.

        By default, `unwanted` is where those do not rise.
        """
        line, own = Timeline.of(terms), [terms.of(name) for name in names]
        edges, given = line.times(positions), Cake(levels, whole=False)
        middles = (edges[:-1] + edges[1:]) / 2
        cake = Cake(line.levels(partial(levels_at, given, positions), edges, positions), False)
        stretch = line.lefts.searchsorted(middles) - 1
        is_hole = middles > line.rights[stretch]
        item = _items(positions, line.starts[stretch] + (middles - line.lefts[stretch])).astype(np.int64)
        unwanted = is_unwanted(positions, levels) if unwanted is None else unwanted
        unwanted = unwanted.take(item, axis=1, mode="clip") & ~is_hole
        unbroken, is_wall = (
            np.array([one.unbroken for one in own]),
            line.after_wall.take(stretch + 1, mode="clip"),
        )
        return cls(
            line,
            positions,
            edges,
            cake,
            is_hole,
            worthless=unwanted | is_hole,
            barred=unwanted & terms.only_wanted | is_hole & (unbroken[:, None] | is_wall),
            totals=given.totals,
            shortest=np.array([max(one.shortest, SLIVER * terms.everyone) for one in own]),
            longest=np.array([one.longest for one in own]),
            unbroken=unbroken,
            floors=evolve(terms, names=tuple(names)).floors * given.totals,
            everyone=terms.everyone,
            pieces=terms.pieces,
        )

    @property
    def must(self) -> Mask:
        """Who must have a piece."""
        return (self.floors > 0) | self.everyone

    @property
    def densities(self) -> Matrix:
        """Agents by items: the value of a unit of time."""
        return np.diff(self.cake.sums) / np.diff(self.edges)

    @cached_property
    def slack(self) -> Floats:
        """How far rounding a time can move a value. A piece that falls short by no more meets its need."""
        return np.asarray(self.densities.max(axis=1) * self.line.near / 8)

    @property
    def something(self) -> Floats:
        """The least that a search gives an agent who is to have any value: well clear of the `slack`."""
        return 64 * self.slack

    @property
    def nothing(self) -> float:
        """What a product counts it as. Serving one more agent then outweighs any likely loss to others."""
        return max(NOTHING * float(self.totals.min()), 1e-290)

    def score(self, values: Floats) -> float:
        if self.exponents is None:
            return float(values.sum())
        logs = np.log1p(np.where(values > self.slack, values, 0.0) / self.nothing)
        return self.nothing * math.exp(float((self.exponents * logs).mean()))

    def weighted(self, weights: Floats) -> "Wishes":
        return evolve(
            self, cake=self.cake.weighted(weights), totals=self.totals * weights, floors=self.floors * weights
        )

    def needing(self, floors: Amount) -> "Wishes":
        return evolve(self, floors=np.maximum(self.floors, floors))

    def level(self, agent: Who, times: Amount) -> Floats:
        return self.cake.level(agent, _items(self.edges, times))

    def levels(self, times: Floats) -> Matrix:
        """Every agent's."""
        return levels_at(self.cake, self.edges, times)

    def values(self, bookings: Bookings) -> Floats:
        """What each agent's pieces are worth."""
        agents, starts, ends = bookings
        worths = self.level(agents, ends) - self.level(agents, starts)
        return np.bincount(agents, worths, self.cake.agents).astype(np.float64)

    def item_at(self, times: Floats) -> Ints:
        """The item that a piece from each time holds first; at the end of the line, one past the last."""
        return np.maximum(self.edges.searchsorted(times + self.line.near, "right") - 1, 0)

    def fences(self, agent: int) -> Floats:
        """For each item, and the end of the line: when the next item that is barred begins."""
        barred = np.where(np.append(self.barred[agent], True), self.edges, np.inf)
        return np.minimum.accumulate(barred[::-1])[::-1]

    def may_hold(self, agent: int, items: Ints) -> Mask:
        return np.append(~(self.barred[agent] | self.is_hole), False)[items]

    def earliest_end(self, agent: int, starts: Floats, need: Amount) -> Floats:
        """That of a piece with its length and need, whatever lies in the way."""
        at, cake = _items(self.edges, starts), self.cake
        # A need that rounding leaves just unmet must not leap a worthless stretch.
        nearly = np.ceil(cake.earliest_end(agent, at, need - self.slack[agent]))
        ends = self._time(np.minimum(cake.earliest_end(agent, at, need), nearly))
        return self.next_cut(np.maximum(ends, starts + self.shortest[agent]))

    def latest_start(self, agent: int, ends: Floats, need: Amount) -> Floats:
        at, cake = _items(self.edges, ends), self.cake
        nearly = np.floor(cake.latest_start(agent, at, need - self.slack[agent]))
        starts = self._time(np.maximum(cake.latest_start(agent, at, need), nearly))
        return self.last_cut(np.minimum(starts, ends - self.shortest[agent]))

    def longest_piece(self, agent: int, starts: Floats) -> tuple[Floats, Floats]:
        """Where the longest allowed piece from each start ends, and its worth; -infinity if there is none."""
        items = self.item_at(starts)
        ends = self.last_cut(np.minimum(starts + self.longest[agent], self.fences(agent)[items]))
        fits = self.may_hold(agent, items) & (
            ends - starts >= max(self.shortest[agent], SLIVER) - self.line.near
        )
        return ends, np.where(fits, self.level(agent, ends) - self.level(agent, starts), -np.inf)

    def openings(self, agent: int) -> tuple[Floats, Floats]:
        """Starts, with the worth of the longest piece from each. Between two of them that is linear."""
        starts = self.edges if self.line.cuts is None else self.line.cuts
        if self.line.cuts is None and self.longest[agent] < starts[-1]:
            starts = union(starts, np.maximum(starts - self.longest[agent], 0.0))
        return starts, self.longest_piece(agent, starts)[1]

    def best_pieces(self) -> Floats:
        """What each agent's best allowed piece is worth; -infinity if it has none."""
        return np.array([self.openings(agent)[1].max() for agent in range(self.cake.agents)])

    def next_cut(self, times: Floats) -> Floats:
        if (cuts := self.line.cuts) is None:
            return times
        return np.append(cuts, np.inf)[cuts.searchsorted(times - self.line.near)]

    def last_cut(self, times: Floats) -> Floats:
        if (cuts := self.line.cuts) is None:
            return times
        return np.append(-np.inf, cuts)[cuts.searchsorted(times + self.line.near, "right")]

    def _time(self, items: Floats) -> Floats:
        inside = np.clip(items, 0, self.cake.items)
        item = inside.astype(np.int64)
        left, right = self.edges[item], self.edges.take(item + 1, mode="clip")
        return np.where(np.isfinite(items), left + (inside - item) * (right - left), items)


def levels_at(cake: Cake, edges: Floats, points: Floats) -> Matrix:
    """Every agent's, where the cake's items meet at `edges`. Most points are edges, which is quick."""
    items = _items(edges, points)
    levels, (inside,) = cake.sums.take(items.astype(np.int64), axis=1), (items % 1).nonzero()
    levels[:, inside] = cake.level(cake.everyone[:, None], items[inside])
    return levels


def _items(edges: Floats, points: Amount) -> Floats:
    """Points in item units, where 2.5 is the middle of the third. Beyond an end counts as that end."""
    item = np.minimum(np.maximum(edges.searchsorted(points, "right") - 1, 0), len(edges) - 2)
    along = (points - edges[item]) / (edges[item + 1] - edges[item])
    return np.asarray(item + np.minimum(np.maximum(along, 0.0), 1.0))
