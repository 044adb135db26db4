"""What every rule is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

from attrs import evolve, field, frozen

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError
from cakecut.protocols.settings import as_flag, is_number
from cakecut.protocols.venue import amounts_in

#: The shortest length that a rule may give, as a share of the cake. It is well above what rounding blurs.
SHORTEST = 1e-8


@frozen
class Rule(ABC):
    """A rule with the value that the user gave it. One that is left out or `False` is not in force."""

    #: Its name as a keyword and as a scenario's key; the flag has dashes for the underscores.
    keyword: ClassVar[str]
    #: The flag's help, and what stands for its value there. A rule that is only on or off has no `metavar`.
    help: ClassVar[str]
    metavar: ClassVar[str] = ""
    #: The flag may be given several times; it has a form with `--no-`.
    repeats: ClassVar[bool] = False
    has_opposite: ClassVar[bool] = False

    value: Any = field()
    #: The name of the one agent whose own rule this is.
    owner: str | None = None

    @value.validator
    def _is_valid(self, _: object, value: Any) -> None:
        if problem := self.fault():
            raise InputError(f"{self.keyword} is {value!r}; it must be {problem}")

    @property
    def flag(self) -> str:
        if self.owner is None:
            return as_flag(self.keyword, self.value)
        return f'the {self.keyword} {as_flag(self.keyword, self.value).partition(" ")[2]} of "{self.owner}"'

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


class ScheduleRule(Rule):
    """One under which cake may stay idle."""

    #: It says more than which cake an agent may not have.
    shapes_pieces: ClassVar[bool] = True

    def scheduling(self, terms: Terms, **changes: Any) -> Terms:
        shapes_pieces = terms.shapes_pieces or self.shapes_pieces
        return evolve(terms, is_schedule=True, shapes_pieces=shapes_pieces, **changes)


class LengthRule(ScheduleRule):
    metavar = "LENGTH"
    may_be_zero: ClassVar[bool] = True

    def fault(self) -> str | None:
        amounts = [one for one, _ in amounts_in(self.value)] if isinstance(self.value, str) else [self.value]
        if amounts and all(map(is_number, amounts)) and (sum(amounts) > 0 or self._is_zero(amounts)):
            return None
        return f"a length {'of 0 or more' if self.may_be_zero else 'above 0'}, such as 30min, 2h or 4"

    def measured(self, terms: Terms) -> float:
        """As a share of the cake."""
        share = terms.venue.measure(self.value, self.flag)
        if 0 < share < SHORTEST and terms.venue.scale != "any":
            raise InputError(f"{self.flag} is too fine: the limit is {SHORTEST:g} of the whole cake")
        return share

    def _is_zero(self, amounts: list[float]) -> bool:
        return self.may_be_zero and not any(amounts)


def is_whole(value: Any, most: float) -> bool:
    """Whether it is a whole number from 1 to `most`."""
    return is_number(value) and value % 1 == 0 and bool(1 <= value <= most)
