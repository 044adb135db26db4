"""Algorithm 1 of Aumann, Dombb and Hassidim: cut the cake into items that are small to everyone.

An item's value is the difference of two answers to `eval(a, 1)` that the loop needs anyway, so an item
costs at most two queries an agent.
"""

import math
from array import array
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.division import Interval
from cakecut.mechanism.panel import Panel
from cakecut.mechanism.precision import require_affordable

#: What is left may exceed a step by this share through rounding alone; it is not worth another item.
_CRUMB = 1e-12


@frozen
class Items:
    #: From 0 to 1: item j lies between points j and j + 1.
    grid: list[float]
    #: Agents by items.
    values: Matrix

    def interval(self, start: int, stop: int) -> Interval:
        return Interval(self.grid[start], self.grid[stop])

    def rounding_loss(self) -> float:
        """The most welfare that a connected division loses when its cuts move right to the grid (Lemma 1).

        Each agent but the leftmost loses at most one item. This is measured on the items found, so it
        holds even where a float could not cut as finely as was asked.
        """
        largest = self.values.max(axis=1)
        return math.fsum(largest) - float(largest.min())


def step_for(epsilon: float, agents: int) -> float:
    """The most that an item may be worth. A lone agent loses nothing, however large the items."""
    return epsilon / (agents - 1) if agents > 1 else math.inf


async def elicit_items(panel: Panel, totals: Sequence[float], step: float) -> Items:
    most_items = sum(totals) / step + 1 if step > 0 else math.inf
    require_affordable(panel.settings, 2 * len(panel) * most_items)

    grid, left = [0.0], list(totals)
    history = array("d", left)
    stride = 2.0**-54
    while eager := [oracle for oracle, rest in zip(panel, left, strict=True) if rest > step * (1 + _CRUMB)]:
        a = grid[-1]
        cuts = await panel.cut_many((oracle, a, step) for oracle in eager)
        b = min((cut for cut in cuts if cut is not None), default=1.0)
        if b == a or len(grid) > 2 * most_items:
            # Cuts that round back to `a`, or that only creep, would never end: step on, further each time.
            stride *= 2
            b = max(b, a + stride)
        if b >= 1:
            break
        grid.append(b)
        asked = [place for place, rest in enumerate(left) if rest > 0]
        rests = await panel.eval_many((panel[place], b, 1) for place in asked)
        for place, rest in zip(asked, rests, strict=True):
            left[place] = min(left[place], rest)
        history.extend(left)

    remaining = np.frombuffer(history).reshape(len(grid), len(panel)).T
    values = remaining.copy()
    values[:, :-1] -= remaining[:, 1:]
    return Items([*grid, 1.0], values)
