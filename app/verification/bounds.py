"""Whether a result's bounds, and its claim to be optimal, fit what is known without solving."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from attrs import evolve

from cakecut.formatting.numbers import precise
from cakecut.formatting.text import quoted
from cakecut.mechanism.division import Interval
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.objectives.objective import Objective
from cakecut.protocols.settings import is_number
from cakecut.result import Result
from cakecut.verification.figures import score
from cakecut.verification.valued import PRECISION, ValuedDivision


class Bounded(NamedTuple):
    """What the division really reaches, beside the bound that the result states for it."""

    name: str
    reached: float
    margin: float
    bound_name: str
    #: As stated, so perhaps None, or not a number at all.
    bound: Any

    @classmethod
    def welfare(cls, result: Result, division: ValuedDivision) -> "Bounded":
        return cls("welfare", division.welfare, division.margin, "upper_bound", result.upper_bound)

    @classmethod
    def objective(cls, result: Result, division: ValuedDivision, objective: Objective) -> "Bounded":
        if objective.field is None:
            return cls.welfare(result, division)
        bound_name = f"{objective.field}_bound"
        return cls(objective.field, *score(objective, division), bound_name, result.details.get(bound_name))

    def wider_than(self, gap: float) -> Iterator[str]:
        """Why the bound does not show that the division is within `gap` of the best, if it does not."""
        if not is_number(self.bound):
            yield f"there is no {self.bound_name}"
        elif self.bound - self.reached > gap + PRECISION * self.bound + self.margin:
            yield f"the {self.name} is {precise(self.reached)} and {self.bound_name} is {precise(self.bound)}"


def unsound_bounds(result: Result, division: ValuedDivision, goal: Goal) -> Iterator[str]:
    """A sentence for each bound that some division exceeds, and for an `optimal` that is not borne out."""
    welfare, objective = (
        Bounded.welfare(result, division),
        Bounded.objective(result, division, goal.objective),
    )
    yield from list(_exceeded(welfare)) or _exceeded_by_one_agent(welfare, division, goal)
    if goal.objective.field is not None:
        yield from _exceeded(objective)
    if result.optimal:
        yield from (f"the result is marked optimal, but {reason}" for reason in objective.wider_than(0.0))


def _exceeded(figure: Bounded) -> Iterator[str]:
    if figure.bound is None:
        return
    if not is_number(figure.bound):
        yield f"{figure.bound_name} is {figure.bound!r}, which is not a finite number"
    elif figure.bound < figure.reached - figure.margin:
        reached = f"this division's own {figure.name} of {precise(figure.reached)}"
        yield f"{figure.bound_name} is {precise(figure.bound)}, below {reached}"


def _exceeded_by_one_agent(welfare: Bounded, division: ValuedDivision, goal: Goal) -> Iterator[str]:
    """Giving one agent the whole cake is a division too, so the bound must cover it if the rules allow it."""
    totals = division.appraisal.totals
    if welfare.bound is None or welfare.bound >= max(totals, default=0.0) - welfare.margin:
        return
    taker = totals.index(max(totals))
    all_to_one = evolve(
        division.appraisal,
        pieces=[[Interval(0.0, 1.0)] if agent == taker else [] for agent in range(len(totals))],
        worth=lambda judge, owner: totals[judge] if owner == taker else 0.0,
        payments=(),
        rooms=goal.rooms[:1] * len(totals),
    )
    if not any(goal.breaches(all_to_one)):
        whole = (
            f"the {precise(totals[taker])} that {quoted(all_to_one.names[taker])} gets from the whole cake"
        )
        yield f"upper_bound is {precise(welfare.bound)}, below {whole}"
