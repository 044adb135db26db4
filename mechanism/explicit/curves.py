"""The exact optimum under floors when cuts may fall anywhere: Theorem 2 with curves for rows.

Let f[S](x) be the most welfare that the set S can draw from the cake up to x, each member meeting its
need. With P for levels, and k as the agent on the right:

    f[S](x) = max over k in S, and y with P[k](x) - P[k](y) >= need[k], of  f[S - k](y) + P[k](x) - P[k](y)

Each f[S] is piecewise linear and never falls, so it is kept whole, as the corners of its graph.
Invariant: both coordinates of the corners are sorted. Two corners with one x are a jump, where the
curve has the higher value. Left of its first corner a curve is undefined; right of its last, flat.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from cakecut.mechanism.arrays import Flag, Floats, Ints, Matrix
from cakecut.mechanism.explicit.cake import Cake, Layout
from cakecut.mechanism.solvers.spans import first_best

#: A corner this close to the line between its neighbours is dropped, or rounding would breed corners.
_STRAIGHT = 1e-14
_THINNINGS = 4
#: Stands for "undefined". It is below every welfare, and unlike infinity it can be subtracted.
_UNDEFINED = -1.0


class Curve(NamedTuple):
    x: Floats
    y: Floats

    def at(self, x: Floats) -> Floats:
        return np.interp(x, self.x, self.y, left=_UNDEFINED)

    def around(self, x: Floats) -> Floats:
        """The limits from the left and from the right at each x, in turn."""
        limits = np.empty(2 * len(x))
        limits[::2] = np.interp(-x, -self.x[::-1], self.y[::-1], right=_UNDEFINED)
        limits[::2][x == self.x[0]] = _UNDEFINED
        limits[1::2] = self.at(x)
        return limits

    def with_corners(self, x: Floats, y: Floats) -> "Curve":
        return Curve(*(np.sort(np.append(*both), kind="stable") for both in ((self.x, x), (self.y, y))))


def optimum(
    cake: Cake, needs: Floats, points: Floats, rest: Matrix, known: float, stop: Flag
) -> tuple[Layout | None, float] | None:
    """A layout with more welfare than `known`, if there is one, and a bound. None if it is stopped.

    `rest` is the subset program's table for the eased grid on `points`. It shows which parts of a curve
    cannot lead to more than `known`, and those are dropped.
    """
    everyone = len(rest) - 1
    curves = {0: Curve(np.zeros(1), np.zeros(1))}
    for served in range(1, everyone + 1):
        if stop[0]:
            return None
        ways = [
            _followed_by(cake, curves[served ^ 1 << agent], agent, needs[agent])
            for agent in _last_agents(cake, curves, served)
        ]
        # Counting rows from the end takes a set to its complement.
        useful = [part for way in ways if way and (part := _useful(way, points, rest[~served], known))]
        if useful:
            curves[served] = reduce(_higher, useful[1:], _thinned(useful[0]))
    error = cake.agents**2 * _THINNINGS * _STRAIGHT
    if everyone not in curves:
        return None, known + error
    return _traced(cake, needs, curves), max(known, float(curves[everyone].y[-1])) + error


def _last_agents(cake: Cake, curves: dict[int, Curve], served: int) -> list[int]:
    return [agent for agent in range(cake.agents) if served >> agent & 1 and served ^ 1 << agent in curves]


def _with_edges(curve: Curve) -> Curve:
    """The same curve with a corner at each edge, so that every level is linear between corners."""
    edges = np.arange(np.ceil(curve.x[0]), curve.x[-1])
    return curve.with_corners(edges, curve.at(edges))


def _followed_by(cake: Cake, curve: Curve, agent: int, need: float) -> Curve | None:
    """The curve of a set with `agent` added on the right."""
    sums = cake.sums[agent]
    x, y = _with_edges(curve)
    levels = cake.level(agent, x)
    # The most that the others have over the agent's level at its start, by the level at its end.
    lead = _running_maximum(levels + need, y - levels)
    reached = lead.x <= sums[-1]
    if not reached[0]:
        return None
    ends = cake.earliest_end(agent, 0.0, lead.x[reached])
    edges = np.arange(sums.searchsorted(lead.x[0]), len(sums))
    return Curve(ends, (lead.x + lead.y)[reached]).with_corners(edges, sums[edges] + lead.at(sums[edges]))


def _running_maximum(x: Floats, y: Floats) -> Curve:
    peak = np.maximum.accumulate(y)
    (rises,) = ((y[:-1] < peak[:-1]) & (y[1:] > peak[:-1])).nonzero()
    part = (peak[rises] - y[rises]) / (y[rises + 1] - y[rises])
    on_top = y == peak
    return Curve(x[on_top], y[on_top]).with_corners(_between(x, rises, part), peak[rises])


def _between(coordinates: Floats, segments: Ints, part: Floats) -> Floats:
    low, high = coordinates[segments], coordinates[segments + 1]
    return np.minimum(low + part * (high - low), high)


def _useful(curve: Curve, points: Floats, rest: Floats, known: float) -> Curve | None:
    """The stretch of the curve from which the agents still waiting might beat `known`."""
    best = curve.at(np.append(points[1:], points[-1]))
    (cells,) = ((best > _UNDEFINED) & (best + rest > known)).nonzero()
    if not len(cells):
        return None
    ends = np.array([max(points[cells[0]], curve.x[0]), points[min(cells[-1] + 1, len(points) - 1)]])
    inside = (ends[0] < curve.x) & (curve.x <= ends[1])
    return Curve(curve.x[inside], curve.y[inside]).with_corners(ends, curve.at(ends))


def _higher(one: Curve, other: Curve) -> Curve:
    x = np.union1d(one.x, other.x)
    ones, others, x = one.around(x), other.around(x), x.repeat(2)
    ahead = ones - others
    (crossings,) = (ahead[:-1] * ahead[1:] < 0).nonzero()
    part = ahead[crossings] / (ahead[crossings] - ahead[crossings + 1])
    met = _between(ones, crossings, part)
    # The first corner is the limit from the left of the start, where neither curve is defined.
    top = Curve(x[1:], np.maximum(ones, others)[1:])
    return _thinned(top.with_corners(_between(x, crossings, part), met))


def _thinned(curve: Curve) -> Curve:
    """Drop points that lie on the line between their neighbours, but never two neighbours at once."""
    x, y = curve
    for turn in range(_THINNINGS):
        run = x[2:] - x[:-2]
        off_line = abs((y[1:-1] - y[:-2]) * run - (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]))
        keep = np.ones(len(x), dtype=bool)
        keep[1 + turn % 2 : -1 : 2] = (off_line > _STRAIGHT * run)[turn % 2 :: 2]
        x, y = x[keep], y[keep]
    return Curve(x, y)


def _traced(cake: Cake, needs: Floats, curves: dict[int, Curve]) -> Layout:
    """Peel pieces off the right. Needs are eased by a rounding, lest a start fall just short of a jump."""
    order, cuts, served = [], [float(cake.items)], (1 << cake.agents) - 1
    while served:
        options = []
        for agent in _last_agents(cake, curves, served):
            curve = curves[served ^ 1 << agent]
            latest = cake.latest_start(agent, cuts[-1], needs[agent] - cake.slack[agent] / 4)
            starts = np.minimum(_with_edges(curve).x, max(latest, curve.x[0]))
            welfare = curve.at(starts) + cake.level(agent, cuts[-1]) - cake.level(agent, starts)
            best = first_best(welfare)
            options.append((welfare[best] if latest >= curve.x[0] else _UNDEFINED, agent, starts[best]))
        _, agent, start = options[first_best(np.array([welfare for welfare, _, _ in options]))]
        order.append(agent)
        cuts.append(float(start))
        served ^= 1 << agent
    return Layout(np.array(order[::-1]), np.array(cuts[::-1]))
