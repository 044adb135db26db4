"""The best schedule for known values, under any rules and objective."""

from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain, islice

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Flag, Floats
from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.outcomes import Proof
from cakecut.mechanism.schedules.cutting import opening_cells, unit_of
from cakecut.mechanism.schedules.packing import EXACT_AGENTS, Attempt, Packing
from cakecut.mechanism.schedules.searches.leximin import Leximin
from cakecut.mechanism.schedules.searches.lowest import Lowest
from cakecut.mechanism.schedules.searches.nash import NashSearch
from cakecut.mechanism.schedules.searches.welfare import MOST_GRIDS, WelfareSearch
from cakecut.mechanism.schedules.searching import Searcher
from cakecut.mechanism.schedules.wishes import NO_BOOKINGS, SLIVER, Bookings, Wishes

#: The steps of a search that only bounds the welfare; and the grids of one in which it only breaks a tie.
_STEPS_FOR_BOUND, _GRIDS_FOR_TIE = 4, 6

#: A search for the lowest value of some wishes: ever better schedules, each with a bound.
FirstRank = Callable[[Wishes], Iterable[tuple[Bookings, float]]]


@frozen(eq=False)
class Scheduled:
    """A schedule that keeps the rules, and what is proven of it."""

    wishes: Wishes
    bookings: Bookings
    proof: Proof
    method: str
    #: If no rule says how short a piece may be: the least length given to those who must have one.
    least: float | None = None


@frozen
class Unmet:
    """No schedule was found that keeps the rules."""

    proven: bool


def schedules(
    wishes: Wishes, objective: Objective, weights: Floats, stop: Flag
) -> Iterator[Scheduled | Unmet]:
    """Ever better schedules; until there is one, that there is none."""
    if (start := (yield from _any_schedule(wishes, stop))) is not None:
        yield from improved(wishes, start, objective, weights, stop)


def improved(
    wishes: Wishes,
    start: Bookings,
    objective: Objective,
    weights: Floats,
    stop: Flag,
    first_rank: FirstRank | None = None,
) -> Iterator[Scheduled]:
    """Ever better schedules, from one that keeps the rules."""
    wishes = evolve(wishes, exponents=None)
    if objective.field is None:
        yield from _richest(wishes, start, stop)
        return
    unit, welfare = float((weights * wishes.totals).max()), WelfareSearch(wishes, start, stop)
    scored, bounding = wishes.weighted(weights / unit), islice(welfare.steps(1), _STEPS_FOR_BOUND)
    if objective.multiplies:
        search = _product(evolve(scored, exponents=objective.exponents(len(weights))), start, stop)
    elif objective.takes_next_lowest:
        lowest = first_rank(scored) if first_rank else _lowest_values(scored, start, stop)
        search = _fairest(scored, start, stop, lowest)
    elif objective.takes_lowest:
        search = _lowest(wishes, scored, start, stop)
    else:
        search = _richest(scored, start, stop)
    for now in search:
        for _ in chain([None], bounding):
            yield evolve(now, proof=evolve(now.proof.times(unit), bound=welfare.bound))


def packed_all(wishes: Wishes, stop: Flag, effort: int = 1) -> Attempt:
    """A piece for each agent who must have one, and for no other."""
    (agents,) = wishes.must.nonzero()
    return (
        Packing(wishes, stop).attempt(agents, wishes.floors, effort)
        if len(agents)
        else Attempt(NO_BOOKINGS, False)
    )


def _any_schedule(wishes: Wishes, stop: Flag) -> Generator[Unmet, None, Bookings | None]:
    effort = 1
    while True:
        bookings, impossible = packed_all(wishes, stop, effort)
        if bookings is not None:
            return bookings
        yield Unmet(proven=impossible)
        if impossible or stop[0]:
            return None
        effort *= 4


def without_slivers(
    wishes: Wishes, start: Bookings, stop: Flag, least: float | None = None
) -> tuple[Wishes, Bookings, float | None]:
    """Where pieces that must be given may be ever shorter, no schedule is the best.

    Gives the wishes with a useful length for those, a schedule that keeps it, and that length. It is the
    `least` or else the slots' unit, halved until everyone fits. None if there are no such pieces.
    """
    is_sliver = (wishes.shortest == SLIVER) & (wishes.floors == 0) & (wishes.line.cuts is None)
    if not is_sliver.any():
        return wishes, start, None
    least = least or unit_of(wishes) or float(np.diff(wishes.edges)[~wishes.is_hole].min())
    while least > SLIVER:
        roomy = evolve(
            wishes, shortest=np.where(is_sliver, np.minimum(least, wishes.longest), wishes.shortest)
        )
        if bookings := packed_all(roomy, stop).bookings:
            return roomy, bookings, least
        least /= 2
    return wishes, start, SLIVER


