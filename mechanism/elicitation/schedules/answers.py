"""What the answers so far say of a schedule: an estimate to plan by, and a best case to bound by.

In the best case every cut moves to the left end of its cell. A piece then opens at the least level that its
holder may have there, and closes at the most that it may have anywhere in the cell. Only a stretch that the
answers show to be worth 0 is barred.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Floats, Matrix, union
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.rules.only_wanted import is_unwanted
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.schedules.cutting import opening_cells, split
from cakecut.mechanism.schedules.posing import Posed
from cakecut.mechanism.schedules.windows import Spread
from cakecut.mechanism.schedules.wishes import Wishes
from cakecut.mechanism.staircase import Staircase


@frozen(eq=False, slots=False)
class Answers:
    """Of agents who each value some open cake, and whose levels are known wherever cake is closed."""

    staircases: Sequence[Staircase]
    names: Sequence[str]
    terms: Terms
    #: What a unit of each agent's value counts for.
    rates: Floats
    #: How far an answer may be off, as a share of a total.
    tolerance: float

    @cached_property
    def points(self) -> Floats:
        """All that have been asked about, and the edges of slots."""
        return union(np.array(self.terms.slot_edges or (0.0, 1.0)), *(own.points for own in self.staircases))

    @cached_property
    def estimate(self) -> Wishes:
        """If each step's rise were spread evenly. Those are valuations that fit the answers."""
        points = self.points
        unwanted = [is_unwanted(own.points, own.levels)[own.below(points[:-1])] for own in self.staircases]
        levels = self._levels(Staircase.estimate, points)
        return Wishes.of(points, levels, self.terms, self.names, np.array(unwanted))

    def opening_cells(self) -> Cells:
        """They depend on the slots and the rules alone."""
        points = np.array(self.terms.slot_edges or (0.0, 1.0))
        even = Wishes.of(points, np.tile(points, (len(self.names), 1)), self.terms, self.names)
        return opening_cells(even, exact=False)

    def fitted(self, cells: Cells) -> Cells:
        """Split so that each is barred to an agent wholly, or not at all."""
        wishes = self.estimate
        return split(cells, wishes.edges[1:-1][np.diff(wishes.barred).any(axis=0)], wishes)

    def best_case(self, cells: Cells, target: float | None = None) -> Posed:
        """Over `fitted` cells: the most welfare; or only whether everyone can have a `target`."""
        wishes, nodes = self.estimate, Spread.over(cells, both_ways=False)
        # No schedule that meets the floors may be ruled out by the rounding of two answers.
        floors = np.maximum(wishes.floors / 2, wishes.floors - 2 * self.tolerance * wishes.totals)
        feet, tops = (
            wishes.line.levels(partial(self._levels, side), times, self.points)
            for side, times in ((Staircase.floor, nodes.points), (Staircase.ceiling, nodes.highs))
        )
        wishes = evolve(wishes, floors=np.maximum(floors, target or 0.0))
        return Posed.of(wishes, nodes, (feet, tops), packs=target is not None)

    def among(self, names: Sequence[str], terms: Terms) -> "Answers":
        places = [self.names.index(name) for name in names]
        return Answers(
            [self.staircases[at] for at in places], names, terms, self.rates[places], self.tolerance
        )

    def _levels(self, side: Callable[[Staircase, Floats], Floats], points: Floats) -> Matrix:
        return np.array([side(own, points) for own in self.staircases]) * self.rates[:, None]
