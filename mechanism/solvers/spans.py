"""From the pieces that a solver picked to a division that covers the cake."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cakecut.mechanism.arrays import Floats, Matrix
from cakecut.mechanism.solvers.solution import NOTHING, Solution, Span

#: Sums closer than this share of the largest agent's total are tied. It is far above the rounding
#: that a change of units causes, so units break no tie, and far below the tolerance of a proof.
TIE = 2.0**-40


def tie_width(values: Matrix) -> float:
    return TIE * float(values.sum(axis=1).max())


def first_best(shares: Floats) -> int:
    """The first of the welfares, as shares of the largest total, that tie for highest."""
    return int(np.argmax(shares >= shares.max() - TIE))


def prefix_sums(values: Matrix) -> Matrix:
    """Entry `[k, j]` is what the first `j` items are worth to agent `k`."""
    sums = np.zeros((values.shape[0], values.shape[1] + 1))
    np.cumsum(values, axis=1, out=sums[:, 1:])
    return sums


def welfare_of(values: Matrix, spans: Sequence[Span]) -> float:
    return math.fsum(row[start:stop].sum() for row, (start, stop) in zip(values, spans, strict=True))


def grown(values: Matrix, spans: Sequence[Span]) -> tuple[Span, ...]:
    """Disjoint spans, grown until they tile the items. No agent's value falls.

    A span that is worthless to its holder is given up first, so an agent who values nothing gets
    nothing. Each gap is then split where its two neighbours gain most.
    """
    held = {k: [start, stop] for k, (start, stop) in enumerate(spans) if values[k, start:stop].any()}
    tie, items = tie_width(values), values.shape[1]
    if not held and values.any():
        totals = values.sum(axis=1)
        held = {int(np.argmax(totals >= totals.max() - tie)): [0, items]}
    order = sorted(held, key=held.__getitem__)
    for left, right in pairwise(order):
        start, stop = held[left][1], held[right][0]
        if start < stop:
            gain = np.append(0.0, np.cumsum(values[left, start:stop] - values[right, start:stop]))
            best = np.flatnonzero(gain >= gain.max() - tie)
            held[left][1] = held[right][0] = start + int(best[len(best) // 2])
    if order:
        held[order[0]][0], held[order[-1]][1] = 0, items
    return tuple((int(held[k][0]), int(held[k][1])) if k in held else NOTHING for k in range(len(values)))


def completed(values: Matrix, spans: Sequence[Span], bound: float, solver: str) -> Solution:
    """Grow `spans`, and cap the solver's `bound` by what pieces that need not be connected would give."""
    division = grown(values, spans)
    welfare = welfare_of(values, division)
    least = min(bound, float(values.max(axis=0).sum()))
    return Solution(division, welfare, max(welfare, least), solver)
