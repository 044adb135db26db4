"""One agent's answers as evidence: what they make a piece worth, and how far they can be trusted."""

import math
from collections.abc import Sequence

import numpy as np

from cakecut.evidence.differences import Floats
from cakecut.evidence.knowledge import Knowledge, Statement, fixed_points
from cakecut.mechanism.classic.claims import TIED_FLOATS
from cakecut.mechanism.division import Interval

#: What adding up answers in another order can change, as a share of the agent's total.
_ARITHMETIC = 1e-11


class Testimony:
    """It rests on the levels that chains of answers fix, and on single answers.

    `Knowledge.of` also combines loose answers, but thins them when there are many. That suits a chart, and
    here would lose the very answer that a value came from.
    """

    def __init__(self, statements: list[Statement]) -> None:
        fixed, _ = fixed_points(statements)
        rows = np.array([(said.step, said.b, said.worth) for said in fixed], dtype=float)
        self._chains = Knowledge(rows, rows, None)
        _, self._a, self._b, self._worth, refused = np.array(statements, dtype=float).reshape(-1, 5).T
        self._exact = refused == 0

        _, points, levels = rows[np.argsort(rows[:, 1])].T
        #: What the whole cake is worth; infinite if the answers do not say.
        self.total = float(levels[-1]) if points[-1] == 1 else math.inf
        #: The points whose levels are fixed, and those levels, which rounding is not allowed to make fall.
        self.staircase = points, np.minimum(np.maximum.accumulate(levels), self.total)
        #: How far two ways of working out one piece's worth from these answers may differ.
        self.rounding = _ARITHMETIC * float(levels.max()) + 2 * self._disagreement(points, levels)

    def worth(self, holdings: Sequence[Sequence[Interval]]) -> list[tuple[float, float]]:
        """The least and the most that each holding can be worth; rounding may put these out of order."""
        starts, ends = np.array([piece for holding in holdings for piece in holding]).reshape(-1, 2).T
        ranges = map(self._narrowed, starts, ends, *self._chains.worth(starts, ends))
        parts = ([next(ranges) for _ in holding] for holding in holdings)
        return [(math.fsum(low for low, _ in own), math.fsum(high for _, high in own)) for own in parts]

    def _narrowed(self, start: float, end: float, least: float, most: float) -> tuple[float, float]:
        """By the answers about stretches that lie inside the piece, around it, or beside it."""
        a, b, worth = self._a, self._b, self._worth
        # A protocol may end a piece at another agent's mark, if that ties with the holder's own.
        early, late = TIED_FLOATS * math.ulp(start), TIED_FLOATS * math.ulp(end)
        inside = worth[self._exact & (a >= start) & (b <= end + late)].max(initial=least)
        around = worth[(a <= start) & (b >= end - late)].min(initial=most)
        beside = worth[self._exact & ((b <= start + early) | (a >= end))].max(initial=0.0)
        return float(inside), float(min(around, self.total - beside))

    def _disagreement(self, points: Floats, levels: Floats) -> float:
        """The most by which a level falls, or an answer misses the levels at its ends."""
        left, right = (np.minimum(points.searchsorted(ends), len(points) - 1) for ends in (self._a, self._b))
        checkable = self._exact & (points[left] == self._a) & (points[right] == self._b)
        missed = np.abs(levels[right] - levels[left] - self._worth)[checkable]
        return float(missed.max(initial=(np.maximum.accumulate(levels) - levels).max()))
