"""A schedule as the engine's problem, with cuts at chosen nodes. `windows` says when that bounds the cake."""

import math
from typing import Any, Self

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Floats, Ints, Mask, Matrix, Nodes
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.engine.kinds import Kinds
from cakecut.mechanism.engine.logarithms import LOG_ERROR, Logs
from cakecut.mechanism.engine.narrowing import Bounds
from cakecut.mechanism.engine.problem import ANY_END, DEAD, VALUE_BITS, Found, Problem
from cakecut.mechanism.explicit.cake import ROUNDING
from cakecut.mechanism.explicit.grid import LEFT_OUT
from cakecut.mechanism.schedules.windows import Spread, Windows, at_least
from cakecut.mechanism.schedules.wishes import Bookings, Wishes

#: The best single piece is rounded to this many bits, or fewer if sums could overflow.
_BITS = 40


@frozen(eq=False)
class Posed:
    wishes: Wishes
    nodes: Spread
    #: It may have empty pieces, unless it has changeovers.
    problem: Problem
    #: The problem's units in one of value, or of a logarithm; 0 if it only asks who can be served.
    scale: float
    #: No schedule is worth more than everyone's best piece.
    ceiling: float
    #: An agent of each kind; and all of them, unless an agent may have several pieces.
    agents: Ints
    kinds: Kinds | None
    #: Nodes by kinds: what a piece within the node's cell is worth, or `DEAD`. None if no such piece matters.
    empties: Ints | None = None
    #: Each end is one node later in the problem, which makes empty pieces into ordinary ones.
    shift: int = 0

    @classmethod
    def of(
        cls,
        wishes: Wishes,
        nodes: Spread,
        best_case: tuple[Matrix, Matrix] | None = None,
        *,
        packs: bool = False,
        places: Mask | None = None,
    ) -> Self:
        """A `best_case` has each agent's least level at each node, and the most in the node's cell.

        `places` are the nodes at which each agent's piece may start or end, if not all.
        """
        feet, tops = best_case or 2 * (wishes.levels(nodes.points),)
        (agents, copies, must, kinds), windows = _kinds(wishes, feet, tops), Windows(wishes, nodes)
        first, last, fenced = (np.empty((len(nodes.points), len(agents)), np.int32) for _ in range(3))
        may_start, bests = np.empty(first.shape, np.bool_), np.empty(len(agents))
        for kind, agent in enumerate(agents.tolist()):
            firsts, lasts, fences, starts = windows(agent, feet[agent], tops[agent])
            first[:, kind], last[:, kind], fenced[:, kind], may_start[:, kind] = firsts, lasts, fences, starts
            lasts = np.minimum(lasts, fences)
            worths = tops[agent, lasts] - feet[agent]
            bests[kind] = worths.max(where=starts & (firsts <= lasts), initial=0.0)
        exponents = None if packs else wishes.exponents
        if exponents is None:
            ceiling = float(np.minimum(bests * copies, tops[agents, -1] * (copies if kinds else 1)).sum())
            ceiling = min(ceiling, wishes.cake.highest_bids) if tops is feet else ceiling
        else:
            bests = exponents[agents] * np.log1p(bests / wishes.nothing)
            ceiling = float((bests * copies).sum())
        best = float(bests.max())
        path = max(max(first.shape) * (2 * ceiling + best if must.any() else best), float(tops.max()))
        scale = 0.0 if packs else _scale(best if exponents is None else 1.0, path)

        def rounded(levels: Matrix) -> Ints:
            return np.rint(levels[agents].T * scale * (exponents is None)).astype(np.int64, order="C")

        opens = rounded(feet)
        closes, loss = opens if tops is feet else rounded(tops), int(2 * scale * ceiling) or LEFT_OUT
        problem = Problem.of(opens, closes)._replace(
            copies=copies,
            unserved=-loss * must,
            first=first,
            last=last,
            idle=np.ones(len(first) - 1, np.bool_),
        )
        if exponents is not None:
            levels = (_without_rounding(own[agents]) / wishes.nothing for own in (feet, tops))
            problem = problem._replace(logs=Logs(exponents[agents] * scale, *levels))
        if places is not None:
            may_start &= places[agents].T
            problem = problem._replace(closes=np.where(places[agents].T, closes, DEAD).copy("C"))
        if must.any() or tops is not feet or exponents is not None:
            # Elsewhere a start in a hole does no harm, and an empty piece is worth nothing.
            problem = problem._replace(opens=np.where(may_start, opens, -DEAD))
        return cls(wishes, nodes, problem, scale, ceiling, agents, kinds)._finished(must, fenced)

    def _finished(self, must: Mask, fenced: Nodes) -> Self:
        """With its changeovers, a way to treat its empty pieces, and the fastest form that it can take."""
        wishes, problem, line = self.wishes, self.problem, self.wishes.line
        here = np.arange(len(problem.nodes), dtype=np.int32)
        resume = at_least(self.nodes, self.nodes, line.changeover, line.near).astype(np.int32).clip(here)
        is_empty = problem.first == here[:, None]
        # Only where cuts all move left is the value in a cell credited to an empty piece.
        has_value = (self.nodes.highs > self.nodes.points)[:, None] & (self.nodes.lows is self.nodes.points)
        worths = problem.empty_worths()
        matters = (
            is_empty & (problem.opens != -DEAD) & (must | (has_value | problem.is_concave) & (worths > 0))
        )
        if matters.any() and (resume > here).all():
            fenced_in = problem._replace(last=np.minimum(problem.last, fenced))
            return evolve(self, problem=_shifted(fenced_in, resume), shift=1)
        empties = np.where(matters, worths, DEAD) if matters.any() else None
        if (resume > here).any():
            problem = problem._replace(resume=np.minimum(resume, here[-1]))
        if empties is None:
            problem = problem._replace(first=problem.first + is_empty)
        elif problem.resume.size:
            problem = problem.without_empty_pieces()
        barred, is_limited = fenced[:-1] == here[:-1, None], bool((wishes.longest < math.inf).any())
        differs = np.diff(problem.first).any(axis=0) | np.diff(problem.last).any(axis=0)
        problem = problem._replace(
            groups=np.append(0, differs.cumsum()), last=problem.last if is_limited else ANY_END
        )
        if problem.opens is problem.closes and not (is_limited or problem.resume.size) and is_empty.all():
            problem = Problem.of(problem.opens)._replace(copies=problem.copies, idle=problem.idle)
        return evolve(self, problem=problem.barring(barred) if barred.any() else problem, empties=empties)

    def bound(self, units: Any) -> Any:
        """A bound on the problem, or an array of them, as one on the score. Below 0, there is no schedule."""
        worth = np.minimum((units + self._rounding) / self.scale, self.ceiling)
        if not self.problem.is_concave:
            return worth
        return np.where(worth < 0, -1.0, self.wishes.nothing * np.exp(worth / self.wishes.cake.agents))

    def within(self, score: float) -> int:
        """The most units that `bound` keeps within this score; -1 if only having no schedule would."""
        if self.problem.is_concave:
            score = self.wishes.cake.agents * math.log(max(1.0, score / self.wishes.nothing))
        return max(-1, int(max(0.0, min(score, self.ceiling)) * self.scale) - self._rounding)

    def by_cell(self, by_node: Floats, cells: Cells) -> Floats:
        """The higher of the figures at each cell's two ends, along the last axis."""
        lefts, rights = (self.nodes.points.searchsorted(ends) for ends in (cells.lefts, cells.rights))
        return np.maximum(by_node[..., lefts], by_node[..., rights])

    @property
    def _rounding(self) -> int:
        """What that of the pieces can add up to, in units."""
        pieces = min(int(self.problem.copies.sum()), len(self.problem.nodes) + len(self.agents))
        return pieces * (LOG_ERROR if self.problem.is_concave else 1)

    def bookings(self, found: Found) -> Bookings:
        kinds, starts, ends = found.pieces.T
        agents = self.kinds.agents(kinds) if self.kinds else self.agents[kinds]
        return Bookings(agents, self.nodes.points[starts], self.nodes.points[ends - self.shift])

    def order_of(self, agents: Ints) -> Ints:
        """The kinds of a row of pieces. An agent who must be served takes its first piece as such."""
        if self.kinds:
            return self.kinds.of_agent[agents]
        is_first = np.zeros(len(agents), np.bool_)
        is_first[np.unique(agents, return_index=True)[1]] = self.wishes.everyone
        return agents + self.wishes.cake.agents * (self.wishes.everyone & ~is_first)

    def serves_all(self, found: Found) -> bool:
        """Whether it has a piece for each agent who must have one."""
        served = np.bincount(self.bookings(found).agents, minlength=self.wishes.cake.agents) > 0
        return found.worth >= 0 and bool((served | ~self.wishes.must).all())

    def through(self, bounds: Bounds, prices: Ints | None) -> Ints:
        """Agents by nodes: the most with an end of the agent's piece there, by the problem's `bounds`.

        If those left empty pieces out, `prices` are what they counted for a copy that has no other.
        """
        size = len(self.nodes.points)
        through = np.maximum(bounds.by_start[:size], bounds.by_end[self.shift :])
        if self.empties is not None and prices is not None:
            np.maximum(through, bounds.overall - prices + self.empties, out=through)
        if self.kinds:
            return through.T[self.kinds.of_agent]
        return np.asarray(through.T.reshape(-1, self.wishes.cake.agents, size).max(axis=0))


