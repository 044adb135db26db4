"""What every solver takes and returns."""

from collections.abc import Callable
from typing import TypeAlias

from attrs import frozen

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.engine.budget import Budget

#: The items from `start` up to but not including `stop`.
Span: TypeAlias = tuple[int, int]
NOTHING: Span = (0, 0)

#: A value within this share of a proven bound is called optimal.
PROOF_TOLERANCE = 1e-9


def is_proven(value: float, bound: float) -> bool:
    return bound - value <= PROOF_TOLERANCE * bound


@frozen
class Solution:
    """A connected division of the items. The spans tile them, unless nobody values anything."""

    #: One for each agent, in the matrix's order.
    spans: tuple[Span, ...]
    welfare: float
    #: Proven: no connected division of these items is worth more.
    upper_bound: float
    #: The solver that did the work, which `auto` chooses.
    solver: str
    #: One price an agent, from which `price_bound` recomputes a bound without the solver.
    prices: tuple[float, ...] | None = None

    @property
    def optimal(self) -> bool:
        return is_proven(self.welfare, self.upper_bound)


Solver: TypeAlias = Callable[[Matrix, Budget], Solution]
