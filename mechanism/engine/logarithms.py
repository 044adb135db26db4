"""Pieces that are worth the logarithm of their value, so that a sum of worths stands for a product.

A logarithm is concave. So as a start moves left and every piece from it grows, a nearer end only gains on a
further one. The ends that are still of use form a *queue*, furthest first, each with the start at which it
takes over. An end joins once and leaves once, and finds its start by bisection: O(log nodes) for each cell.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from cakecut.mechanism.arrays import Floats, Ints, Matrix, Nodes
from cakecut.mechanism.engine.compiling import subroutine

#: Rounding can make a pass miss the best path by this many units a piece.
LOG_ERROR = 3
# A queue's row holds these, and then three figures for each end: the node, what follows it, and its start.
_HEAD, _TAIL, ENTERED, _ENTRIES = range(4)


class Logs(NamedTuple):
    """A piece of kind k from s to e is worth `exponents[k] * log(1 + tops[k, e] - feet[k, s])`, rounded.

    Levels never fall. They are in a unit so small that the 1 matters only to a piece with no value.
    """

    exponents: Floats
    feet: Matrix
    tops: Matrix

    def worths(self, kinds: Any, starts: Any, ends: Any) -> Ints:
        rises = np.maximum(self.tops[kinds, ends] - self.feet[kinds, starts], 0.0)
        return np.asarray(np.rint(self.exponents[kinds] * np.log1p(rises)), np.int64)

    def keeping(self, kinds: Ints, nodes: Ints) -> "Logs":
        if not len(self.exponents):
            return self
        return Logs(self.exponents[kinds], *(own[kinds].take(nodes, axis=1) for own in self[1:]))

    def mirrored(self) -> "Logs":
        return Logs(self.exponents, -self.tops[:, ::-1], -self.feet[:, ::-1]) if len(self.exponents) else self


NO_LOGS = Logs(np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0)))


def blank_queues(logs: Logs) -> Ints:
    return np.empty((len(logs.exponents), _ENTRIES + 3 * logs.tops.shape[1]), np.int64)


@subroutine
def clear(queues: Ints, k: int, entered: int) -> None:
    """Forget kind k's ends. None from `entered` on is to join later."""
    queues[k, _HEAD], queues[k, _TAIL], queues[k, ENTERED] = _ENTRIES, _ENTRIES, entered


@subroutine
def join(logs: Logs, last: Nodes, queues: Ints, k: int, start: int, end: int, rest: int) -> None:
    """Add an end, with the `rest` that follows it, for pieces from `start` or from further left."""
    tail, since = queues[k, _TAIL], start
    while tail > queues[k, _HEAD]:
        other, high = queues[k, tail - 3], min(queues[k, tail - 1], start)
        # The nearer end never makes up for a ratio above 1, so a cap changes nothing but cannot overflow.
        ratio = math.exp(min((queues[k, tail - 2] - rest) / logs.exponents[k], 1.0))
        if not _wins(logs, last, k, high, end, other, ratio):
            if not _wins(logs, last, k, 0, end, other, ratio):
                return
            since = 0
            while high - since > 1:
                middle = (since + high) >> 1
                if _wins(logs, last, k, middle, end, other, ratio):
                    since = middle
                else:
                    high = middle
            break
        tail -= 3
    queues[k, tail], queues[k, tail + 1], queues[k, tail + 2], queues[k, _TAIL] = end, rest, since, tail + 3


@subroutine
def _wins(logs: Logs, last: Nodes, k: int, start: int, near: int, far: int, ratio: float) -> bool:
    """Whether the `near` end is the better, where what follows the `far` one makes up for that `ratio`."""
    if len(last) and last[start, k] < far:
        return True
    foot = logs.feet[k, start]
    return bool(logs.tops[k, near] - foot + 1 >= ratio * (logs.tops[k, far] - foot + 1))


@subroutine
def best_ending(logs: Logs, last: Nodes, queues: Ints, k: int, start: int) -> tuple[int, int]:
    """The best end for a piece from `start`, or -1 if there is none; and its worth with what follows."""
    head, tail = queues[k, _HEAD], queues[k, _TAIL]
    while head + 3 < tail and queues[k, head + 5] >= start:
        head += 3
    queues[k, _HEAD] = head
    if head == tail or (len(last) and last[start, k] < queues[k, head]):
        return -1, 0
    rise = max(logs.tops[k, queues[k, head]] - logs.feet[k, start], 0.0)
    return queues[k, head], int(logs.exponents[k] * math.log(1 + rise) + 0.5) + queues[k, head + 1]
