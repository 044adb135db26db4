"""The finitely many times at which some best schedule cuts, whatever its lengths and needs.

With the order fixed and each cut held inside one item, the best cuts solve a linear program. At a vertex of
it, each cut is tied to an *anchor* by a chain of pieces and changeovers that have nothing to spare. An anchor
is an edge, or an end of a piece that has neither length nor value to spare. So carrying the anchors along
every chain, forwards and backwards, lists every time that a cut need take.
"""

from collections.abc import Callable

import numpy as np

from cakecut.mechanism.arrays import Floats, Mask, union
from cakecut.mechanism.schedules.timeline import distinct, snapped
from cakecut.mechanism.schedules.wishes import Wishes


def tight_times(wishes: Wishes, agent: int, times: Floats, *, forwards: bool) -> Floats:
    """The other ends of the shortest and the longest pieces that start, or end, at `times`."""
    need, longest = wishes.floors[agent], wishes.longest[agent]
    if forwards:
        return np.append(wishes.earliest_end(agent, times, need), times + longest)
    return np.append(wishes.latest_start(agent, times, need), times - longest)


def chained_times(wishes: Wishes, may_cut: Callable[[int, Floats], Mask], most: int) -> Floats | None:
    """Those of the chains in which each agent's ends are where it `may_cut`. None if they are over `most`."""
    agents, near = range(wishes.cake.agents), wishes.line.near / 16
    anchors = union(wishes.edges, *(_doubly_tight(wishes, agent) for agent in agents))
    found = [anchors]
    for direction in (1, -1):
        # An anchor may be on either side of a piece.
        seen = new = union(anchors, anchors + direction * wishes.line.changeover)
        for _ in range(int(min(wishes.pieces, len(wishes.edges) + most) * len(agents))):
            reached = [tight_times(wishes, agent, new, forwards=direction > 0) for agent in agents]
            ends = distinct(np.concatenate([own[may_cut(at, own)] for at, own in enumerate(reached)]), near)
            found.append(ends)
            new = ends + direction * wishes.line.changeover
            new = new[abs(snapped(new, seen, np.inf) - new) > near]
            if len(seen := union(seen, new)) > most:
                return None
            if not len(new):
                break
        found.append(seen)
    times = snapped(np.concatenate(found), wishes.edges, wishes.line.near)
    return distinct(times[(times >= 0) & (times <= wishes.edges[-1])], near)


def _doubly_tight(wishes: Wishes, agent: int) -> Floats:
    """Both ends of each piece that just meets the agent's need, and is its shortest or its longest."""
    ends, edges, need = [np.zeros(1)], wishes.edges, wishes.floors[agent]
    for length in (wishes.shortest[agent], wishes.longest[agent]):
        if need and 0 < length < edges[-1]:
            starts = union(edges, np.maximum(edges - length, 0.0))
            spare = wishes.level(agent, starts + length) - wishes.level(agent, starts) - need
            (at,) = (spare[:-1] * spare[1:] < 0).nonzero()
            roots = starts[at] + (starts[at + 1] - starts[at]) * spare[at] / (spare[at] - spare[at + 1])
            ends += [roots, roots + length]
    return np.concatenate(ends)
