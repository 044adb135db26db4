"""The highest value that every agent can have at once, by asking whether one target after another packs.

An order that meets a target is at once stretched to the highest target that it can meet. Few agents are
settled by the subset program. For many, one core looks for an order while the other rules targets out.
"""

import itertools
import math
import random
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from attrs import define, field

from cakecut.mechanism.arrays import Flag, Floats, Ints
from cakecut.mechanism.engine.cores import Strand, by_turns
from cakecut.mechanism.engine.subsets import packing_order
from cakecut.mechanism.explicit.cake import ROUNDING, Cake, Layout
from cakecut.mechanism.explicit.cuts import highest_target, packed
from cakecut.mechanism.explicit.grid import Ends, Grid, kinds_of, spaced_points
from cakecut.mechanism.explicit.packing import Packer
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE

#: A share of the minimum too small to matter to a proof.
HAIR = PROOF_TOLERANCE / 8
EXACT_AGENTS = 16
#: Points for each agent: to guide a dive, which follows ends exactly; and to bound, which rounds them.
_GUIDE_POINTS, _BOUND_POINTS, _MOST_CELLS = 14, 500, 9_000_000
#: The passes, and the step as a share of a weight, for each attempt at the limit that weights allow.
_WEIGHINGS = (30, 0.08), (60, 0.06), (120, 0.04), (200, 0.02)
#: The most labels times agents in a dive; the most effort in a probe; and the passes that probes pay in
#: advance, since one is long and would hold up the dives.
_WIDEST_DIVE, _MOST_EFFORT, _PROBE_PASSES = 2**20, 256, 600
#: Dives take turns at shaking the weights by up to these shares, at 50 agents. It helps more than width.
_SHAKES = 0.0, 0.05, 0.1, 0.2


class _News(NamedTuple):
    order: Ints | None = None
    #: What that order gives everyone.
    minimum: float = 0.0
    ruled_out: float = math.inf


