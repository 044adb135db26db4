"""From a matrix of values to a problem in whole numbers with nothing in it twice, and back.

Each value is rounded to the nearest unit. The search is exact from there on, and `Condensed.bound`
allows for the rounding. Identical agents become copies of one kind, so that the search never tries
them in turn, and items that no best division needs to separate become one.
"""

import math
from fractions import Fraction

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Ints, Matrix
from cakecut.mechanism.engine.kinds import Kinds
from cakecut.mechanism.engine.problem import KIND, START, VALUE_BITS, Found, Problem
from cakecut.mechanism.solvers.solution import NOTHING, Span
from cakecut.mechanism.solvers.stretches import stretches

#: One unit on every item comes to about 2^-35 of the optimum at most.
_PRECISION_BITS = 35
#: A common measure of the values is looked for down to this share of the largest.
_MOST_LEVELS = 100_000


@frozen(eq=False)
class Condensed:
    problem: Problem
    kinds: Kinds
    #: The problem's nodes, in the matrix's items.
    edges: Ints
    #: The largest value, and the units that it comes to.
    peak: float
    scale: float
    #: The most units by which rounding and merging can have moved the optimum.
    rounding: int

    @classmethod
    def of(cls, values: Matrix) -> "Condensed":
        """Somebody must value something."""
        peak = float(values.max())
        scale, grain = _scale(values, peak)
        cells: Ints = np.empty(values.shape, np.int64)
        for own, row in zip(cells, values, strict=True):
            own[:] = np.rint(row / peak * scale)
        kinds = Kinds.of(row.tobytes() for row in cells)
        if len(kinds.firsts) < len(cells):
            cells = cells[kinds.firsts]
        starts, lost = stretches(cells)
        if len(starts) < cells.shape[1]:
            cells = np.add.reduceat(cells, starts, axis=1)
        if grain > 1 and int(np.bitwise_or.reduce(cells, axis=None)) % grain:
            grain = 1
        levels = np.zeros((cells.shape[1] + 1, len(cells)), np.int64)
        levels[1:] = cells.cumsum(axis=1, out=cells).T
        del cells
        problem = Problem.of(levels)._replace(copies=kinds.copies, grain=grain)
        rounding = values.shape[1] // 2 + 1 + lost
        return cls(problem, kinds, np.append(starts, values.shape[1]), peak, scale, rounding)

    def bound(self, units: int) -> float:
        """A bound on the problem as one on the matrix."""
        return self._value(units - units % self.problem.grain + self.rounding)

    def least(self, units: int) -> float:
        """What a division of this worth in the problem is sure to be worth in the matrix."""
        return self._value(max(0, units - self.rounding))

    def spans(self, found: Found) -> list[Span]:
        holders = self.kinds.agents(found.pieces[:, KIND]).tolist()
        held = dict(zip(holders, map(tuple, self.edges[found.pieces[:, START:]].tolist()), strict=True))
        return [held.get(agent, NOTHING) for agent in range(len(self.kinds.of_agent))]

    def agents_prices(self, prices: Ints) -> tuple[float, ...]:
        return tuple(self._value(price) for price in prices[self.kinds.of_agent].tolist())

    def _value(self, units: int) -> float:
        return units / self.scale * self.peak


def _scale(values: Matrix, peak: float) -> tuple[float, int]:
    """The units that the largest value comes to, and a number of units that may well divide every value.

    Ratings and counts are whole multiples of one measure. Then so is the optimum, and a bound that falls
    short of the next multiple is a proof.
    """
    # One agent could take everything, so the largest total is no more than the optimum.
    least = max(float((row / peak).sum()) for row in values)
    most = float((values.max(axis=0) / peak).sum())
    wanted = _PRECISION_BITS + round(math.log2(values.shape[1] / least))
    bits = min(wanted, VALUE_BITS - round(math.log2(most)))
    levels = _levels(values, peak)
    grain = 1 << max(0, bits - (levels - 1).bit_length())
    return float(levels * grain), grain


def _levels(values: Matrix, peak: float) -> int:
    """The fewest equal steps up to `peak` on which all values seem to lie; 1 if there are no such steps."""
    levels = 1
    for row in values:
        while True:
            steps = row / peak * levels
            (between,) = (np.abs(steps - np.rint(steps)) > 1e-9).nonzero()
            if not len(between):
                break
            step = float(steps[between[0]])
            fraction = Fraction(step).limit_denominator(_MOST_LEVELS // levels)
            if fraction.denominator == 1 or abs(fraction - step) > 1e-9:
                return 1
            levels *= fraction.denominator
    return levels
