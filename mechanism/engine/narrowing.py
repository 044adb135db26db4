"""What prices say of the divisions through each cut and cell, and so which of those can be left out."""

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Ints
from cakecut.mechanism.engine.pricing import Paths
from cakecut.mechanism.engine.problem import DEAD, Problem


@frozen(eq=False)
class Bounds:
    """Bounds on all divisions, and on those in which a kind's piece starts, or ends, at a node."""

    overall: int
    by_start: Ints
    by_end: Ints


def priced_bounds(problem: Problem, prices: Ints) -> Bounds:
    mirror, refund = problem.mirrored(), problem.refund(prices)
    ahead, back = Paths.of(problem, prices, by_start=True), Paths.of(mirror, prices, by_start=True)
    nodes = np.arange(1, len(problem.nodes))
    by_start, by_end = np.empty((2, *problem.opens.shape), np.int64)
    np.add(ahead.starting, back.after[mirror.resumed(nodes)[::-1], None] + refund, out=by_start[:-1])
    np.add(back.starting[::-1], ahead.after[problem.resumed(nodes), None] + refund, out=by_end[1:])
    by_start[-1] = by_end[0] = DEAD
    return Bounds(int(ahead.after[0]) + refund, by_start, by_end)


def narrowed(problem: Problem, prices: Ints, floor: int) -> Problem | None:
    """A smaller problem with every division that is worth more than `floor`; None if there is none."""
    if problem.additive:
        # Barring cells, and leaving the starts and ends be, keeps it additive.
        ahead, enough = Paths.of(problem, prices, by_start=True), floor - problem.refund(prices)
        if ahead.after[0] <= enough:
            return None
        back, through = Paths.of(problem.mirrored(), prices, by_start=True), ahead.starting
        through += back.starting[::-1]
        through -= problem.cells
        live, cuts = through > enough - prices, ahead.after + back.after[::-1] > enough
        problem = problem.barring(~live)
    else:
        bounds = priced_bounds(problem, prices)
        if bounds.overall <= floor:
            return None
        live, ends = bounds.by_start > floor, bounds.by_end > floor
        cuts = np.asarray((live | ends).any(axis=1))
        opens, closes = np.where(live, problem.opens, -DEAD), np.where(ends, problem.closes, DEAD)
        problem = problem._replace(opens=opens, closes=closes)
    cuts[[0, -1]], kinds = True, np.flatnonzero(live.any(axis=0))
    return problem.keeping(np.flatnonzero(cuts), kinds if len(kinds) else np.zeros(1, np.int64))
