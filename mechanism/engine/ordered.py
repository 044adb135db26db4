"""The best cuts once the order of the agents is fixed, and the step that the subset program shares with it.

These take pieces that may be empty. Cake may be idle everywhere or nowhere.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cakecut.mechanism.arrays import Ints, Nodes
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.engine.logarithms import ENTERED, Logs, best_ending, blank_queues, clear, join
from cakecut.mechanism.engine.problem import ANY_END, DEAD, HOPELESS, NOT_FOUND, Found, Problem

#: Whole numbers of any size, or floats of about 1.
Worths = NDArray[Any]
Indices = NDArray[np.signedinteger[Any]]

#: What a cell with a logarithm takes without machine code.
_STEPS_A_CELL = 30


class Step(NamedTuple):
    """One agent's pieces: from its i-th start to its j-th end is worth `closes[j] - opens[i]`."""

    opens: Worths
    closes: Worths
    #: For each start, the first end that is allowed, and the last if there is a limit.
    first: Indices | None = None
    last: Indices | None = None
    #: For each end, the first of the next agent's starts, if that is not the same.
    resume: Indices | None = None
    idles: bool = False
    #: Those of one kind. Worths are then whole numbers, and there is a `first`.
    logs: Logs | None = None

    @classmethod
    def of(cls, problem: Problem, kind: int) -> "Step":
        opens, closes, size = problem.opens[:, kind], problem.closes[:, kind], len(problem.nodes)
        first, last = (ends[:, kind].copy() if ends.size else None for ends in (problem.first, problem.last))
        if problem.cells.size and (bars := problem.cells[:, kind] == DEAD).any():
            fences = np.minimum.accumulate(np.where(np.append(bars, True), np.arange(size), size)[::-1])[::-1]
            last = fences if last is None else np.minimum(last, fences)
        resume = problem.resume if problem.resume.size else None
        logs = Logs._make(own[kind : kind + 1] for own in problem.logs) if problem.is_concave else None
        return cls(opens.copy(), closes.copy(), first, last, resume, bool(problem.idle.any()), logs)

    def endings(self, rest: Worths) -> Worths:
        """For each end, its close plus the best of `rest` that may follow it."""
        return self.closes + (rest if self.resume is None else rest[..., self.resume])

    def starting(self, rest: Worths) -> Worths:
        """For each start, the most with a piece from there in front of `rest`, which may have many rows."""
        endings = self.endings(rest)
        if self.logs is not None and self.first is not None:
            rows = np.ascontiguousarray(endings).reshape(-1, len(self.closes))
            best = np.empty((len(rows), len(self.opens)), np.int64)
            last = ANY_END if self.last is None else self.last.astype(np.int32)[:, None]
            run = _best_endings.costing(_STEPS_A_CELL * best.size)
            run(self.logs, self.opens, self.first.astype(np.int32), last, rows, blank_queues(self.logs), best)
            return best.reshape(*endings.shape[:-1], -1)
        if self.last is not None:
            first = np.arange(len(self.last)) if self.first is None else self.first
            best = _window_maxima(endings, first, self.last)
        else:
            best = _from_the_right(endings)
            if self.first is not None:
                best = np.where(self.first < len(self.closes), best.take(self.first, -1, mode="clip"), DEAD)
        return best - self.opens

    def leading(self, starting: Worths) -> Worths:
        """The same for a piece that starts there or, if cake may be idle, later."""
        return _from_the_right(starting) if self.idles else starting

    def piece(self, rest: Worths, node: int, least: Any) -> tuple[int, int, int] | None:
        """The earliest piece from `node` that is worth `least` with `rest`; and where the next may start."""
        start = node + int((self.starting(rest)[node:] >= least).argmax()) if self.idles else node
        first = start if self.first is None else int(self.first[start])
        stop = None if self.last is None else int(self.last[start]) + 1
        worths = self.endings(rest)[first:stop] - self.opens[start]
        if self.logs is not None:
            # Here and in a kernel, the last bit of a logarithm may differ.
            logs = self.logs.worths(0, start, slice(first, stop))
            worths += logs + 1 + (logs >> 51)
        (ends,) = (worths >= least).nonzero()
        if not len(ends):
            return None
        end = first + int(ends[0])
        return start, end, end if self.resume is None else int(self.resume[end])


def best_pieces(
    steps: Sequence[Step], unserved: Worths | None = None, tie: float = 0
) -> list[tuple[int, int] | None] | None:
    """The best piece for each step in turn, from the first one's first start to the last one's last end.

    With `unserved`, a step may be passed over for that worth. None if the steps cannot all be taken.
    """
    rests = [nothing_left(steps[-1])]
    for place in reversed(range(len(steps))):
        rest = steps[place].leading(steps[place].starting(rests[-1]))
        rests.append(np.maximum(rest, DEAD if unserved is None else rests[-1] + unserved[place]))
    if rests[-1][0] <= HOPELESS:
        return None
    pieces, node = [], 0
    for step in steps:
        least = rests.pop()[node] - tie
        piece = step.piece(rests[-1], node, least)
        pieces.append(piece and piece[:2])
        node = piece[2] if piece else node
    return pieces


def best_in_order(problem: Problem, order: Ints) -> Found:
    """The best division in which those kinds of `order` that get a piece come in that order."""
    cuts = best_pieces([Step.of(problem, kind) for kind in order], problem.unserved[order])
    if cuts is None:
        return NOT_FOUND
    pieces = [(kind, *piece) for kind, piece in zip(order, cuts, strict=True) if piece]
    return problem.valued(np.array(pieces, np.int64).reshape(-1, 3))


def nothing_left(step: Step) -> Worths:
    """What nobody draws from each end on: nothing, if the rest of the cake needs no holder."""
    rest = np.zeros_like(step.closes)
    if not step.idles:
        rest[:-1] = DEAD
    return rest


@Kernel
def _best_endings(
    logs: Logs, opens: Ints, first: Nodes, last: Nodes, rows: Ints, queue: Ints, best: Ints
) -> None:
    for row in range(len(rows)):
        clear(queue, 0, rows.shape[1])
        for start in range(len(opens) - 1, -1, -1):
            best[row, start] = DEAD
            if -opens[start] > HOPELESS:
                for end in range(queue[0, ENTERED] - 1, first[start] - 1, -1):
                    queue[0, ENTERED] = end
                    if rows[row, end] > HOPELESS:
                        join(logs, last, queue, 0, start, end, rows[row, end])
                end, worth = best_ending(logs, last, queue, 0, start)
                best[row, start] = worth - opens[start] if end >= 0 else DEAD


def _from_the_right(rows: Worths) -> Worths:
    return np.maximum.accumulate(rows[..., ::-1], axis=-1)[..., ::-1]


def _window_maxima(rows: Worths, first: Indices, last: Indices) -> Worths:
    """Any window is covered by two that are a power of two long, whose maxima come by doubling."""
    best, lengths, width = np.full((*rows.shape[:-1], len(first)), DEAD, rows.dtype), last - first + 1, 1
    while width <= lengths.max():
        (at,) = ((width <= lengths) & (lengths < 2 * width)).nonzero()
        best[..., at] = np.maximum(rows[..., first[at]], rows[..., last[at] - width + 1])
        rows, width = np.maximum(rows[..., :-width], rows[..., width:]), 2 * width
    return best
