"""The subset program: the exact optimum, in time exponential in the agents alone.

It is Theorem 2 of Aumann, Dombb and Hassidim, for any `Problem` with one copy of each kind. `rest[T, s]`
is the most that the set T can draw from node s on. With k as the first agent, and e as an end in its window:

    rest[T, s] = max over k in T and e of  closes[e, k] - opens[s, k] + rest[T - k, resume[e]]

A running maximum over e makes that O(2^agents x agents x nodes). A set is the bits of its row's number.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from cakecut.mechanism.arrays import Flag, Floats, Ints
from cakecut.mechanism.engine.budget import unset
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.engine.narrowing import Bounds
from cakecut.mechanism.engine.ordered import Step, Worths, nothing_left
from cakecut.mechanism.engine.problem import DEAD, HOPELESS, NOT_FOUND, Found, Problem

#: Up to this many updates take less time in numpy than loading numba for a search would.
AT_ONCE = 30_000_000
#: What numpy does in the time of a step of Python, and in one call.
_UPDATES_A_STEP = 55
_CELLS_A_CALL = 1 << 17


def cell_updates(agents: int, nodes: int) -> int:
    """The work: one update for each set, each of its members and each node."""
    return (agents << agents) // 2 * nodes


def rest_table(problem: Problem, stop: Flag) -> Worths:
    """`rest`, which is unfinished if `stop` is set."""
    return _filled(problem, stop, None)[0]


def best_division(problem: Problem, rest: Worths, tie: int = 0) -> Found:
    """Peel pieces off the left. Among ties the earlier kind comes first, with the shorter piece."""
    if rest[-1, 0] <= HOPELESS:
        return NOT_FOUND
    waiting = {kind: Step.of(problem, kind) for kind in range(len(problem.kinds))}
    subset, node, pieces = len(rest) - 1, 0, list[tuple[int, int, int]]()
    while True:
        for kind, step in waiting.items():
            if piece := step.piece(rest[subset ^ 1 << kind], node, rest[subset, node] - tie):
                break
        else:
            return Found(np.array(pieces, np.int64).reshape(-1, 3), problem.base + int(rest[-1, 0]))
        pieces.append((kind, *piece[:2]))
        subset, node = subset ^ 1 << kind, piece[2]
        del waiting[kind]


def exact_bounds(problem: Problem) -> Bounds:
    """The best through each start and end, where a table from each side completes the other."""
    mirror, base = problem.mirrored(), problem.base
    before, by_end = _filled(mirror, unset(), _behind(problem, rest_table(problem, unset())))
    _, by_start = _filled(problem, unset(), _behind(mirror, before))
    return Bounds(base + int(before[-1, 0]), by_start.T + base, by_end.T[::-1] + base)


def packing_order(agents: int, earliest_end: Callable[[int, Floats], Floats]) -> list[int] | None:
    """Where values play no part, all that matters of a set is the earliest point by which it can be served.

    Gives an order in which everyone can be, or None. `earliest_end` is infinite where an agent cannot.
    """
    ends, lasts = np.full(1 << agents, np.inf), np.zeros(1 << agents, np.int64)
    ends[0] = 0.0
    for agent, sets, others in _layers(agents, 1 << agents):
        (open_,) = (ends[others] < ends[sets]).nonzero()
        reached = earliest_end(agent, ends[others[open_]])
        sooner = reached < ends[sets[open_]]
        ends[sets[open_[sooner]]], lasts[sets[open_[sooner]]] = reached[sooner], agent
    order, served = [], len(ends) - 1
    while served and ends[-1] < np.inf:
        order.append(int(lasts[served]))
        served ^= 1 << order[-1]
    return order[::-1] or None


def _behind(problem: Problem, rest: Worths) -> Worths:
    return rest[:, problem.resume] if problem.resume.size else rest


def _filled(problem: Problem, stop: Flag, opposite: Worths | None) -> tuple[Worths, Worths]:
    """The table; and, given the one from the `opposite` end, the best with each kind's start at each node."""
    nodes, agents = problem.opens.shape
    steps = [Step.of(problem, kind) for kind in range(agents)]
    rest, forgone = np.empty((1 << agents, nodes), problem.opens.dtype)[:, ::-1], np.zeros(1, np.int64)
    for unserved in problem.unserved:
        forgone = np.append(forgone, forgone + unserved)
    np.add(nothing_left(steps[0])[::-1].copy(), forgone[:, None], out=rest[:, ::-1])
    through = np.full((agents, nodes), DEAD, rest.dtype)[:, ::-1]
    tables = rest, rest[:0] if opposite is None else opposite, through
    limited = problem.first.size or problem.resume.size or problem.idle.any()
    if limited or rest.dtype != np.int64 or any(step.last is not None for step in steps):
        _fill_by_steps(steps, *tables, stop)
    else:
        fill = _FILL_FREELY.costing(cell_updates(agents, nodes) // _UPDATES_A_STEP)
        opens, closes = problem.opens[::-1].T.copy(), problem.closes[::-1].T.copy()
        fill(opens, closes, rest[:, ::-1], tables[1][:, ::-1], through[:, ::-1], stop)
    return rest, through


def _fill_by_steps(steps: list[Step], rest: Worths, opposite: Worths, through: Worths, stop: Flag) -> None:
    for kind, sets, others in _layers(len(steps), 1 + _CELLS_A_CALL // rest.shape[1]):
        if stop[0]:
            return
        starting = steps[kind].starting(rest[others])
        rest[sets] = np.maximum(rest[sets], steps[kind].leading(starting))
        if len(opposite):
            # Reversing the rows takes each set to its complement.
            np.maximum(through[kind], (starting + opposite[::-1, ::-1][sets]).max(axis=0), out=through[kind])


def _fill_freely(opens: Ints, closes: Ints, rest: Ints, opposite: Ints, through: Ints, stop: Flag) -> None:
    """The fast path for pieces without limits, on tables that run from right to left.

    Memory is read fastest forwards, and three running maxima side by side keep the processor busy.
    """
    (agents, nodes), members = opens.shape, np.empty(len(opens), np.int64)
    for subset in range(1, len(rest)):
        size, row = 0, rest[subset]
        for k in range(0 if stop[0] else agents):
            members[size], size = k, size + (subset >> k & 1)
        for at in range(0, size, 3):
            a, b, c = members[at], members[min(at + 1, size - 1)], members[min(at + 2, size - 1)]
            p, q, r = rest[subset ^ 1 << a], rest[subset ^ 1 << b], rest[subset ^ 1 << c]
            x = y = z = DEAD
            for j in range(nodes):
                x, y = max(x, closes[a, j] + p[j]), max(y, closes[b, j] + q[j])
                z = max(z, closes[c, j] + r[j])
                row[j] = max(max(row[j], x - opens[a, j]), max(y - opens[b, j], z - opens[c, j]))
        for k in members[: size if len(opposite) else 0]:
            x, p, before = DEAD, rest[subset ^ 1 << k], opposite[len(rest) - 1 - subset]
            for j in range(nodes):
                x = max(x, closes[k, j] + p[j])
                through[k, j] = max(through[k, j], x - opens[k, j] + before[np.uint64(nodes - 1 - j)])


def _fill_freely_by_steps(*tables: Ints) -> None:
    opens, closes, rest, opposite, through, stop = (table[..., ::-1] for table in tables)
    _fill_by_steps(list(map(Step, opens, closes)), rest, opposite, through, stop)


_FILL_FREELY = Kernel(_fill_freely, twin=_fill_freely_by_steps)


def _layers(agents: int, batch: int) -> Iterator[tuple[int, Ints, Ints]]:
    """Each agent, the sets that hold it and those sets without it. Sets of one size are taken together."""
    for layer in _by_size(agents):
        for agent in range(agents):
            sets = layer[layer >> agent & 1 == 1]
            for start in range(0, len(sets), batch):
                yield agent, sets[start : start + batch], sets[start : start + batch] ^ 1 << agent


@cache
def _by_size(agents: int) -> list[Ints]:
    sets = np.arange(1 << agents)
    return [sets[np.bitwise_count(sets) == size] for size in range(1, agents + 1)]
