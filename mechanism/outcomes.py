"""What a search on known values yields. Every agent values something, and the largest total is 1."""

from collections.abc import Callable
from typing import TypeAlias

from attrs import frozen

from cakecut.mechanism.division import Interval

#: For each agent, its intervals from left to right, in item units: 2.5 is the middle of the third item.
Holdings: TypeAlias = tuple[tuple[Interval, ...], ...]


@frozen
class Reached:
    """A division that keeps the rules. Laying it out takes time, so that is left until it is wanted."""

    holdings: Callable[[], Holdings]
    #: By the objective.
    score: float
    #: Proven of every division that keeps the rules: on its score, and on its welfare.
    score_bound: float
    bound: float
    #: Where welfare breaks ties: proven of the welfare of every division that scores as much as this one.
    tie_bound: float | None = None


@frozen
class OutOfReach:
    """No division was found that gives everyone the floor."""

    #: The highest share that one was found for.
    highest: float
    proven: bool
