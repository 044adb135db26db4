"""Whether every agent's need can be met at once: the engine's tuner, sweep and search on a packing.

They go by *weights*, which are prices turned round: how much of the cake it takes to serve each kind. If no
path has room for everyone's weight, the needs cannot be met. Weights matter only in proportion.
"""

import math
from itertools import islice

import numpy as np
from attrs import define

from cakecut.mechanism.arrays import Flag, Floats, Ints
from cakecut.mechanism.engine.closing import WIDEST
from cakecut.mechanism.engine.problem import KIND, Problem
from cakecut.mechanism.engine.search import FROM_NEARBY, standings
from cakecut.mechanism.engine.sweep import ON_NODES, Between, sweep
from cakecut.mechanism.engine.tuning import tune
from cakecut.mechanism.explicit.cuts import completed_order
from cakecut.mechanism.explicit.grid import MEAN_WEIGHT, Ends, Grid

#: A dive keeps this share of each sweep's pieces, until so few are left that one sweep does for them.
_KEPT, _FEWEST = 0.25, 12
#: The width of a probe's sweep for each unit of effort.
_PROBE_WIDTH = 2000


def as_prices(weights: Floats, problem: Problem) -> Ints:
    mean = (weights * problem.copies).sum() / problem.copies.sum()
    return np.asarray(np.maximum(np.rint(weights * (-MEAN_WEIGHT / mean)), problem.unserved), np.int64)


@define
class Packer:
    grid: Grid
    weights: Floats
    stop: Flag
    work: int = 0

    def spent(self) -> int:
        """The work since the last call, in cells of a pass."""
        work, self.work = self.work, 0
        return work

    def prices(self, problem: Problem) -> Ints:
        return as_prices(self.weights[problem.kinds], problem)

    def weigh(self, problem: Problem, passes: int, step: float) -> float:
        """Tune the weights, by a first `step` of that share. Gives the best path's room, over their sum."""
        length = step * MEAN_WEIGHT * math.sqrt(len(problem.kinds))
        tuned = tune(problem, self.prices(problem), self.stop, step=length, plain=passes)
        self.weights, self.work = self.weights.copy(), self.work + tuned.work
        weights = self.weights[problem.kinds] = np.maximum(-tuned.prices, 1.0)
        return 1 + (tuned.bound - problem.base) / float((weights * problem.copies).sum())

    def dive(self, needs: Floats, width: int) -> tuple[Ints, bool]:
        """An order, and whether it meets the needs.

        A sweep goes wrong as it uses up the agents that its weights count on. So only its first pieces are
        kept, and the other agents are weighed again for the rest of the cake.
        """
        grid, cake, kept, cuts = self.grid, self.grid.cake, list[int](), [0.0]
        part = whole = grid.packing_problem(needs, Ends.NEAREST).without_empty_pieces()
        while True:
            between = self._between(part, needs, cuts[-1])
            swept = sweep(part, self.prices(part), self.stop, width=width, between=between)
            kinds, self.work = part.kinds[swept.found.pieces[:, KIND]], self.work + swept.work
            last = swept.found.worth == 0 or len(kinds) < _FEWEST or self.stop[0]
            kinds = kinds if last else kinds[: math.ceil(_KEPT * len(kinds))]
            kept += kinds.tolist()
            for agent in grid.kinds.firsts[kinds]:
                cuts.append(min(cake.items, float(cake.earliest_end(agent, cuts[-1], needs[agent]))))
            nodes = np.arange(grid.points.searchsorted(cuts[-1], "right") - 1, len(grid.points))
            if last or len(nodes) < 2:
                order = grid.kinds.agents(np.array(kept, np.int64))
                return completed_order(cake, order, np.array(cuts), needs).order, swept.found.worth == 0
            spare = whole.copies - np.bincount(kept, minlength=len(whole.kinds))
            part = whole._replace(copies=spare).keeping(nodes, spare.nonzero()[0])
            self.weigh(part, 60, 0.02)

    def probe(self, needs: Floats, effort: int) -> tuple[Ints | None, bool]:
        """An order that may meet the needs, if one is found; and whether it is proven that none does."""
        problem = self.grid.packing_problem(needs, Ends.SHORT).without_empty_pieces()
        step = MEAN_WEIGHT * math.sqrt(len(problem.kinds)) / 100
        search = standings(problem, self.prices(problem), step, self.stop, beyond=-1, rounds=FROM_NEARBY)
        *_, now = islice(search, 2)
        # Rounding may be all that lets the needs be met, and a sweep can do without it.
        width, between = min(WIDEST, effort * _PROBE_WIDTH), self._between(problem, needs, 0.0)
        swept = sweep(problem, now.prices, self.stop, floor=-1, width=width, between=between)
        if not swept.complete:
            # Branching cannot, so where ends are rounded it gets less of the time.
            allowed = swept.work * (4 if self.grid.cake.whole else 1 / 4)
            now = next((later for later in search if later.work > allowed or later.bound < 0), now)
        found, self.work = swept.found.or_better(now.best), self.work + now.work + swept.work
        impossible = now.bound < 0 or (swept.complete and swept.found.worth < 0)
        return self.grid.layout(found, needs).order if found.worth == 0 else None, impossible

    def _between(self, part: Problem, needs: Floats, position: float) -> Between:
        grid, node = self.grid, part.nodes[0]
        if grid.cake.whole:
            return ON_NODES
        levels, (left, right) = grid.opens[part.kinds, node:].T.copy(), grid.points[node : node + 2]
        return Between(levels, needs[grid.kinds.firsts[part.kinds]], (position - left) / (right - left))
