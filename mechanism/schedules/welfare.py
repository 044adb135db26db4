"""The most welfare under schedule rules.

Where some optimum cuts only at known times, one search of the engine finds it. Elsewhere the engine bounds
the cake with eased windows, and its answer is placed exactly. Then cells that hold no better schedule are
dismissed, and the others are split: where that answer leaned on the easing, and in half. An answer that
leans on nothing is the optimum.
"""

import math
from collections.abc import Iterator

import numpy as np
from attrs import define, field

from cakecut.mechanism.arrays import Flag, Floats, Ints, union
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.engine.problem import NOT_FOUND, Found
from cakecut.mechanism.engine.search import Standing
from cakecut.mechanism.schedules.cutting import halved, opening_cells, split
from cakecut.mechanism.schedules.placing import placed, tight_times
from cakecut.mechanism.schedules.posing import Posed
from cakecut.mechanism.schedules.searching import Searcher
from cakecut.mechanism.schedules.windows import Spread
from cakecut.mechanism.schedules.wishes import Bookings, Wishes
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE, is_proven

#: The work of a search that a finer grid will follow, in cells of a pass; and the most grids.
_WORK_A_GRID, _MOST_GRIDS = 1_000_000_000, 80
#: Cells are halved no further once there are this many, times the agents.
_MOST_CELLS = 1_500_000


@define
class WelfareSearch:
    """Invariant: `best`, once there is one, keeps the rules; and no schedule that does is above `bound`."""

    wishes: Wishes
    best: Bookings | None
    stop: Flag
    welfare: float = field(init=False)
    bound: float = field(init=False)
    searcher: Searcher = field(init=False)
    #: The most that a schedule with a cut in a dismissed cell is worth.
    _dismissed: float = field(default=-math.inf, init=False)

    def __attrs_post_init__(self) -> None:
        self.welfare = -math.inf if self.best is None else float(self.wishes.values(self.best).sum())
        self.bound, self.searcher = self.wishes.cake.highest_bids, Searcher(self.stop)

    def steps(self, grids: int = _MOST_GRIDS) -> Iterator[None]:
        """Search, with a pause wherever there may be something new to see."""
        cells, inner = opening_cells(self.wishes), Searcher(self.stop)
        for grid in range(1, grids + 1):
            outer = Posed.of(self.wishes, Spread.over(cells, both_ways=True))
            self._tighten(outer.ceiling)
            is_crowded = len(cells.lefts) * self.wishes.cake.agents > _MOST_CELLS
            work = math.inf if outer.nodes.is_exact else _WORK_A_GRID * (8 if is_crowded else 1)
            now, found = None, NOT_FOUND
            for now in self.searcher.standings(outer, self._order, work):
                self._tighten(float(outer.bound(now.bound)))
                if outer.nodes.is_exact and now.best is not found:
                    self._take(outer, found := now.best, is_final=True)
                yield
            if now is None or outer.nodes.is_exact or self._is_over:
                return
            self._take(outer, now.best)
            if not self._is_over and (grid == 1 or now.bound > outer.problem.floor(now.best)):
                yield from self.on_nodes(cells.edges, _WORK_A_GRID, inner)
            yield
            if self._is_over or is_crowded or grid == grids:
                return
            cells = self._refined(cells, outer, now)
            if len(cells.lefts) < 2:
                return

    def on_nodes(self, nodes: Floats, work: float, searcher: Searcher) -> Iterator[None]:
        """Look for a better schedule that cuts at these nodes, or near them. It proves nothing."""
        posed, found = Posed.of(self.wishes, Spread.exact(nodes)), NOT_FOUND
        for now in searcher.standings(posed, self._order, work):
            found = now.best
            yield
        self._take(posed, found)

    @property
    def _order(self) -> Ints:
        """That of the best schedule; or, until there is one, that of the agents' favourite pieces."""
        if self.best is not None and len(self.best.agents):
            return self.best.agents
        openings = map(self.wishes.openings, range(self.wishes.cake.agents))
        return np.argsort([starts[worths.argmax()] for starts, worths in openings], kind="stable")

    @property
    def _is_over(self) -> bool:
        return bool(self.stop[0]) or self.bound < 0 or is_proven(self.welfare, self.bound)

    def _tighten(self, bound: float) -> None:
        self.bound = max(self.welfare, min(self.bound, max(bound, self._dismissed)))

    def _take(self, posed: Posed, found: Found, *, is_final: bool = False) -> None:
        if found is NOT_FOUND or not posed.serves_all(found):
            return
        bookings: Bookings | None = posed.bookings(found)
        if bookings and not is_final:
            bookings = placed(self.wishes, bookings, posed.nodes.points)
        if bookings and (welfare := float(self.wishes.values(bookings).sum())) > self.welfare:
            self.best, self.welfare, self.bound = bookings, welfare, max(self.bound, welfare)

    def _refined(self, cells: Cells, outer: Posed, now: Standing) -> Cells:
        through = self.searcher.through_after(outer, now)
        by_node, nodes = outer.bound(through.max(axis=0)), outer.nodes.points
        by_cell = np.maximum(*(by_node[nodes.searchsorted(ends)] for ends in (cells.lefts, cells.rights)))
        doubted = by_cell > self.welfare * (1 + PROOF_TOLERANCE / 4)
        self._dismissed = max(self._dismissed, float(by_cell.max(where=~doubted, initial=-math.inf)))
        leaning = _tight_ends(self.wishes, outer.bookings(now.best))
        return split(halved(cells.only(doubted), self.wishes), leaning, self.wishes)


def _tight_ends(wishes: Wishes, eased: Bookings) -> Floats:
    """For each cut of a piece or a changeover that breaks a rule, where the other would have to be."""
    near, changeover, (agents, starts, ends) = wishes.line.near, wishes.line.changeover, eased
    lengths, values = ends - starts, wishes.level(agents, ends) - wishes.level(agents, starts)
    breaks = (lengths < wishes.shortest[agents] - near) | (lengths > wishes.longest[agents] + near)
    (hurried,) = (starts[1:] - ends[:-1] < changeover - near).nonzero()
    times = [ends[hurried] + changeover, starts[hurried + 1] - changeover]
    for at in np.flatnonzero(breaks | (values < (wishes.floors - wishes.slack)[agents])).tolist():
        times.append(tight_times(wishes, agents[at], starts[at : at + 1], forwards=True))
        times.append(tight_times(wishes, agents[at], ends[at : at + 1], forwards=False))
    return union(np.zeros(1), *times)
