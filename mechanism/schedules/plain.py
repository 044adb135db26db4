"""A cake under no schedule rule, for the objectives whose searches work on a timeline.

Those may leave cake idle. Giving it to a neighbour lowers no value, so the best schedule is a best division.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from cakecut.mechanism.arrays import Flag, Floats, Matrix
from cakecut.mechanism.division import Interval
from cakecut.mechanism.explicit.cake import Cake, Layout
from cakecut.mechanism.explicit.connected import meeting
from cakecut.mechanism.explicit.maximin import Maximin
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.outcomes import Holdings, OutOfReach, Reached
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.scheduling import improved
from cakecut.mechanism.schedules.tidying import covering, tiling
from cakecut.mechanism.schedules.wishes import Bookings, Wishes


def on_a_timeline(
    values: Matrix, terms: Terms, objective: Objective, weights: Floats, stop: Flag
) -> Iterator[Reached | OutOfReach]:
    """Ever better connected divisions that meet the floors; until there is one, why not."""
    cake, floors = Cake.of(values, whole=bool(terms.cuts)), terms.floors
    if (start := (yield from meeting(cake, floors, stop))) is None:
        return
    positions = np.arange(cake.items + 1) / cake.items
    bare = Terms(names=terms.names, cuts=terms.cuts and tuple(positions.tolist()))
    wishes = Wishes.of(positions, cake.sums, bare, terms.names).needing(floors * cake.totals)

    def booked(layout: Layout) -> Bookings:
        starts, ends = layout.cuts[:-1] / cake.items, layout.cuts[1:] / cake.items
        return Bookings(layout.order[starts < ends], starts[starts < ends], ends[starts < ends])

    def first_rank(scored: Wishes) -> Iterator[tuple[Bookings, float]]:
        """Without rules on time, `Maximin` is the stronger search."""
        weighted = cake.weighted(scored.totals / cake.totals)
        maximin, reached = Maximin(weighted, weighted.needs(scored.floors), start.order, stop), -1.0
        for _ in chain([None], maximin.steps()):
            if maximin.minimum > reached:
                reached, bookings = maximin.minimum, booked(maximin.layout or start)
            yield bookings, maximin.bound

    for now in improved(wishes, booked(start), objective, weights, stop, first_rank):
        yield Reached(partial(_holdings, wishes, now.bookings), now.proof)


def _holdings(wishes: Wishes, bookings: Bookings) -> Holdings:
    def in_items(piece: Interval) -> Interval:
        return Interval(*np.interp(piece, wishes.positions, np.arange(len(wishes.positions))).tolist())

    return tuple(tuple(map(in_items, own.pieces)) for own in tiling(wishes, covering(bookings)))