@define
class Maximin:
    """A search for the highest minimum among divisions that meet `needs`. `order` must meet them."""

    cake: Cake
    needs: Floats
    order: Ints
    stop: Flag
    #: A good order soon is worth more than the best one.
    draft: bool = False
    #: What `order` gives everyone.
    minimum: float = field(init=False)
    #: Proven: no division has a higher minimum.
    bound: float = field(init=False)

    def __attrs_post_init__(self) -> None:
        cake = self.cake
        self.minimum = highest_target(cake, self.order, self._needs_at(0.0))
        self.bound = max(self.minimum, min(float(cake.totals.min()), cake.highest_bids / cake.agents))
        if cake.whole and cake.agents > cake.items and cake.tops is cake.sums:
            self.bound = 0.0

    @property
    def layout(self) -> Layout | None:
        """A division that gives everyone the minimum, if that is above 0."""
        return packed(self.cake, self.order, self._needs_at(self.minimum))

    def steps(self, first: float | None = None) -> Iterator[None]:
        """Search, with a pause wherever there may be something new to see. `first` is a target to try."""
        steps = self._bisect(first) if self.cake.agents <= EXACT_AGENTS else self._search_widely(first)
        while self.minimum * (1 + 2 * HAIR) < self.bound and not self.stop[0] and next(steps, True) is None:
            yield

    def _needs_at(self, target: float) -> Floats:
        return np.maximum(np.maximum(self.needs, target), 2 * self.cake.slack)

    def _stretched(self, order: Ints | None) -> _News:
        return _News(order, 0.0 if order is None else highest_target(self.cake, order, self._needs_at(0.0)))

    def _take(self, news: _News) -> None:
        cake = self.cake
        if news.order is not None and news.minimum > self.minimum:
            self.order, self.minimum = news.order, news.minimum
        self.bound = max(self.minimum, min(self.bound, max(news.ruled_out, 2 * float(cake.slack.max()))))
        if cake.whole and not self.minimum:
            # No piece is worth something, and yet less than any one item.
            items = np.append(np.diff(cake.sums), cake.tops - cake.sums)
            self.bound *= self.bound >= items[items > 0].min()

    def _bisect(self, first: float | None) -> Iterator[None]:
        """Every other probe asks for only a hair more, so the search ends once it holds a best order."""
        ceiling, close = self.bound, False
        while (hair := self.minimum * (1 + HAIR)) < ceiling:
            target, first = max(hair, first or (0.0 if close else (self.minimum + ceiling) / 2)), None
            order = packing_order(self.cake.agents, partial(self._earliest_end, self._needs_at(target)))
            self._take(_News(ruled_out=target) if order is None else self._stretched(np.array(order)))
            ceiling, close = min(target, ceiling) if self.minimum < hair else ceiling, not close
            yield

    def _earliest_end(self, needs: Floats, agent: int, starts: Floats) -> Floats:
        return self.cake.earliest_end(agent, starts, needs[agent])

    def _search_widely(self, first: float | None) -> Iterator[None]:
        limit = min(self.bound, 1.15 * self.minimum) or self.bound / 4
        guide = self._grid(limit, _GUIDE_POINTS * self.cake.agents)
        packer = Packer(guide, np.ones(len(guide.kinds.copies)), self.stop)
        # Seek the target at which the best path has just the room for everyone's weight.
        for passes, step in _WEIGHINGS:
            problem = guide.packing_problem(self._needs_at(limit), Ends.NEAREST).without_empty_pieces()
            room = max(packer.weigh(problem, passes, step), 0.25)
            limit = min(self.bound, max(self.minimum, limit * room * (1.1 - room / 10)))
            yield
        dives = (self._diving(packer, limit, backwards) for backwards in (False, True))
        for turn in by_turns([self._ruling_out(packer, limit, first), *dives], guide.opens.size):
            for news in turn:
                self._take(news)
            yield

    def _grid(self, target: float, count: int) -> Grid:
        points = spaced_points(self.cake, self._needs_at(target), count)
        return Grid(self.cake, points, kinds_of(self.cake, self.needs))

    def _diving(self, weighed: Packer, limit: float, backwards: bool) -> Strand[_News]:
        """Bisect between the minimum and the `limit`. A failure proves nothing, so it is tried again."""
        cake, grid, low, ceiling, width = self.cake, weighed.grid, self.minimum, limit, 128
        grid = Grid(cake.mirrored(), cake.items - grid.points[::-1], grid.kinds) if backwards else grid
        source, shakes = random.Random(backwards), itertools.cycle(_SHAKES)
        while width * cake.agents <= _WIDEST_DIVE:
            low = max(low, self.minimum)
            if ceiling - low <= max((limit - low) / 8, 2 * HAIR * low, ROUNDING * self.bound):
                if self.draft:
                    return
                ceiling, width = (low + min(self.bound, max(limit, 1.005 * low))) / 2, width + width // 3
            target = max((low + ceiling) / 2, (0.98 + backwards / 200) * ceiling, low * (1 + HAIR))
            shake = next(shakes) * min(1.0, math.sqrt(50 / cake.agents))
            shaken = weighed.weights * [1 + source.uniform(-shake, shake) for _ in weighed.weights]
            order, met = (packer := Packer(grid, shaken, self.stop)).dive(self._needs_at(target), width)
            # An order that falls short may still beat a minimum that is far below.
            news = self._stretched(order[:: -1 if backwards else 1] if met or low < 0.97 * target else None)
            low, ceiling = max(low, news.minimum), ceiling if news.minimum >= target * (1 - HAIR) else target
            yield packer.spent(), news

    def _ruling_out(self, weighed: Packer, limit: float, first: float | None) -> Strand[_News]:
        """First by weights alone, on the guide's grid and on a fine one, and then by search."""
        cake, packer = self.cake, Packer(weighed.grid, weighed.weights, self.stop)
        for is_last in (True,) if cake.whole or self.draft else (False, True):
            # Rounding ends down gives each piece half an item.
            target = limit if cake.whole else limit * (1 + cake.agents / 2 / len(packer.grid.points))
            for step in 0.012, 0.004, 0.002, 0.002, 0.002:
                problem = packer.grid.packing_problem(self._needs_at(target), Ends.SHORT)
                room = packer.weigh(problem.without_empty_pieces(), 40, step)
                # This comes before all else, so its work counts for little.
                yield packer.spent() / 4, _News(ruled_out=target if room < 1 else math.inf)
                if 0.998 * is_last < room < 1:
                    break
                target = max(self.minimum, target * max(room, 0.5) * 1.0005)
            if not is_last:
                packer.grid = self._grid(limit, min(_BOUND_POINTS * cake.agents, _MOST_CELLS // cake.agents))
        yield _PROBE_PASSES * packer.grid.opens.size, _News()
        priced, low, high, effort = min(self.bound, target), 0.0, self.bound, 1
        while effort <= _MOST_EFFORT and not self.draft:
            low, high = max(low, self.minimum), min(high, self.bound)
            if high - low < (high - self.minimum) / 8:
                low, effort = self.minimum, 4 * effort
            # A search can make up for a part of one agent's weight at most.
            target = max((low + high) / 2, min(high, priced) * (1 - 0.1 / cake.agents))
            if low == self.minimum and (first or target < 1.0005 * low):
                target = first if first and low < first < high else low * (1 + HAIR)
            if high - target <= (high - self.minimum) / 30:
                return
            order, impossible = packer.probe(self._needs_at(target), effort)
            low, high = (low, target) if impossible else (target, high)
            yield packer.spent(), _News(ruled_out=target) if impossible else self._stretched(order)
