"""The most welfare under schedule rules.

Where some optimum cuts only at known times, one search of the engine finds it. Elsewhere the engine bounds
the cake with eased windows, and its answer is placed exactly. Then cells that hold no better schedule are
dismissed, and the others halved, until so few are left that the `chains` through them can be listed.
"""

import math
from collections.abc import Iterator

import numpy as np
from attrs import define, field

from cakecut.mechanism.arrays import Flag, Floats, Ints, Mask, union
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.engine.problem import NOT_FOUND, Found
from cakecut.mechanism.engine.search import Standing
from cakecut.mechanism.schedules.chains import chained_times
from cakecut.mechanism.schedules.cutting import halved, opening_cells
from cakecut.mechanism.schedules.placing import placed
from cakecut.mechanism.schedules.posing import Posed
from cakecut.mechanism.schedules.searching import Searcher
from cakecut.mechanism.schedules.timeline import snapped
from cakecut.mechanism.schedules.windows import Spread
from cakecut.mechanism.schedules.wishes import Bookings, Wishes
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE, is_proven

#: The work of a search that a finer grid will follow, in cells of a pass; and the most grids.
_WORK_A_GRID, MOST_GRIDS = 1_000_000_000, 80
#: Cells are halved no further once there are this many, times the agents.
_MOST_CELLS = 1_500_000
#: Chains are followed to this many times, or to twice the cells.
_FEW_TIMES = 1000


@define
class WelfareSearch:
    """Invariant: `best` keeps the rules; and no schedule that does is above `bound`."""

    wishes: Wishes
    best: Bookings
    stop: Flag
    score: float = field(init=False)
    bound: float = field(init=False)
    searcher: Searcher = field(init=False)
    #: The most that a schedule with a cut in a dismissed cell is worth.
    _dismissed: float = field(default=-math.inf, init=False)

    def __attrs_post_init__(self) -> None:
        wishes, self.searcher = self.wishes, Searcher(self.stop)
        self.score = wishes.score(wishes.values(self.best))
        self.bound = (
            wishes.cake.highest_bids if wishes.exponents is None else wishes.score(wishes.best_pieces())
        )

    def steps(self, grids: int = MOST_GRIDS) -> Iterator[None]:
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
            cells, chained = self._narrowed(cells, outer, now)
            cells = halved(cells, self.wishes) if chained is None else Cells(chained, chained)

    def on_nodes(self, nodes: Floats, work: float, searcher: Searcher) -> Iterator[None]:
        """Look for a better schedule that cuts at these nodes, or near them. It proves nothing."""
        nodes = union(nodes, *(snapped(cuts, nodes, self.wishes.line.near / 16) for cuts in self.best[1:]))
        posed, found = Posed.of(self.wishes, Spread.exact(nodes)), NOT_FOUND
        for now in searcher.standings(posed, self._order, work):
            found = now.best
            yield
        self._take(posed, found)

    @property
    def _order(self) -> Ints:
        """That of the best schedule; or, until there is one, that of the agents' favourite items."""
        if len(self.best.agents):
            return self.best.agents
        return np.argsort(self.wishes.densities.argmax(axis=1), kind="stable")

    @property
    def _is_over(self) -> bool:
        return bool(self.stop[0]) or is_proven(self.score, self.bound)

    def _tighten(self, bound: float) -> None:
        self.bound = max(self.score, min(self.bound, max(bound, self._dismissed)))

    def _take(self, posed: Posed, found: Found, *, is_final: bool = False) -> None:
        if found is NOT_FOUND or not posed.serves_all(found):
            return
        wishes, (agents, starts, ends) = self.wishes, posed.bookings(found)
        is_needed = wishes.must[agents] | (wishes.level(agents, ends) > wishes.level(agents, starts))
        near = Bookings(agents[is_needed], starts[is_needed], ends[is_needed])
        allowed = near if posed.nodes.is_exact else None
        for bookings in (allowed, None if is_final else placed(wishes, near, posed.nodes.points)):
            if bookings:
                self._offer(bookings)

    def _offer(self, bookings: Bookings) -> None:
        if (score := self.wishes.score(self.wishes.values(bookings))) > self.score:
            self.best, self.score, self.bound = bookings, score, max(self.bound, score)

    def _promising(self, cells: Cells, outer: Posed, now: Standing) -> Mask:
        """Agents by cells: where a piece of a better schedule may start or end. The rest is dismissed."""
        self._dismissed = self.score * (1 + PROOF_TOLERANCE / 4)
        return outer.by_cell(outer.bound(self.searcher.through_after(outer, now)), cells) > self._dismissed

    def _narrowed(self, cells: Cells, outer: Posed, now: Standing) -> tuple[Cells, Floats | None]:
        """The cells that may hold a cut of a better schedule; and the times that they offer it, if few."""
        by_cell = self._promising(cells, outer, now)

        def may_cut(agent: int, times: Floats) -> Mask:
            # A time between two cells, or within rounding of that, is in both.
            first = cells.rights.searchsorted(times - self.wishes.line.near)
            stop = cells.lefts.searchsorted(times + self.wishes.line.near, "right")
            passed = np.append(0, by_cell[agent].cumsum())
            return passed[stop] > passed[first]

        doubted = np.asarray(by_cell.any(axis=0))
        doubted[[0, -1]] = True
        most = min(max(_FEW_TIMES, 2 * len(cells.lefts)), _MOST_CELLS // self.wishes.cake.agents)
        return cells.only(doubted), chained_times(self.wishes, may_cut, most)
