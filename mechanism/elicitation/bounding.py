"""A round's quick bounds on the best case: overall, and with an end of each agent's piece in each cell."""

import math

import numpy as np
from attrs import define

from cakecut.mechanism.arrays import Floats, Ints, Mask
from cakecut.mechanism.engine.budget import unset
from cakecut.mechanism.engine.narrowing import Bounds, priced_bounds
from cakecut.mechanism.engine.problem import Problem
from cakecut.mechanism.engine.search import opening_prices
from cakecut.mechanism.engine.subsets import exact_bounds
from cakecut.mechanism.engine.tuning import tune
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.explicit.floors import TABLE_LIMIT
from cakecut.mechanism.explicit.grid import Ends, Grid
from cakecut.mechanism.explicit.packing import Packer

#: A round tunes prices for this many passes, or fewer if they would visit more cells than this.
_MOST_PASSES, _FEWEST_PASSES, _MOST_VISITS = 100, 20, 100_000_000


@define
class Bounder:
    #: By prices, which may leave a gap that no answer closes; or else by the subset program.
    priced: bool
    #: Where the last round's tuning ended: at weights, or at prices above the least that they may be.
    _tuned: Floats | None = None

    def highest_sum(self, cake: Cake, needs: Floats, enough: float, gap: float) -> tuple[float, Floats]:
        """Tuning ends at a bound that is `enough`. The last one was `gap` above that."""
        problem = (grid := self._grid(cake)).welfare_problem(needs)
        if self.priced:
            relaxed = problem.without_empty_pieces()
            least, (prices, step) = np.maximum(relaxed.unserved, 0), opening_prices(relaxed)
            if self._tuned is not None:
                prices = least + (self._tuned * grid.scale).astype(np.int64)
                step = gap * grid.scale / math.sqrt(cake.agents) / 20
            tuned = tune(relaxed, prices, unset(), step, _passes(problem), floor=int(enough * grid.scale))
            self._tuned = (tuned.prices - least) / grid.scale
        bounds = with_empty_pieces(problem, tuned.prices) if self.priced else exact_bounds(problem)
        return grid.bound(bounds.overall), grid.bound(np.maximum(bounds.by_start, bounds.by_end).T)

    def may_pack(self, cake: Cake, needs: Floats) -> tuple[bool, Mask]:
        """Whether the needs may all be met."""
        problem = (grid := self._grid(cake)).packing_problem(needs, Ends.MEETING)
        packer = Packer(grid, np.ones(cake.agents) if self._tuned is None else self._tuned, unset())
        if self.priced:
            packer.weigh(problem.without_empty_pieces(), _passes(problem), 0.03)
            self._tuned = packer.weights + packer.weights.mean() / 100
        bounds = with_empty_pieces(problem, packer.prices(problem)) if self.priced else exact_bounds(problem)
        return bounds.overall >= 0, np.maximum(bounds.by_start, bounds.by_end).T >= 0

    def _grid(self, cake: Cake) -> Grid:
        self.priced |= cake.sums.shape[1] << cake.agents > TABLE_LIMIT
        return Grid.of_agents(cake, np.arange(cake.items + 1.0))


def _passes(problem: Problem) -> int:
    return max(_FEWEST_PASSES, min(_MOST_PASSES, _MOST_VISITS // problem.opens.size))


def with_empty_pieces(problem: Problem, prices: Ints) -> Bounds:
    """`priced_bounds`, where the best through a node may also be with an empty piece at another's cut."""
    relaxed = problem.without_empty_pieces()
    bounds = priced_bounds(relaxed, prices := np.maximum(prices, relaxed.unserved))
    at_cut = np.maximum(bounds.by_start, bounds.by_end).max(axis=1, keepdims=True)
    at_cut[0] = bounds.overall
    fits = problem.first == problem.nodes[:, None] if problem.first.size else True
    empty = at_cut + problem.closes - problem.opens - prices
    np.maximum(bounds.by_start, empty, out=bounds.by_start, where=fits)
    return bounds