def kinds_of(wishes: Wishes, *tables: Matrix) -> Kinds:
    """Agents are alike if their limits are, and their rows in the `tables`."""
    limits = np.c_[wishes.shortest, wishes.longest, wishes.floors]
    limits = limits if wishes.exponents is None else np.c_[limits, wishes.exponents]
    rows = zip(wishes.barred, *tables, limits, strict=True)
    return Kinds.of(tuple(row.tobytes() for row in own) for own in rows)


def _kinds(wishes: Wishes, feet: Matrix, tops: Matrix) -> tuple[Ints, Ints, Mask, Kinds | None]:
    """An agent of each kind, its copies, and whether they must be served. Several pieces are copies too."""
    if wishes.pieces == 1:
        kinds = kinds_of(wishes, wishes.cake.sums, *([] if tops is feet else [feet, tops]))
        # Kinds with the same lengths stand together, as a pass is faster so.
        order = np.lexsort((wishes.shortest[kinds.firsts], wishes.longest[kinds.firsts]))
        kinds = Kinds(order.argsort()[kinds.of_agent], kinds.firsts[order], kinds.copies[order])
        return kinds.firsts, kinds.copies, wishes.must[kinds.firsts], kinds
    most, everyone = int(min(wishes.pieces, feet.shape[1])), wishes.cake.everyone
    counts = [1, most - 1] if wishes.everyone else [most]
    must = np.repeat([wishes.everyone, False][: len(counts)], len(everyone))
    return np.tile(everyone, len(counts)), np.repeat(counts, len(everyone)), must, None


