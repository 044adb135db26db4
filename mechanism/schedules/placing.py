"""Exact cuts for a schedule whose order is fixed, and whose cuts are roughly known.

Nearby nodes are carried along the `chains` of that order, and the fixed-order routine picks from them.
"""

import math
from itertools import pairwise

import numpy as np

from cakecut.mechanism.arrays import Floats, union
from cakecut.mechanism.engine.logarithms import Logs
from cakecut.mechanism.engine.ordered import Step, best_pieces
from cakecut.mechanism.engine.problem import DEAD, VALUE_BITS
from cakecut.mechanism.schedules.chains import tight_times
from cakecut.mechanism.schedules.windows import Spread, at_least, at_most
from cakecut.mechanism.schedules.wishes import Bookings, Wishes
from cakecut.mechanism.solvers.spans import TIE

#: How many nodes a cut may move either way; and the most times that a chain brings it from one side.
_REACH, _MOST_CARRIED = 5, 150


def placed(wishes: Wishes, near: Bookings, nodes: Floats) -> Bookings | None:
    """The best schedule found in the same order, with each cut within a few `nodes` of where it is."""
    if not len(near.agents):
        return near
    times, line = _candidates(wishes, near, nodes), wishes.line
    steps = []
    for place, agent in enumerate(near.agents.tolist()):
        # One start more, which is dead, is where the last piece leads if it leaves no room for this one.
        starts, ends = np.append(times[2 * place], wishes.edges[-1]), times[2 * place + 1]
        opens, closes, items = wishes.level(agent, starts), wishes.level(agent, ends), wishes.item_at(starts)
        first = np.maximum(
            at_least(Spread.exact(starts), Spread.exact(ends), wishes.shortest[agent], line.near),
            at_least(Spread.exact(opens), Spread.exact(closes), wishes.floors[agent], wishes.slack[agent]),
        )
        latest = np.minimum(starts + wishes.longest[agent], wishes.fences(agent)[items])
        last = at_most(Spread.exact(latest), Spread.exact(ends), 0.0, line.near)
        following = Spread.exact(times[2 * place + 2]) if place + 1 < len(near.agents) else None
        resume = following and at_least(Spread.exact(ends), following, line.changeover, line.near)
        logs = None
        if wishes.exponents is not None:
            scale = 2.0**VALUE_BITS / len(wishes.exponents) / -math.log(wishes.nothing)
            logs = Logs(
                wishes.exponents[[agent]] * scale, *(own[None] / wishes.nothing for own in (opens, closes))
            )
            opens, closes = np.zeros(len(starts), np.int64), np.zeros(len(ends), np.int64)
        opens = np.where(wishes.may_hold(agent, items), opens, -DEAD)
        steps.append(Step(opens, closes, first, last, resume, idles=True, logs=logs))
    tie = TIE / len(steps) if wishes.exponents is None else 0
    if (pieces := best_pieces(steps, tie=tie)) is None or None in pieces:
        return None
    cuts = np.array([own[at] for own, at in zip(times, np.ravel(np.array(pieces)), strict=True)])
    return Bookings(near.agents, cuts[::2], cuts[1::2])


def _candidates(wishes: Wishes, near: Bookings, nodes: Floats) -> list[Floats]:
    """The times for each start and each end, in turn."""
    cuts, agents = np.column_stack(near[1:]).ravel(), near.agents.tolist()
    around = [nodes[max(0, at - _REACH) : at + _REACH + 1] for at in nodes.searchsorted(cuts).tolist()]
    if wishes.line.cuts is not None:
        return around
    around = [union(own, np.array([cut])) for own, cut in zip(around, cuts, strict=True)]

    def carried(places: range) -> list[Floats]:
        times, forwards = around.copy(), places.step > 0
        for source, place in pairwise(places):
            if source // 2 == place // 2:
                new = tight_times(wishes, agents[place // 2], times[source], forwards=forwards)
            else:
                new = times[source] + places.step * wishes.line.changeover
            new = new[(around[place][0] < new) & (new < around[place][-1])]
            nearest = np.argsort(abs(new - cuts[place]), kind="stable")[:_MOST_CARRIED]
            times[place] = union(around[place], new[nearest])
        return times

    places = range(len(cuts))
    return list(map(union, carried(places), carried(places[::-1])))
