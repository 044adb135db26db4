"""The best connected division of a cake, for any floor and any objective."""

import math
from collections.abc import Generator, Iterator
from itertools import chain, islice

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Flag, Floats, Matrix
from cakecut.mechanism.division import Interval, merged
from cakecut.mechanism.explicit.cake import Cake, Layout
from cakecut.mechanism.explicit.cuts import best_cuts, even_paz, packed, settled
from cakecut.mechanism.explicit.floors import FloorSearch
from cakecut.mechanism.explicit.maximin import EXACT_AGENTS, HAIR, Maximin
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.outcomes import Holdings, OutOfReach, Proof, Reached
from cakecut.mechanism.rules.terms import Terms

#: The steps of a search that only shows what an objective costs in welfare.
_STEPS_FOR_WELFARE = 4


@frozen(eq=False)
class Arrangement:
    """A division of a cake and what is proven of it, as `outcomes.Proof` describes."""

    cake: Cake
    layout: Layout
    #: What each agent must keep: its floor, and any minimum that was reached.
    floors: Floats
    score: float
    score_bound: float
    bound: float = math.inf
    tie_bound: float | None = None

    def holdings(self) -> Holdings:
        cake, layout = self.cake, self.layout
        if self.floors.any() and not cake.whole:
            lifted = settled(cake, layout, self.floors)
            # Where totals differ by many orders, a rich agent's rounding can outweigh a poor one's all.
            if (cake.values(lifted) >= np.minimum(self.floors, cake.values(layout)) * (1 - HAIR)).all():
                layout = lifted
        return holdings_of(layout)


def holdings_of(layout: Layout) -> Holdings:
    cuts = layout.cuts.tolist()
    return tuple(merged([Interval(*cuts[place : place + 2])]) for place in np.argsort(layout.order))


def connected(
    values: Matrix, terms: Terms, objective: Objective, weights: Floats, stop: Flag
) -> Iterator[Reached | OutOfReach]:
    for now in arrangements(Cake.of(values, whole=bool(terms.cuts)), terms.floors, objective, weights, stop):
        if isinstance(now, Arrangement):
            yield Reached(now.holdings, Proof(now.score, now.score_bound, now.bound, now.tie_bound))
        else:
            yield now


def arrangements(
    cake: Cake, share: Floats, objective: Objective, weights: Floats, stop: Flag, *, draft: bool = False
) -> Iterator[Arrangement | OutOfReach]:
    """Ever better divisions in which each agent has its `share` of its total; until there is one, why not.

    A `draft` is a good division soon, with no care for its bounds.
    """
    start: Layout | None = Layout(cake.everyone, np.append(0.0, np.full(cake.agents, cake.items)))
    if share.any() or objective.takes_lowest:
        start = yield from meeting(cake, share, stop, draft)
    if start is None:
        return
    unit, floors = float((weights * cake.totals).max()), share * cake.totals
    scored, first = cake.weighted(weights / unit), Arrangement(cake, start, floors, 0.0, math.inf)
    # Among many agents the floors take long to bound, and change the welfare little.
    welfare = FloorSearch(cake, cake.needs(floors) * (cake.agents <= EXACT_AGENTS), None, stop)
    bounding = islice(welfare.steps(), _STEPS_FOR_WELFARE if objective.field and not draft else 0)
    for now in (_lowest if objective.takes_lowest else _sum)(first, scored, share, stop, draft):
        for _ in chain([None], bounding):
            bound = welfare.bound if objective.field else now.score_bound * unit
            yield evolve(now, score=now.score * unit, score_bound=now.score_bound * unit, bound=bound)


def meeting(
    cake: Cake, share: Floats, stop: Flag, draft: bool = False
) -> Generator[OutOfReach, None, Layout | None]:
    """Any division that gives each agent its share. All shares are above 0, or none is."""
    needs, proportional, most = cake.needs(share * cake.totals), even_paz(cake), float(share.max())
    if not most or (not cake.whole and most <= 1 / cake.agents):
        return proportional
    # In these totals every agent has the same share.
    totals = cake.totals * (share / most)
    widest = Maximin(cake.weighted(1 / totals), np.zeros(cake.agents), proportional.order, stop, draft)
    steps, going = widest.steps(least := float((needs / totals).min())), True
    while not (layout := packed(cake, widest.order, needs)):
        # Among few agents the first step settles it, so that is taken however late it is.
        if cake.agents > EXACT_AGENTS or widest.bound <= least or not going:
            yield OutOfReach(widest.minimum / most, proven=max(widest.bound, least) < most)
        if not going:
            break
        going = next(steps, False) is None
    return layout


def _sum(first: Arrangement, scored: Cake, share: Floats, stop: Flag, draft: bool) -> Iterator[Arrangement]:
    search = FloorSearch(scored, scored.needs(share * scored.totals), first.layout, stop, draft)
    for _ in chain([None], search.steps()):
        layout = search.layout or first.layout
        yield Arrangement(first.cake, layout, first.floors, search.welfare, search.bound)


def _lowest(
    first: Arrangement, scored: Cake, share: Floats, stop: Flag, draft: bool
) -> Iterator[Arrangement]:
    """Raise the minimum as far as it goes, then take the most welfare that keeps it there."""
    cake, many, reached = first.cake, first.cake.agents > EXACT_AGENTS, -1.0
    maximin = Maximin(scored, scored.needs(share * scored.totals), first.layout.order, stop, draft)

    def keeping(layout: Layout | None, least: float) -> Layout | None:
        return layout if layout and scored.values(layout).min() >= least * (1 - 2 * HAIR) else None

    def richer(now: Arrangement, search: FloorSearch) -> Arrangement:
        kept = keeping(search.layout, now.score)
        if search.layout and not kept and not cake.whole:
            # A rich agent's rounding has cost it more than a hair of the minimum, so it aims higher.
            kept = keeping(best_cuts(cake, search.layout, search.needs + cake.slack / 2, reach=1), now.score)
        return evolve(now, layout=kept or now.layout, score_bound=maximin.bound, tie_bound=search.bound)

    for step, _ in enumerate(chain([None], maximin.steps())):
        if maximin.minimum > reached:
            reached, least = maximin.minimum, maximin.minimum * cake.totals / scored.totals
            floors = np.maximum(first.floors, least)
            now = evolve(first, layout=maximin.layout or first.layout, floors=floors, score=reached)
            needs = np.maximum(cake.needs(floors), least * (1 - HAIR))
            search = FloorSearch(cake, needs, now.layout, stop, draft or (many and not cake.whole))
            if step and many and not draft:
                next(search.steps())  # The time may run out before the minimum is settled.
        yield richer(now, search)
    yield from (richer(now, search) for _ in search.steps())
