"""The best cuts once the order of the agents is fixed, and the step that the subset program shares with it.

These take pieces that may be empty. Cake may be idle everywhere or nowhere.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cakecut.mechanism.arrays import Ints
from cakecut.mechanism.engine.problem import DEAD, HOPELESS, NOT_FOUND, Found, Problem

#: Whole numbers of any size, or floats of about 1.
Worths = NDArray[Any]
Indices = NDArray[np.signedinteger[Any]]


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

    @classmethod
    def of(cls, problem: Problem, kind: int) -> "Step":
        opens, closes, size = problem.opens[:, kind], problem.closes[:, kind], len(problem.nodes)
        first, last = (ends[:, kind].copy() if ends.size else None for ends in (problem.first, problem.last))
        if problem.cells.size and (bars := problem.cells[:, kind] == DEAD).any():
            fences = np.minimum.accumulate(np.where(np.append(bars, True), np.arange(size), size)[::-1])[::-1]
            last = fences if last is None else np.minimum(last, fences)
        resume = problem.resume if problem.resume.size else None
        return cls(opens.copy(), closes.copy(), first, last, resume, bool(problem.idle.any()))

    def endings(self, rest: Worths) -> Worths:
        """For each end, its close plus the best of `rest` that may follow it."""
        return self.closes + (rest if self.resume is None else rest[..., self.resume])

    def starting(self, rest: Worths) -> Worths:
        """For each start, the most with a piece from there in front of `rest`, which may have many rows."""
        endings = self.endings(rest)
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
        (ends,) = (self.endings(rest)[first:stop] - self.opens[start] >= least).nonzero()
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
