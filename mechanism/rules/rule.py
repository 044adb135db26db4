"""What every rule is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

from attrs import field, frozen

from cakecut.mechanism.division import Interval
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import as_flag


@frozen(kw_only=True)
class Appraisal:
    """A finished division, with what is known of its worth. Each sequence has an entry for each agent."""

    names: Sequence[str]
    pieces: Sequence[Sequence[Interval]]
    #: What the whole cake is worth to each agent.
    totals: Sequence[float]
    #: `worth(judge, owner)` is what the owner's pieces are worth to the judge.
    worth: Callable[[int, int], float]
    #: How far a value may be off, as a share of the judge's total.
    rounding: float
    #: Where slots meet, from 0 to 1, if the cake has slots.
    slot_edges: Sequence[float] | None = None
    payments: Sequence[float | None] = ()


@frozen
class Rule(ABC):
    """A rule with the value that the user gave it. One that is left out or `False` is not in force."""

    #: Its name as a keyword and as a scenario's key; the flag has dashes for the underscores.
    keyword: ClassVar[str]
    #: The flag's help, and what stands for its value there. A rule that is only on or off has no `metavar`.
    help: ClassVar[str]
    metavar: ClassVar[str] = ""

    value: Any = field()

    @value.validator
    def _is_valid(self, _: object, value: Any) -> None:
        if problem := self.fault():
            raise InputError(f"{self.keyword} is {value!r}; it must be {problem}")

    @property
    def flag(self) -> str:
        return as_flag(self.keyword, self.value)

    def fault(self) -> str | None:
        """What the value must be, if it is not."""
        return None if self.metavar or isinstance(self.value, bool) else "true or false"

    @abstractmethod
    def shape(self, terms: Terms) -> Terms:
        """The terms of the problem, with this rule added."""

    @abstractmethod
    def breaches(self, division: Appraisal) -> Iterator[str]:
        """A sentence for each way in which the division breaks this rule."""

    @property
    def guarantee(self) -> str | None:
        """What a result that keeps this rule may claim, in a few words."""
        return None