def _without_rounding(levels: Matrix) -> Matrix:
    """Level wherever they rise by a rounding only, which a logarithm would take for a great gain."""
    rises = np.diff(levels, prepend=-1.0) > ROUNDING / 4 * levels[:, -1:]
    return np.ascontiguousarray(np.maximum.accumulate(np.where(rises, levels, 0.0), axis=1))


def _scale(best: float, path: float) -> float:
    """A power of two. A `path` gains the most if each of its pieces saves what leaving someone out costs."""
    most = max(best * 2.0**-_BITS, path * 2.0**-VALUE_BITS, 1e-300)
    return 2.0 ** -math.ceil(math.log2(most))


def _shifted(problem: Problem, resume: Nodes) -> Problem:
    """With a node more. Every piece takes the first item of its changeover, so none is empty."""
    size, logs = len(problem.nodes), problem.logs
    if problem.is_concave:
        logs = Logs(logs.exponents, np.c_[logs.feet, logs.feet[:, -1]], np.c_[logs.tops[:, 0], logs.tops])
    return problem._replace(
        logs=logs,
        opens=np.insert(problem.opens, size, -DEAD, axis=0),
        closes=np.insert(problem.closes, 0, DEAD, axis=0),
        first=np.insert(problem.first + 1, size, size + 1, axis=0),
        last=np.insert(problem.last + 1, size, size, axis=0),
        resume=np.insert(resume, 0, 0),
        idle=np.ones(size, np.bool_),
        nodes=np.arange(size + 1),
    )
