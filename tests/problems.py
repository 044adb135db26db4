"""Small problems with every kind of limit, and all of their divisions, found without the engine."""

from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

from cakecut.mechanism.engine.problem import NO_CELLS, Problem

MUST = -1000


@st.composite
def problems(draw, *, copies=2, empty=False):
    """Pieces are `empty` only on request. Where cake may not be idle, levels never fall."""
    nodes, kinds = draw(st.integers(2, 7)), draw(st.integers(1, 3))

    def table(low, high, rows=nodes):
        return np.array(
            draw(st.lists(st.integers(low, high), min_size=rows * kinds, max_size=rows * kinds))
        ).reshape(rows, kinds)

    def side(low, high, most):
        return np.minimum(np.maximum.accumulate(np.arange(nodes)[:, None] + table(low, high)), most).astype(
            np.int32
        )

    opens = table(0, 6).cumsum(axis=0)
    problem = Problem.of(opens)._replace(copies=table(1, copies, 1)[0])
    limits = draw(st.sets(st.sampled_from(["first", "last", "resume", "bars", "rises"])))
    if limits - {"bars"}:
        closes = opens + np.minimum(table(0, 3), np.diff(opens, axis=0, append=99)) * ("rises" in limits)
        first, unserved = (
            side(1 - empty, 2 if "first" in limits else 1 - empty, nodes),
            MUST * table(0, 1, 1)[0],
        )
        problem = problem._replace(
            closes=closes, first=first, unserved=unserved, leftward=NO_CELLS, additive=False
        )
    if "last" in limits:
        problem = problem._replace(last=side(1, 3, nodes - 1))
    if "last" in limits and draw(st.booleans()):
        shared = {side: getattr(problem, side)[:, [0] * kinds].copy(order="C") for side in ("first", "last")}
        problem = problem._replace(groups=problem.groups * 0, **shared)
    if "resume" in limits and not empty:
        problem = problem._replace(resume=side(0, 2, nodes - 1)[:, 0].copy())
    if "bars" in limits:
        problem = problem.barring(table(0, 4, nodes - 1) == 0)
    return problem._replace(idle=~problem.idle) if limits & {"last", "resume", "bars"} else problem


def is_allowed(problem, kind, start, end):
    first = problem.first[start, kind] if problem.first.size else start + 1
    last = problem.last[start, kind] if problem.last.size else end
    return first <= end <= last and not (problem.cells.size and (problem.cells[start:end, kind] < 0).any())


def resumed(problem, end):
    return problem.resume[end] if problem.resume.size else end


def worth_of(problem, pieces):
    served = sum(int(problem.closes[end, kind] - problem.opens[start, kind]) for kind, start, end in pieces)
    holders = [kind for kind, _, _ in pieces]
    spare = [count - holders.count(kind) for kind, count in enumerate(problem.copies)]
    return problem.base + served + int(np.dot(spare, problem.unserved))


def divisions(problem, node=0, pieces=()):
    """Each as a tuple of (kind, start, end)."""
    size, idles = len(problem.nodes), problem.idle.all()
    if idles or node == size - 1:
        yield pieces
    for kind, count in enumerate(problem.copies):
        if sum(holder == kind for holder, _, _ in pieces) < count:
            for start in range(node, size if idles else node + 1):
                for end in range(start, size):
                    if is_allowed(problem, kind, start, end):
                        yield from divisions(problem, resumed(problem, end), (*pieces, (kind, start, end)))


def optimum(problem):
    """None if there is no division at all."""
    return max((worth_of(problem, pieces) for pieces in divisions(problem)), default=None)


def assert_divides(problem, found):
    pieces = found.pieces.tolist()
    assert all(is_allowed(problem, *piece) for piece in pieces)
    assert (np.bincount(found.pieces[:, 0], minlength=len(problem.copies)) <= problem.copies).all()
    for (_, _, end), (_, start, _) in pairwise([(0, 0, None), *pieces, (0, len(problem.idle), 0)]):
        node = 0 if end is None else resumed(problem, end)
        assert node <= start and problem.idle[node:start].all()
    assert found.worth == worth_of(problem, pieces)