def _richest(wishes: Wishes, start: Bookings, stop: Flag, grids: int = MOST_GRIDS) -> Iterator[Scheduled]:
    roomy, start, least = without_slivers(wishes, start, stop)
    search = WelfareSearch(roomy, start, stop)
    bounding = search if roomy is wishes else WelfareSearch(wishes, start, stop)
    first_bound = islice(bounding.steps(1), _STEPS_FOR_BOUND * (bounding is not search))
    for _ in chain(first_bound, search.steps(grids), [None]):
        proof = Proof(search.score, bound := max(search.score, bounding.bound), bound)
        yield Scheduled(search.wishes, search.best, proof, search.searcher.method, least)


def richer(wishes: Wishes, start: Bookings, nodes: Floats, searcher: Searcher, work: float = 0) -> Bookings:
    """The highest score that a short search on `nodes` finds."""
    search = WelfareSearch(wishes, start, searcher.stop)
    for _ in search.on_nodes(nodes, work, searcher):
        pass
    return search.best


def _lowest(wishes: Wishes, scored: Wishes, start: Bookings, stop: Flag) -> Iterator[Scheduled]:
    """Raise the minimum as far as it goes, then take the most welfare that keeps it there."""
    lowest, rates, packed = Lowest(Packing(scored, stop), start), wishes.totals / scored.totals, start
    for _ in chain([None], lowest.steps()):
        if lowest.best is not packed:
            # The time may run out before the minimum is settled, and a packing gives nobody more than that.
            packed, kept = lowest.best, wishes.needing(lowest.minimum * rates)
            start = richer(kept, packed, opening_cells(kept).edges, Searcher(stop))
        yield Scheduled(wishes, start, Proof(lowest.minimum, lowest.bound), "maximin")
    kept = wishes.needing(lowest.minimum * rates)
    for now in _richest(kept, start, stop, _GRIDS_FOR_TIE if lowest.minimum else MOST_GRIDS):
        yield evolve(now, proof=Proof(lowest.minimum, lowest.bound), method="maximin")


def _product(wishes: Wishes, start: Bookings, stop: Flag) -> Iterator[Scheduled]:
    everyone, served = wishes.needing(wishes.something), Attempt(start, False)
    if (wishes.values(start) < everyone.floors).any():
        served = packed_all(everyone, stop)
    # Once all can be served, nobody is to be left out, however small its entitlement.
    search = NashSearch(everyone if served.bookings else wishes, served.bookings or start, stop)
    for _ in chain([None], search.steps()):
        leaves_out = served.impossible or bool(search.bound < wishes.slack.min())
        yield Scheduled(wishes, search.best, Proof(search.score, search.bound, leaves_out=leaves_out), "nash")


def _lowest_values(wishes: Wishes, start: Bookings, stop: Flag) -> Iterator[tuple[Bookings, float]]:
    lowest = Lowest(Packing(wishes, stop), start)
    for _ in chain([None], lowest.steps()):
        yield lowest.best, lowest.bound


def _fairest(
    wishes: Wishes, start: Bookings, stop: Flag, first_rank: Iterable[tuple[Bookings, float]]
) -> Iterator[Scheduled]:
    def openings() -> Iterator[tuple[Bookings, float]]:
        for steps, (bookings, bound) in enumerate(first_rank):
            yield bookings, bound
            if not steps and not search.minimum and wishes.cake.agents > EXACT_AGENTS:
                # Among many agents, a product is the better way to serve as many as possible.
                product = NashSearch(evolve(wishes, exponents=np.ones(wishes.cake.agents)), start, stop)
                yield from ((product.best, bound) for _ in chain(product.draft(), [None]))

    search = Leximin(wishes, start, stop)
    for _ in search.steps(openings()):
        yield Scheduled(
            wishes, search.best, Proof(search.minimum, search.bound, ranks=search.proven), "leximin"
        )
