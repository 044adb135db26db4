"""The most welfare among connected divisions that meet every need.

Where cuts may fall anywhere, the engine works on finer and finer grids: with eased windows for the bound,
and with windows that meet the needs for an order. Each order's cuts are then placed exactly. Among few
agents, curves close the gap that any grid leaves.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from attrs import define, field

from cakecut.mechanism.arrays import Flag, Floats, Ints
from cakecut.mechanism.engine.cores import Strand, by_turns
from cakecut.mechanism.engine.ordered import best_in_order
from cakecut.mechanism.engine.problem import NOT_FOUND, Found, Problem
from cakecut.mechanism.engine.search import FROM_NEARBY, Round, Standing, opening_prices, standings
from cakecut.mechanism.engine.subsets import AT_ONCE, best_division, cell_updates, rest_table
from cakecut.mechanism.engine.tuning import tune
from cakecut.mechanism.explicit import curves
from cakecut.mechanism.explicit.cake import Cake, Layout
from cakecut.mechanism.explicit.cuts import best_cuts
from cakecut.mechanism.explicit.grid import Ends, Grid, kinds_of, spaced_points
from cakecut.mechanism.solvers.solution import is_proven
from cakecut.mechanism.solvers.spans import TIE

#: The most cells in the subset program's table, at 8 bytes each; and the steps to search before one.
TABLE_LIMIT, STEPS_BEFORE_TABLE = 2**25, 5
#: `best_cuts` lists about agents^2 x reach positions.
_MOST_POSITIONS = 200_000
#: The grids, in points for each agent; that of a draft; and one to find first prices on, in so many passes.
_FINENESS = (20, 60, 180, 540)
_DRAFT_FINENESS, _OPENING_FINENESS, _OPENING_PASSES = 8, 4, 200
#: The least work on a grid, in cells of a pass; and the most, in passes, while more is promising.
_LEAST_WORK, _MOST_PASSES = 2_000_000_000, 10_000
#: How much of what a need costs becomes its bonus. With all of it, no piece would mind being too long.
_BONUS_SHARES, _MOST_BONUS = {Ends.EASED: 0.95, Ends.MEETING: 0.6}, 8

_Step = tuple[int, Layout | None, Standing]


class _News(NamedTuple):
    layout: Layout | None = None
    bound: float = math.inf
    #: The prices behind the bound: in the cake's units, and as they would be without any bonus.
    prices: Floats | None = None


@define
class FloorSearch:
    """Invariant: `layout`, once there is one, meets the needs; and no layout that does is above `bound`."""

    cake: Cake
    needs: Floats
    layout: Layout | None
    stop: Flag
    #: A good division soon is worth more than the best one.
    draft: bool = False
    welfare: float = field(init=False)
    bound: float = field(init=False)
    _prices: Floats = field(init=False)

    def __attrs_post_init__(self) -> None:
        self.welfare = -math.inf if self.layout is None else self.cake.welfare(self.layout)
        self.bound = self.cake.highest_bids

    def steps(self) -> Iterator[None]:
        """Search, with a pause wherever there may be something new to see."""
        for turn in self._turns():
            for layout, bound, prices in turn:
                if layout is not None and (welfare := self.cake.welfare(layout)) > self.welfare + TIE:
                    self.layout, self.welfare = layout, welfare
                self.bound = max(self.welfare, min(self.bound, bound))
                if prices is not None:
                    self._prices = prices
            yield
            if is_proven(self.welfare, self.bound) or self.stop[0]:
                return

    def _turns(self) -> Iterator[Sequence[_News]]:
        cake, needs = self.cake, self.needs
        yield [_News(self.layout and self._polished(self.layout))] if needs.any() else []
        count = min(1000, max(12 * cake.agents, TABLE_LIMIT // 8 >> cake.agents))
        points = spaced_points(cake, needs, count)
        on_nodes = cake.whole or not needs.any()
        if cell_updates(cake.agents, len(points)) >= AT_ONCE:
            # Where the table fits, the search only finds it a good division to beat.
            fits = len(points) << cake.agents <= TABLE_LIMIT and not self.draft
            if on_nodes:
                yield from islice(self._on_nodes(points), STEPS_BEFORE_TABLE if fits else None)
            else:
                yield from self._on_grids(
                    [_DRAFT_FINENESS] if self.draft else _FINENESS[: 1 if fits else None]
                )
            if not fits:
                return
        grid = Grid.of_agents(cake, points)
        rest = rest_table(problem := grid.welfare_problem(needs), self.stop)
        if self.stop[0]:
            return
        best = best_division(problem, rest)
        yield [_News(self._placed(grid, best), grid.bound(best.worth))]
        if not (on_nodes or self.draft):
            exact = curves.optimum(cake, needs, points, grid.bound(rest), self.welfare + TIE, self.stop)
            yield [_News(exact[0] and self._polished(exact[0]), exact[1])] if exact else []

    def _on_nodes(self, points: Floats) -> Iterator[Sequence[_News]]:
        grid = Grid(self.cake, points, kinds_of(self.cake, self.needs))
        problem = grid.welfare_problem(self.needs).without_empty_pieces()
        for _, layout, now in self._laid_out(grid, standings(problem, *opening_prices(problem), self.stop)):
            yield [_News(layout, grid.bound(now.bound))]
            if self.draft and now.best is not NOT_FOUND:
                return

    def _on_grids(self, fineness: Sequence[int]) -> Iterator[Sequence[_News]]:
        cake, needs, kinds = self.cake, self.needs, kinds_of(self.cake, self.needs)
        grid = Grid(cake, spaced_points(cake, needs, _OPENING_FINENESS * cake.agents), kinds)
        problem = grid.welfare_problem(needs).without_empty_pieces()
        prices, step = opening_prices(problem)
        tuned = tune(problem, prices, self.stop, step / 2, _OPENING_PASSES)
        yield [_News(None, grid.bound(tuned.bound), tuned.prices / grid.scale)]
        size, step = 0, step / grid.scale / 8
        for count in fineness:
            if len(points := spaced_points(cake, needs, count * cake.agents)) > size:
                grid, size, step = Grid(cake, points, kinds), len(points), step / 2
                searches = (self._on_grid(grid, ends, step * grid.scale) for ends in _BONUS_SHARES)
                yield from by_turns(searches, grid.opens.size)

    def _on_grid(self, grid: Grid, ends: Ends, step: float) -> Strand[_News]:
        """Search until a finer grid promises more."""
        eased, (problem, paid, prices) = ends is Ends.EASED, self._posed(grid, ends, self._prices)
        if eased and paid.any():
            # Prices and bonuses each need the other to be right.
            tuned = tune(problem, prices, self.stop, step, 100)
            yield tuned.work, _News(None, grid.bound(tuned.bound), tuned.prices / grid.scale - paid)
            problem, paid, prices = self._posed(grid, ends, tuned.prices / grid.scale - paid)
        known = best_in_order(problem, grid.kinds.of_agent[self.layout.order]) if self.layout else NOT_FOUND
        # Eased prices are nearer to the cake's own than any that rounding up leads to.
        rounds = FROM_NEARBY if eased else (Round(1, 0, 128),)
        search = standings(problem, prices, step, self.stop, known=known, rounds=rounds, proving=eased)
        for steps, (work, layout, now) in enumerate(self._laid_out(grid, search)):
            best, bound = grid.bound(now.best.worth), grid.bound(now.bound)
            yield work, _News(layout, bound, now.prices / grid.scale - paid) if eased else _News(layout)
            # What more search could gain, beside what the grid loses. Branching gains part of a piece.
            rounding = 5 * paid.sum() * grid.cake.agents / len(grid.points)
            promising = rounding < min(bound, self.bound) - max(best, self.welfare)
            if eased:
                promising = best - self.welfare < bound - best < bound / grid.cake.agents / 2
            allowed = max(_LEAST_WORK, promising * _MOST_PASSES * problem.opens.size)
            if steps >= 2 and (self.draft or now.work > allowed):
                return

    def _posed(self, grid: Grid, ends: Ends, prices: Floats) -> tuple[Problem, Floats, Ints]:
        """The problem with bonuses to suit `prices`; what each pays on the need; and prices to go with it."""
        needs = self.needs[grid.kinds.firsts]
        bonus = _BONUS_SHARES[ends] * np.clip(-prices / np.maximum(needs, TIE), 0, _MOST_BONUS)
        problem = grid.welfare_problem(self.needs, ends, bonus).without_empty_pieces()
        return problem, bonus * needs, np.rint((prices + bonus * needs) * grid.scale).astype(np.int64)

    def _laid_out(self, grid: Grid, search: Iterator[Standing]) -> Iterator[_Step]:
        """Each standing, after the work that it took and its division, if that is new."""
        best, work = NOT_FOUND, 0
        for now in search:
            yield now.work - work, None if now.best is best else self._placed(grid, now.best), now
            best, work = now.best, now.work

    def _placed(self, grid: Grid, found: Found) -> Layout | None:
        if found is NOT_FOUND:
            return None
        near = grid.layout(found, self.needs)
        on_nodes = self.cake.whole or not self.needs.any()
        return near if on_nodes and (self.cake.values(near) >= self.needs).all() else self._polished(near)

    def _polished(self, near: Layout) -> Layout | None:
        return best_cuts(self.cake, near, self.needs, max(4, _MOST_POSITIONS // self.cake.agents**2))
