"""The two-phase local-ratio method for job interval selection: at least half of the optimum.

After Bar-Noy, Bar-Yehuda, Freund, Naor and Schieber (2001), and Berman and DasGupta (2000).

An interval's *residual* is its value less the gains of the stacked intervals that it conflicts with,
by overlap or by having the same agent. Phase one sweeps the right ends, and at each stacks the interval
of greatest positive residual, as its gain. That leaves no positive residual at this end, since all
intervals that end here overlap. Phase two unstacks, keeping what still fits.

A stacked interval is kept or conflicts with a later one that is, so the welfare is at least the sum of
the gains. It conflicts with at most two pieces of any division that end no earlier, its agent's and the
one that holds its last item, so the optimum is at most twice that sum.

Values are additive, so each agent's best left end is a running maximum and the sweep is O(agents x items).
"""

import numpy as np

from cakecut.mechanism.arrays import Floats, Ints, Matrix
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.solvers.solution import NOTHING, Solution, Span
from cakecut.mechanism.solvers.spans import completed, tie_width

#: A call does no more than this, so that Ctrl-C is heard.
_CELLS_A_CALL = 10_000_000


def local_ratio(values: Matrix, budget: Budget) -> Solution:
    """Half of the optimum or more. It is one pass, and what other solvers fall back on, so it always ends."""
    agents, items = values.shape
    push = _push_intervals.costing(2 * values.size)
    tie = tie_width(values)
    residual, paid, starts = np.zeros(agents), np.zeros(agents), np.zeros(agents, np.int64)
    stack = np.full((items, 2), -1, np.int64)
    stride = max(1, _CELLS_A_CALL // agents)
    for first in range(0, items, stride):
        push(values, residual, paid, starts, stack[first : first + stride], first, tie)
    # Ties may leave each piece of the optimum a residual of up to two widths.
    bound = 2 * (float(paid.sum()) + agents * tie)
    solution = completed(values, _unstack(stack, agents), bound, "local-ratio")
    budget.report(solution.welfare, solution.upper_bound)
    return solution


@Kernel
def _push_intervals(
    values: Matrix, residual: Floats, paid: Floats, starts: Ints, stack: Ints, first: int, tie: float
) -> None:
    """Phase one, over the items from `first` on. Each has a row of `stack`, which gets an agent and a start.

    Agent k's best interval that ends here begins at `starts[k]` and has `residual[k]`; its stacked
    intervals have gained `paid[k]`.
    """
    for item in range(first, first + len(stack)):
        best = -np.inf
        for k in range(len(residual)):
            if -paid[k] > residual[k] + tie:
                residual[k], starts[k] = -paid[k], item
            residual[k] += values[k, item]
            best = max(best, residual[k])
        if best > tie:
            winner = 0
            while residual[winner] < best - tie:
                winner += 1
            gain = residual[winner]
            stack[item - first, 0], stack[item - first, 1] = winner, starts[winner]
            paid[winner] += gain
            for k in range(len(residual)):
                residual[k] -= gain


def _unstack(stack: Ints, agents: int) -> list[Span]:
    spans = [NOTHING] * agents
    stop = len(stack)
    while stop > 0:
        agent, start = stack[stop - 1].tolist()
        if agent >= 0 and spans[agent] == NOTHING:
            spans[agent], stop = (start, stop), start
        else:
            stop -= 1
    return spans
