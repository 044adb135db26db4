"""Algorithm 2 of Aumann, Dombb and Hassidim: at least an eighth of the optimum.

For each right end, and each left end in turn, the first agent who values that interval at twice its
*cost* takes it. The cost is what the taker's old piece and the others' shares of the interval are worth
to their holders. A takeover must also gain something, or a worthless interval would change hands for ever.

Most of that scan is skipped, with the same outcome. `surplus[k]` is never less than agent k's greatest
value less twice the cost, over the intervals that end here. A new item has no holder, so it raises that
by its own value at most; and a takeover lowers the cost of no interval that starts at or before its own
start (Lemma 2). So an agent is looked at only when its surplus reaches 0, or to the right of a takeover.
"""

from collections.abc import Iterator

import numpy as np

from cakecut.mechanism.arrays import Floats, Ints, Matrix
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.solvers.local_ratio import local_ratio
from cakecut.mechanism.solvers.solution import NOTHING, Solution, Span
from cakecut.mechanism.solvers.spans import completed, prefix_sums, tie_width, welfare_of

#: What a scan in numpy costs, in a kernel's steps: for its calls, and the cells that go to one more.
_STEPS_A_SCAN, _CELLS_A_STEP = 60, 50
#: Theorem 1.
RATIO = 8
#: The prefix sums, what the first items are worth to their holders, the pieces, and each agent's surplus.
_State = tuple[Matrix, Floats, Ints, Floats]


def greedy(values: Matrix, budget: Budget) -> Solution:
    """Algorithm 2, with its pieces grown into the gaps. Out of time, it gives `local-ratio`'s answer."""
    takeovers = 0
    try:
        for pieces, count in _iterations(values):  # noqa: B007 (the last pieces are the answer)
            takeovers += count
            if budget.spent:
                return local_ratio(values, budget)
    except KeyboardInterrupt:
        budget.interrupted = True
        return local_ratio(values, budget)
    spans = _as_spans(pieces)
    # A tie may weaken Lemma 2 once for each agent, and Lemma 3 once for each takeover.
    bound = RATIO * (welfare_of(values, spans) + (len(values) + takeovers) * tie_width(values))
    solution = completed(values, spans, bound, "greedy")
    budget.report(solution.welfare, solution.upper_bound)
    return solution


def tentative_spans(values: Matrix) -> Iterator[tuple[Span, ...]]:
    """Who holds what at the end of each iteration. The last is Algorithm 2's answer, gaps and all."""
    return (_as_spans(pieces) for pieces, _ in _iterations(values))


def _as_spans(pieces: Ints) -> tuple[Span, ...]:
    return tuple((start, stop) if start < stop else NOTHING for start, stop in pieces.tolist())


def _iterations(values: Matrix) -> Iterator[tuple[Ints, int]]:
    """After each item: each agent's start and stop, changed in place, and the number of takeovers."""
    agents, items = values.shape
    sums, tie, everyone = prefix_sums(values), tie_width(values), np.arange(agents)
    pieces = np.zeros((agents, 2), np.int64)
    held = np.zeros(items + 1)  # What the first j items are worth to their holders.
    surplus, floor = np.zeros(agents), np.zeros(agents)
    for stop, column in enumerate(values.T, start=1):
        held[stop] = held[stop - 1]
        surplus = np.maximum(surplus, floor) + column
        (bidders,) = ((surplus >= -2 * tie) & (column > 0)).nonzero()
        start = takeovers = 0
        surplus[bidders] = -np.inf
        while len(bidders):
            scan = _SCAN.costing(_STEPS_A_SCAN + len(bidders) * (stop - start) // _CELLS_A_STEP)
            taker, start = scan((sums, held, pieces, surplus), bidders, start, stop, tie)
            if taker < 0:
                break
            _take(sums[taker], held, pieces, taker, start, stop)
            floor = 2 * (sums[everyone, pieces[:, 0]] - sums[everyone, pieces[:, 1]])
            bidders, takeovers = everyone, takeovers + 1
        yield pieces, takeovers


def _take(row: Floats, held: Floats, pieces: Ints, taker: int, start: int, stop: int) -> None:
    np.minimum(pieces, start, out=pieces)
    low, high = pieces[taker].tolist()
    held[high : start + 1] -= held[high] - held[low]
    held[low:high] = held[low]
    held[start : stop + 1] = held[start] + (row[start : stop + 1] - row[start])
    pieces[taker] = start, stop


def _first_takeover(state: _State, bidders: Ints, start: int, stop: int, tie: float) -> tuple[int, int]:
    """The first bidder (or -1) at the first left end from `start` that someone would take.

    Raises the bidders' `surplus` to cover the left ends that were passed over.
    """
    sums, held, pieces, surplus = state
    rows, ends = sums[bidders, start:stop], sums[bidders[:, None], pieces[bidders]]
    low, high = ends[:, :1], ends[:, 1:]
    worth = sums[bidders, stop, None] - rows
    cost = (held[stop] - held[start:stop]) + (np.minimum(np.maximum(rows, low), high) - low)
    excess = worth - 2 * cost
    wanted = (excess >= -tie) & (worth - cost > tie)
    passed, bidder = divmod(int(wanted.T.argmax()), len(bidders))
    if not wanted[bidder, passed]:
        surplus[bidders] = np.maximum(surplus[bidders], excess.max(axis=1))
        return -1, stop
    if passed:
        surplus[bidders] = np.maximum(surplus[bidders], excess[:, :passed].max(axis=1))
    return int(bidders[bidder]), start + passed


def _scan_by_cell(state: _State, bidders: Ints, start: int, stop: int, tie: float) -> tuple[int, int]:
    (sums, held, pieces, surplus), winner, found = state, -1, stop
    for k in bidders:
        row, low, high = sums[k], pieces[k, 0], pieces[k, 1]
        for s in range(start, found):
            worth = row[stop] - row[s]
            cost = (held[stop] - held[s]) + (row[min(max(s, low), high)] - row[low])
            excess = worth - 2 * cost
            if excess >= -tie and worth - cost > tie:
                winner, found = k, s
                break
            surplus[k] = max(surplus[k], excess)
    return winner, found


_SCAN = Kernel(_scan_by_cell, twin=_first_takeover)
