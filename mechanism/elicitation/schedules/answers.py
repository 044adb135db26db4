"""What the answers so far say of a schedule: an estimate to plan by, and a best case to bound by.

In the best case a piece opens at the least level that its holder may have, and closes at the most. Only a
stretch that the answers show to be worth 0 is barred. Every cut moves to the left end of its cell, and closes
at the most anywhere in that cell. But agents from a table are known to value each slot *evenly*. Then levels
are linear in each cell, as `schedules.windows` needs, and only the edges of slots are worth asking about.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Floats, Matrix, union
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.explicit.cake import Cake
from cakecut.mechanism.rules.only_wanted import is_unwanted
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.cutting import opening_cells, split
from cakecut.mechanism.schedules.posing import Posed
from cakecut.mechanism.schedules.windows import Spread
from cakecut.mechanism.schedules.wishes import Wishes, levels_at
from cakecut.mechanism.staircase import Staircase
from cakecut.protocols.settings import Settings

_Side = Callable[[Staircase, Floats], Floats]


@frozen(eq=False, slots=False)
class Answers:
    """Of agents who each value something, and whose levels are known wherever cake is closed."""

    staircases: Sequence[Staircase]
    names: Sequence[str]
    terms: Terms
    #: What a unit of each agent's value counts for.
    rates: Floats
    settings: Settings
    #: Those of a product, if that is the score.
    exponents: Floats | None = None

    @property
    def is_linear(self) -> bool:
        """Whether the score is linear within a cell, so that a cut may move to either of its ends."""
        return self.settings.even_slots and self.exponents is None

    @cached_property
    def slots(self) -> Floats:
        """Their edges, and those of closed cake."""
        return union(np.array(self.terms.slot_edges or (0.0, 1.0)), np.ravel(self.terms.venue.closed))

    @cached_property
    def points(self) -> Floats:
        """Between two of these, nothing is known that tells one position from another."""
        return (
            self.slots
            if self.settings.even_slots
            else union(self.slots, *(own.points for own in self.staircases))
        )

    @cached_property
    def estimate(self) -> Wishes:
        """If each step's rise were spread evenly. Those are valuations that fit the answers."""
        unwanted = [
            is_unwanted(own.points, own.levels)[own.below(self.points[:-1])] for own in self.staircases
        ]
        levels = self._levels(Staircase.estimate, self.points)
        wishes = Wishes.of(self.points, levels, self.terms, self.names, np.array(unwanted))
        return evolve(wishes, exponents=self.exponents)

    def opening_cells(self, *, for_welfare: bool) -> Cells:
        """They depend on the slots and the rules alone."""
        even = Wishes.of(self.slots, np.tile(self.slots, (len(self.names), 1)), self.terms, self.names)
        return opening_cells(even, exact=self.is_linear and for_welfare)

    def fitted(self, cells: Cells) -> Cells:
        """Split so that each is barred to an agent wholly, or not at all."""
        wishes = self.estimate
        return split(cells, wishes.edges[1:-1][np.diff(wishes.barred).any(axis=0)], wishes)

    def best_case(self, cells: Cells, target: float | None = None) -> Posed:
        """Over `fitted` cells: the most welfare; or only whether everyone can have a `target`."""
        wishes, nodes = self.estimate, Spread.over(cells, both_ways=self.is_linear)
        # No schedule that meets the floors may be ruled out by the rounding of two answers.
        floors = np.maximum(wishes.floors / 2, wishes.floors - 2 * self.settings.tolerance * wishes.totals)
        feet, tops = (
            wishes.line.levels(self._bounding(side), times, self.points)
            for side, times in ((Staircase.floor, nodes.points), (Staircase.ceiling, self.furthest(nodes)))
        )
        wishes = evolve(wishes, floors=np.maximum(floors, target or 0.0))
        return Posed.of(wishes, nodes, (feet, tops), packs=target is not None)

    def furthest(self, nodes: Spread) -> Floats:
        """The times whose levels the pieces that end at these nodes are credited with."""
        return nodes.points if self.is_linear else nodes.highs

    def among(self, names: Sequence[str], terms: Terms) -> "Answers":
        places = [self.names.index(name) for name in names]
        return Answers(
            [self.staircases[at] for at in places], names, terms, self.rates[places], self.settings
        )

    def _bounding(self, side: _Side) -> Callable[[Floats], Matrix]:
        if self.settings.even_slots:
            return partial(levels_at, Cake(self._levels(side, self.slots), whole=False), self.slots)
        return partial(self._levels, side)

    def _levels(self, side: _Side, points: Floats) -> Matrix:
        return np.array([side(own, points) for own in self.staircases]) * self.rates[:, None]
