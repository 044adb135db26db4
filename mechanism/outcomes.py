"""What a search on known values yields. Every agent values something, and the largest total is 1."""

import math
from collections.abc import Callable
from typing import TypeAlias

from attrs import evolve, frozen

from cakecut.mechanism.division import Interval

#: For each agent, its intervals from left to right, in item units: 2.5 is the middle of the third item.
Holdings: TypeAlias = tuple[tuple[Interval, ...], ...]


@frozen
class Proof:
    """A division's score by the objective, and what is proven of all divisions that keep the rules."""

    score: float
    #: None has a higher score, or more welfare.
    score_bound: float
    bound: float = math.inf
    #: Where welfare breaks ties: none that scores as much as this one has more.
    tie_bound: float | None = None
    #: Where the next lowest values do: at how many ranks, from the lowest, none beats this one.
    ranks: int = 0
    #: None gives every agent something.
    leaves_out: bool = False

    def times(self, unit: float) -> "Proof":
        figures = {name: getattr(self, name) * unit for name in ("score", "score_bound", "bound")}
        return evolve(self, **figures, tie_bound=self.tie_bound and self.tie_bound * unit)


#: Where nobody values anything.
NOTHING_TO_PROVE = Proof(0.0, 0.0, 0.0)


@frozen
class Reached:
    """A division that keeps the rules. Laying it out takes time, so that is left until it is wanted."""

    holdings: Callable[[], Holdings]
    proof: Proof


@frozen
class OutOfReach:
    """No division was found that gives everyone the floor."""

    #: The highest part of the floors that one was found for.
    highest: float
    proven: bool
