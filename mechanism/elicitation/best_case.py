"""The best case: the problem that the answers still allow.

All agents' known points divide the cake into *cells*, each within one step of every agent. A piece from
cell c to cell d is worth at most the top of its agent's step over d, less the foot of its step over c.
Any number of cuts may share a cell: a piece with c = d may hold the whole rise of its step. So the best case
is a cake with a node for each cell, which may be cut only at nodes. Where the rules say where to cut, each
of those places is a cell of no width.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Self

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Flag, Floats, Ints
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.explicit.floors import FloorSearch
from cakecut.mechanism.explicit.maximin import Maximin
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.staircase import Staircase


@frozen(eq=False)
class BestCase:
    """Over some cells: the cake, and its steps, agent by agent and left to right."""

    cake: Cake
    agent: Ints
    left: Floats
    right: Floats
    foot: Floats
    top: Floats
    misses: Ints
    #: Where each step's run of cells begins, in a table of agents by cells that is read row by row.
    begins: Ints

    @classmethod
    def over(cls, cells: Cells, staircases: Sequence[Staircase], rates: Floats) -> Self:
        """In the cake, each agent's levels are multiplied by its entry of `rates`. Those of steps are not."""
        (feet, tops), steps = np.empty((2, len(staircases), len(cells.lefts))), []
        for agent, own in enumerate(staircases):
            below, above = own.below(cells.lefts), own.above(cells.rights)
            feet[agent], tops[agent] = own.levels[below] * rates[agent], own.levels[above] * rates[agent]
            (begins,) = np.diff(below + above, prepend=-1).nonzero()
            low, high, misses = below[begins], above[begins], own.misses.take(below[begins], mode="clip")
            ends = own.points[low], own.points[high], own.levels[low], own.levels[high]
            steps.append((np.full_like(low, agent), *ends, misses, begins + agent * len(below)))
        return cls(Cake(feet, True, tops), *map(np.concatenate, zip(*steps, strict=True)))

    def highest_under(self, by_cell: Floats) -> Floats:
        """For each step, the highest of its agent's figures in its cells. All agents may share one row."""
        return np.maximum.reduceat(np.broadcast_to(by_cell, self.cake.sums.shape).ravel(), self.begins)


def best_scores(
    cells: Cells,
    staircases: Sequence[Staircase],
    floors: Floats,
    objective: Objective,
    stop: Flag,
    *,
    draft: bool = False,
    claimed: float | None = None,
) -> Iterator[tuple[float, float]]:
    """Ever closer figures below and above the best case's score, by the engine's whole search."""
    weights = objective.weights(own.total for own in staircases)
    unit = float((weights * [own.total for own in staircases]).max())
    cake = BestCase.over(cells.within_limit(len(weights)), staircases, weights / unit).cake
    if objective.takes_lowest:
        maximin = Maximin(cake, floors * cake.totals, cake.everyone, stop, draft)
        steps = chain([None], maximin.steps(claimed and claimed / unit))
        return ((unit * maximin.minimum, unit * maximin.bound) for _ in steps)
    search = FloorSearch(cake, floors * cake.totals, None, stop, draft)
    return ((unit * search.welfare, unit * search.bound) for _ in search.steps())
