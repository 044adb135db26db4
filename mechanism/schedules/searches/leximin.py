"""The highest lowest value, then the highest next lowest, and so on.

In a best schedule some agent has the lowest value. It is *held* there while the others rise, and so on for
each rank. Connected divisions do not average, so there need not be one agent who is lowest in all of them.
Where none is *stuck* like that, each agent is tried as a case of its own, and the next ranks choose.
"""

import itertools
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from attrs import define, field

from cakecut.mechanism.arrays import Flag, Floats, Ints
from cakecut.mechanism.objectives.leximin import is_fairer
from cakecut.mechanism.schedules.packing import Attempt, Packing
from cakecut.mechanism.schedules.posing import kinds_of
from cakecut.mechanism.schedules.searches.lowest import RISING, Lowest
from cakecut.mechanism.schedules.wishes import Bookings, Wishes
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE, is_proven

#: The steps that raise the later ranks in one order, for each step of the search for the lowest value.
_STEPS_IN_ORDER = 20
#: Each search keeps this many times the cases of the last.
_WIDENING = 16


class _Case(NamedTuple):
    #: The value at which each agent is held, or `RISING`; and a schedule that gives them that.
    held: Floats
    best: Bookings


@define
class _InOrder(Packing):
    """Only the schedules that have this order."""

    order: Ints

    def attempt(self, agents: Ints, needs: Floats, effort: int = 1) -> Attempt:
        order = self.order[np.isin(self.order, agents)]
        bookings = self.packed(order, needs) if len(order) == len(agents) else None
        return Attempt(bookings, impossible=bookings is None)


@define
class Leximin:
    """Invariant: `best` keeps the rules. No schedule beats it at any of its `proven` lowest ranks, unless it
    is worse at an earlier one; and none has a lowest value above `bound`.
    """

    wishes: Wishes
    best: Bookings
    stop: Flag
    bound: float = field(default=np.inf, init=False)
    proven: int = field(default=0, init=False)

    @property
    def minimum(self) -> float:
        return float(self._values(self.best).min())

    def steps(self, first_rank: Iterable[tuple[Bookings, float]]) -> Iterator[None]:
        """Search, with pauses. `first_rank` is a search for the lowest value: its schedules and bounds."""
        in_order, last = self._in_order(), self.best
        for bookings, self.bound in first_rank:
            if bookings is not last and self._offer(last := bookings):
                in_order = self._in_order()
            yield
            yield from itertools.islice(in_order, _STEPS_IN_ORDER)
        yield from in_order
        self.proven = int(is_proven(self.minimum, self.bound))
        for widenings in itertools.count():
            was_narrow = yield from self._climb(Packing(self.wishes, self.stop), _WIDENING**widenings)
            if not was_narrow or self.stop[0]:
                break
        yield

    def _in_order(self) -> Iterator[None]:
        return self._climb(_InOrder(self.wishes, self.stop, self.best.agents), 1)

    def _values(self, bookings: Bookings) -> Floats:
        values = self.wishes.values(bookings)
        # The least that a search gives anyone is about the slack, and that must count as something.
        return np.where(values > self.wishes.slack / 8, values, 0.0)

    def _offer(self, bookings: Bookings) -> bool:
        if fairer := is_fairer(self._values(bookings), self._values(self.best), PROOF_TOLERANCE / 2):
            self.best = bookings
        return fairer

    def _climb(self, packing: Packing, width: int) -> Generator[None, None, bool]:
        """Raise each rank after the first, with at most `width` cases. True if more might prove more."""
        agents, kinds = (
            self.wishes.cake.agents,
            kinds_of(self.wishes, self.wishes.cake.sums).of_agent.tolist(),
        )
        cases, is_complete = [_Case(np.full(agents, RISING), self.best)], True
        is_exact = self.proven > 0 and not isinstance(packing, _InOrder)
        for rank in range(1, agents):
            distinct: dict[object, _Case] = {}
            for case in cases:
                lowest, is_sure = self._candidates(packing, case)
                for held in lowest:
                    key = tuple(sorted(zip(kinds, map("{:.8e}".format, held), strict=True)))
                    distinct.setdefault(key, case._replace(held=held))
                is_exact &= is_sure
                yield
            is_complete &= len(distinct) <= width
            searches, level = list[Lowest](), 0.0
            for case in itertools.islice(distinct.values(), width):
                searches.append(search := Lowest(packing, case.best, held=case.held))
                for _ in search.steps(first=level * (1 - PROOF_TOLERANCE)):
                    self._offer(search.best)
                    yield
                    if search.bound <= level * (1 - PROOF_TOLERANCE):
                        break
                level = max(level, search.minimum)
            cases = [_Case(one.held, one.best) for one in searches if is_proven(one.minimum, level)]
            is_exact &= all(is_proven(level, one.bound) for one in searches)
            if self.stop[0]:
                return False
            if is_exact and is_complete and is_proven(np.sort(self._values(self.best))[rank], level):
                self.proven = max(self.proven, rank + 1)
        return is_exact and not is_complete

    def _candidates(self, packing: Packing, case: _Case) -> tuple[list[Floats], bool]:
        """The ways to hold one agent more, and whether they are sure to cover every best schedule."""
        values, (rising,) = self._values(case.best), (case.held == RISING).nonzero()
        rising = rising[values[rising].argsort(kind="stable")]
        level, sure = values[rising[0]], True
        wishes, above = self.wishes, np.maximum(level * (1 + PROOF_TOLERANCE), self.wishes.something)
        for agent in rising[values[rising] < above[rising]]:
            needs = np.maximum(wishes.floors, np.where(case.held == RISING, level, case.held))
            needs[agent] = max(needs[agent], above[agent])
            bookings, impossible = packing.attempt(np.flatnonzero(wishes.must | (needs > 0)), needs)
            if bookings is None:
                rising, sure = np.array([agent]), impossible
                break
        return [np.where(wishes.cake.everyone == agent, level, case.held) for agent in rising], sure
