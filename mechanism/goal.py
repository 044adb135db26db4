"""What a user asked for: the rules in force, and the objective."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce

from attrs import frozen

from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.objectives.registry import OBJECTIVES
from cakecut.mechanism.rules.registry import RULES
from cakecut.mechanism.rules.rule import Appraisal, Rule
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError, unknown
from cakecut.protocols.settings import Rules, as_flag

_FREE = Terms(agents=1, slot_edges=(0.0, 1.0))


def rule_keywords() -> tuple[str, ...]:
    """The options that make a goal."""
    return ("objective", *RULES)


@frozen
class Goal:
    rules: tuple[Rule, ...]
    objective: Objective

    @classmethod
    def of(cls, chosen: Rules) -> "Goal":
        """Raises `InputError` for an option that is unknown, or that has a value which its rule refuses."""
        for keyword in chosen:
            if keyword not in rule_keywords():
                raise InputError(unknown("rule", keyword, rule_keywords()))
        if not isinstance(chosen.objective, str) or chosen.objective not in OBJECTIVES:
            raise InputError(unknown("objective", str(chosen.objective), OBJECTIVES))
        values = {"pieces": chosen.pieces, **chosen}
        rules = tuple(rule(values[keyword]) for keyword, rule in RULES.items() if keyword in values)
        return cls(rules, OBJECTIVES[chosen.objective])

    def terms(self, agents: int, slot_edges: Sequence[float] | None) -> Terms:
        free = Terms(agents=agents, slot_edges=None if slot_edges is None else tuple(slot_edges))
        return reduce(lambda terms, rule: rule.shape(terms), self.rules, free)

    def is_plain(self, terms: Terms) -> bool:
        """Whether welfare alone counts, and anyone may get nothing."""
        return not (terms.floor or self.objective.field)

    @property
    def needs_inquiry(self) -> bool:
        """Whether a solver on elicited items would not do: it knows no floors, cuts or objectives."""
        return bool(self.objective_flag or self.flag(lambda terms: terms.floor or terms.cuts))

    def flag(self, asks: Callable[[Terms], object]) -> str | None:
        """The flag of the first rule whose own terms ask for something."""
        return next((rule.flag for rule in self.rules if asks(rule.shape(_FREE))), None)

    @property
    def flags(self) -> list[str]:
        """Those of the rules that ask for anything."""
        return [rule.flag for rule in self.rules if rule.shape(_FREE) != _FREE]

    @property
    def objective_flag(self) -> str | None:
        """Unless the objective is welfare."""
        return self.objective.field and as_flag("objective", self.objective.name)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for rule in self.rules:
            yield from rule.breaches(division)

    @property
    def guarantee(self) -> str | None:
        """What holds of every division that keeps the rules."""
        return ", ".join(filter(None, (rule.guarantee for rule in self.rules))) or None
