"""The highest product of values.

As for welfare, the engine bounds the cake on a grid; cells that hold no better schedule are dismissed, and
the others are split. Moving the cuts to the grid as `windows` does turns a value v into a random V with the
same mean, at most d away and with a variance of at most d²/4, where d is the most that one cell is worth. A
logarithm loses by that. But where V is at least m, and c (m + c) = d²/8, the mean of log(V + c) is at least
log v. So with each value raised by c, the grid bounds the cake, and halving the cells quarters the gap.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from attrs import define

from cakecut.mechanism.arrays import Floats, Mask, Matrix, union
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.engine.pricing import relaxed_bound
from cakecut.mechanism.engine.problem import NOT_FOUND
from cakecut.mechanism.engine.search import Standing
from cakecut.mechanism.engine.subsets import AT_ONCE
from cakecut.mechanism.engine.tuning import work_of_a_pass
from cakecut.mechanism.schedules.cutting import opening_cells, split
from cakecut.mechanism.schedules.placing import placed
from cakecut.mechanism.schedules.posing import Posed
from cakecut.mechanism.schedules.searches.welfare import MOST_GRIDS, WelfareSearch
from cakecut.mechanism.schedules.searching import table_work
from cakecut.mechanism.schedules.windows import Spread

#: The cells to an agent's value: to find a first schedule, and on the first grid that bounds.
_ROUGH, _FINE = 4, 20
#: The most cells times agents.
_MOST_CELLS = 400_000
#: Below this gap only so many are worth it, or so many cells for each agent: more mean that optima tie.
_NEGLIGIBLE, _FEW_CELLS, _FEW_EACH = 1e-6, 20_000, 60
#: The work of the first search beyond a draft, in cells of a pass; and the fewest passes that are worth it.
_FIRST_WORK, _PASSES = 2_000_000_000, 300
#: The most, where it is the grid that leaves the gap.
_MOST_WORK = 16 * _FIRST_WORK
#: A gamble keeps the pieces that cost the bound no more than this logarithm beyond their agent's best.
_MARGIN = 0.08
#: At the end, cuts are placed on this many ever finer grids around them, each this much finer.
_ZOOMS, _ZOOM = 9, 4
#: A grid is tried again as it is if c has shrunk to this share for most agents.
_SHRINKING = 0.8


class _Doubt(NamedTuple):
    """What is known of any schedule that is better than the best one so far."""

    cells: Cells
    #: Agents by cells: where a piece may start or end.
    live: Mask
    #: What each agent's piece is worth at least.
    least: Floats

    def over(self, finer: Cells) -> "_Doubt":
        return _Doubt(
            finer, self.live[:, self.cells.lefts.searchsorted(finer.lefts, "right") - 1], self.least
        )


@define
class NashSearch(WelfareSearch):
    """Of wishes with `exponents`, whose score is their geometric mean."""

    def steps(self, grids: int = MOST_GRIDS) -> Iterator[None]:
        """Each round bounds the doubt, and then mends what is most to blame: c, the search or the grid."""
        yield from self.draft()
        cells, work, agents = self._finer(opening_cells(self.wishes), _FINE), 0, self.wishes.cake.agents
        doubt = _Doubt(cells, np.ones((agents, len(cells.lefts)), np.bool_), np.zeros(agents))
        for _ in range(grids):
            if self._is_over:
                break
            raised = self._raised(doubt)
            doubt, is_coarse = yield from self._by_prices(doubt, work)
            if (self._raised(doubt) < raised * _SHRINKING).mean() > 1 / 2 or self._is_over:
                continue
            posed = self._posed(doubt)
            if table_work(posed.problem) < (AT_ONCE if is_coarse else max(AT_ONCE, 2 * work)):
                doubt, is_coarse = (yield from self._by_table(posed, doubt)), True
            is_crowded = self._is_crowded(doubt)
            if not is_coarse or (is_crowded and not self._grid_matters_little and work < _MOST_WORK):
                work = 2 * work or _FIRST_WORK
                yield from self._gamble(work)
            elif posed.nodes.is_exact or is_crowded:
                break
            else:
                doubt = doubt.over(self._halved(doubt.cells, doubt.live))
        self._zoom()
        yield

    def draft(self) -> Iterator[None]:
        """A good schedule soon, and prices to start from."""
        return self._on_rough_grid(Posed.of(self.wishes, self._rough_nodes), 0)

    def _gamble(self, work: float) -> Iterator[None]:
        """Search only among the pieces that the prices favour. That is several times as fast."""
        whole = Posed.of(self.wishes, nodes := self._rough_nodes)
        through = self.searcher.through_after(whole, next(self.searcher.priced(whole, None, 0)))
        margins = _MARGIN * whole.scale * np.asarray(self.wishes.exponents)
        places = through >= through.max(axis=1, keepdims=True) - np.reshape(margins, (-1, 1))
        cuts = nodes.points.searchsorted(self.best[1:]).clip(1, len(nodes.points) - 1)
        places[self.best.agents, cuts] = places[self.best.agents, cuts - 1] = True
        return self._on_rough_grid(Posed.of(self.wishes, nodes, places=places), work)

    def _on_rough_grid(self, posed: Posed, work: float) -> Iterator[None]:
        found = NOT_FOUND
        for now in self.searcher.standings(posed, self._order, work):
            if now.best is not found:
                self._take(posed, found := now.best)
            yield

    @property
    def _rough_nodes(self) -> Spread:
        return Spread.exact(self._finer(opening_cells(self.wishes), _ROUGH).edges)

    def _by_prices(self, doubt: _Doubt, work: float) -> Generator[None, None, tuple[_Doubt, bool]]:
        """What is left in doubt after a search, and whether a finer grid promises more than a longer one."""
        posed, found = self._posed(doubt), NOT_FOUND
        for now in self.searcher.priced(posed, self._order, work):
            self._tighten(bound := float(posed.bound(now.bound)))
            if now.best is not found:
                self._take(posed, found := now.best, is_final=posed.nodes.is_exact)
            yield
            best = float(posed.bound(now.best.worth))
            is_coarse = not posed.nodes.is_exact and best - self.score >= bound - best
            if self._is_over or is_coarse or work < _PASSES * work_of_a_pass(posed.problem):
                break
        doubt = doubt._replace(least=np.maximum(doubt.least, self._least(posed, now)))
        return self._without_hopeless(doubt, posed, now), is_coarse

    def _by_table(self, posed: Posed, doubt: _Doubt) -> Generator[None, None, _Doubt]:
        for now in self.searcher.by_table(posed):
            self._tighten(float(posed.bound(now.bound)))
            self._take(posed, now.best)
            yield
            if not self._is_over:
                return self._without_hopeless(doubt, posed, now)
        return doubt

    def _without_hopeless(self, doubt: _Doubt, posed: Posed, now: Standing) -> _Doubt:
        live = doubt.live & self._promising(doubt.cells, posed, now)
        kept = np.asarray(live.any(axis=0))
        kept[[0, -1]] = True
        return _Doubt(doubt.cells.only(kept), live[:, kept], doubt.least)

    def _is_crowded(self, doubt: _Doubt) -> bool:
        few = max(_FEW_CELLS, _FEW_EACH * len(doubt.least) ** 2)
        return doubt.live.size > (min(few, _MOST_CELLS) if self._grid_matters_little else _MOST_CELLS)

    @property
    def _grid_matters_little(self) -> bool:
        """As when someone is left out, since no grid can rule out a piece that is shorter than a cell."""
        return self.bound < self.score * (1 + _NEGLIGIBLE) or bool((self._values <= self.wishes.slack).any())

    @property
    def _values(self) -> Floats:
        return self.wishes.values(self.best)

    def _rises(self, cells: Cells) -> Matrix:
        """Agents by cells: what each is worth, or 0 if the agent may not hold it."""
        wishes = self.wishes
        rises = wishes.levels(cells.rights) - wishes.levels(cells.lefts)
        return np.where(wishes.barred.take(wishes.item_at(cells.lefts), axis=1, mode="clip"), 0.0, rises)

    def _coarseness(self, cells: Cells, live: Mask | bool = True) -> Floats:
        """The most that each cell is worth to anyone, as a share of the value that that agent may expect."""
        values, totals = self._values, self.wishes.totals
        expected = np.where(values > totals / len(values) / 100, values, totals / len(values))
        return np.asarray((self._rises(cells) * live / expected[:, None]).max(axis=0))

    def _halved(self, cells: Cells, live: Mask | bool = True) -> Cells:
        """Those that are worth much. Under lengths all are, as only cells of one size keep those exact."""
        wishes, coarseness = self.wishes, self._coarseness(cells, live)
        has_lengths = wishes.line.changeover or wishes.shortest.any() or np.isfinite(wishes.longest).any()
        chosen = bool(has_lengths) | (coarseness > coarseness.max() / 2)
        return split(cells, ((cells.lefts + cells.rights) / 2)[chosen], wishes)

    def _finer(self, cells: Cells, parts: int) -> Cells:
        most = _MOST_CELLS * parts / _FINE / 2 / len(self._values)
        while self._coarseness(cells).max() * parts > 1:
            if not len(cells.lefts) < len((finer := self._halved(cells)).lefts) <= most:
                break
            cells = finer
        return cells

    def _raised(self, doubt: _Doubt) -> Floats:
        """Each agent's c."""
        most = (self._rises(doubt.cells) * doubt.live).max(axis=1)
        sure = np.maximum(np.maximum(doubt.least, self.wishes.floors) - most, 0.0)
        root = np.maximum(np.hypot(sure, most / math.sqrt(2)) + sure, math.ulp(0))
        return np.asarray(most / 4 * (most / root))

    def _posed(self, doubt: _Doubt) -> Posed:
        nodes, raised = Spread.over(doubt.cells, both_ways=True), self._raised(doubt)
        levels = self.wishes.levels(nodes.points)
        places = np.zeros(levels.shape, np.bool_)
        for ends in doubt.cells.lefts, doubt.cells.rights:
            places[:, nodes.points.searchsorted(ends)] |= doubt.live
        best_case = levels, levels + raised[:, None] if raised.any() else levels
        return Posed.of(self.wishes.needing(doubt.least), nodes, best_case, places=places)

    def _least(self, posed: Posed, now: Standing) -> Floats:
        """The prices' bound, less one agent's price, bounds the others. That agent must make up the rest."""
        assert posed.kinds is not None
        problem, wishes = posed.problem.without_empty_pieces(), self.wishes
        lacking = posed.within(self.score) - relaxed_bound(problem, now.prices) + now.prices
        least = wishes.nothing * np.expm1(np.clip(lacking / problem.logs.exponents, 0, 700))
        return np.where(least > 1e4 * wishes.slack[posed.agents], least, 0.0)[posed.kinds.of_agent]

    def _zoom(self) -> None:
        """A product is flat at its top, so a proof of the score leaves the cuts rough in the fifth digit."""
        wishes, (_, starts, ends) = self.wishes, self.best
        reach = float((ends - starts).max(initial=0.0)) / 1000
        for zoom in range(_ZOOMS if wishes.line.cuts is None and reach and not self.stop[0] else 0):
            around = np.append(*self.best[1:])[:, None] + np.arange(-_ZOOM, _ZOOM + 1) * reach / _ZOOM**zoom
            nodes = union(wishes.edges, np.clip(around.ravel(), 0.0, wishes.edges[-1]))
            if bookings := placed(wishes, self.best, nodes):
                self._offer(bookings)
