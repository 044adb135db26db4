"""Where to cut once the order of the agents is fixed.

With each cut held inside one item, the best cuts solve a linear program. At a vertex of it every cut
is on an edge between items, or is tied to one that is by a chain of pieces worth exactly their
needs. So carrying each edge forwards and backwards along such chains lists every position that a
cut need take, and the engine's fixed-order routine on those lists is exact.
"""

import numpy as np

from cakecut.mechanism.arrays import Floats, Ints, union
from cakecut.mechanism.engine.ordered import Step, best_pieces
from cakecut.mechanism.explicit.cake import ROUNDING, Cake, Layout
from cakecut.mechanism.solvers.spans import TIE

#: The share of the welfare that `settled` may give up, and the furthest it moves a cut onto an edge.
_NEGLIGIBLE = 1e-10


def even_paz(cake: Cake) -> Layout:
    """The proportional division of Even and Paz (1984): split the agents at their median mark, and recur."""
    order, cuts = cake.everyone, np.full(cake.agents + 1, float(cake.items))
    cuts[0] = 0.0
    groups = [(0, cake.agents)]
    while groups:
        first, last = groups.pop()
        if (half := (last - first) // 2) == 0:
            continue
        members, start, end = order[first:last], cuts[first], cuts[last]
        worth = cake.level(members, end) - cake.level(members, start)
        marks = cake.earliest_end(members, start, worth * half / len(members))
        ranks = np.argsort(marks.round(9), kind="stable")
        order[first:last], cuts[first + half] = members[ranks], min(end, marks[ranks[:half]].max())
        groups += [(first, first + half), (first + half, last)]
    return Layout(order, cuts)


def completed_order(cake: Cake, order: Ints, cuts: Floats, needs: Floats) -> Layout:
    """With an empty piece for each agent who is missing, at the cut from which its need is met soonest."""
    missing = np.flatnonzero(np.bincount(order, minlength=cake.agents) == 0)
    lengths = cake.earliest_end(missing[:, None], cuts, needs[missing, None]) - cuts
    places = lengths.argmin(axis=1)
    cuts = np.append(0.0, np.insert(cuts, places, cuts[places])[1:])
    return Layout(np.insert(order, places, missing), cuts)


def packed(cake: Cake, order: Ints, needs: Floats) -> Layout | None:
    """Each agent in turn takes the least that it needs, and the last takes the rest, if that is enough."""
    cuts = np.zeros(len(order) + 1)
    for place, agent in enumerate(order):
        cuts[place + 1] = cake.earliest_end(agent, cuts[place], needs[agent])
    return Layout(order, np.append(cuts[:-1], cake.items)) if np.isfinite(cuts[-1]) else None


def highest_target(cake: Cake, order: Ints, needs: Floats) -> float:
    """The most that every agent can have in this order, while each also gets its need."""
    low, high = 0.0, float(cake.totals.min()) * (1 + ROUNDING)
    for _ in range(16):
        targets = np.linspace(low, high, 65)
        ends = np.zeros(len(targets))
        for agent in order:
            ends = cake.earliest_end(agent, ends, np.maximum(targets, needs[agent]))
        met = max(1, int(np.isfinite(ends[:-1]).sum()))
        low, high = float(targets[met - 1]), float(targets[met])
        if high - low <= ROUNDING / 4 * high:
            break
    return low


def best_cuts(cake: Cake, near: Layout, needs: Floats, reach: int) -> Layout | None:
    """The most welfare in `near`'s order with no cut more than `reach` items from where it is there."""
    positions = _candidates(cake, near, needs, reach)
    if not all(map(len, positions)):
        return None
    steps = []
    for agent, starts, ends in zip(near.order, positions, positions[1:], strict=False):
        opens, closes = cake.level(agent, starts), cake.level(agent, ends, closing=True)
        wanted = opens + needs[agent] - min(cake.slack[agent], needs[agent]) / 4
        steps.append(Step(opens, closes, np.maximum(closes.searchsorted(wanted), ends.searchsorted(starts))))
    if (pieces := best_pieces(steps, tie=TIE / len(steps))) is None:
        return None
    cuts = (at[piece[1]] for at, piece in zip(positions[1:], pieces, strict=True) if piece)
    return Layout(near.order, np.array([0.0, *cuts]))


def _candidates(cake: Cake, near: Layout, needs: Floats, reach: int) -> list[Floats]:
    """For each cut, every position that a vertex can give it."""
    lows = np.maximum(np.floor(near.cuts) - reach, 0)
    highs = np.minimum(np.ceil(near.cuts) + reach, cake.items)
    lows[[0, -1]] = highs[[0, -1]] = 0, cake.items
    forwards = [np.arange(low, high + 1) for low, high in zip(lows, highs, strict=True)]
    if cake.whole:
        return forwards

    def joined(cut: int, edges: Floats, carried: Floats) -> Floats:
        return union(edges, carried[(lows[cut] < carried) & (carried < highs[cut])])

    backwards = forwards.copy()
    for place, agent in enumerate(near.order):
        ends = cake.earliest_end(agent, forwards[place], needs[agent])
        forwards[place + 1] = joined(place + 1, forwards[place + 1], ends)
    for place, agent in reversed(list(enumerate(near.order))):
        starts = cake.latest_start(agent, backwards[place + 1], needs[agent])
        backwards[place] = joined(place, backwards[place], starts)
    return [union(*pair) for pair in zip(forwards, backwards, strict=True)]


def settled(cake: Cake, layout: Layout, floors: Floats) -> Layout:
    """Lift values from the needs to the floors, and clear of rounding where there is room for that."""
    least = (1 - _NEGLIGIBLE) * cake.welfare(layout)
    for aim in (np.where(floors > 0, floors + 2 * cake.slack, 0.0), floors):
        lifted = best_cuts(cake, layout, aim, reach=1)
        if lifted is not None and cake.welfare(lifted) >= least:
            layout = lifted
            break
    cuts, edges = layout.cuts.copy(), layout.cuts.round()
    required = np.minimum(floors - cake.slack / 4, cake.values(layout))
    for cut in np.flatnonzero((cuts != edges) & (abs(cuts - edges) < _NEGLIGIBLE)):
        trial = cuts.copy()
        trial[cut] = edges[cut]
        if (cake.values(Layout(layout.order, trial)) >= required).all():
            cuts = trial
    return Layout(layout.order, cuts)
