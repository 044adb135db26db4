"""What a user asked for: the rules in force, and the objective."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

from attrs import evolve, field, frozen

from cakecut.mechanism.objectives.objective import Objective
from cakecut.mechanism.objectives.registry import OBJECTIVES
from cakecut.mechanism.rules.appraisal import NEAR, Appraisal
from cakecut.mechanism.rules.registry import RULES
from cakecut.mechanism.rules.rooms import Rooms
from cakecut.mechanism.rules.rule import Rule
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError, unknown
from cakecut.protocols.settings import ENTITLEMENTS, OWN, OWN_KEYWORDS, Rules, as_flag, require_entitlement
from cakecut.protocols.venue import Venue

#: Beyond this ratio, the smaller entitlement is lost in the tolerance of a proof.
_WIDEST_ENTITLEMENTS = 100_000
_FREE = Terms(names=("",), slot_edges=(0.0, 1.0), venue=Venue(scale="any"))


def rule_keywords() -> tuple[str, ...]:
    """The options that make a goal."""
    return ("objective", *RULES)


@frozen
class Goal:
    #: Those for everyone, and then those that some agents have in their place.
    rules: tuple[Rule, ...]
    objective: Objective
    #: By name, where they are not 1.
    entitlements: Mapping[str, float] = field(factory=dict)

    @classmethod
    def of(cls, chosen: Rules) -> "Goal":
        """Raises `InputError` for an option that is unknown, or that has a value which its rule refuses."""
        for keyword in chosen:
            if keyword not in (*rule_keywords(), OWN, ENTITLEMENTS):
                raise InputError(unknown("rule", keyword, rule_keywords()))
        if not isinstance(chosen.objective, str) or chosen.objective not in OBJECTIVES:
            raise InputError(unknown("objective", str(chosen.objective), OBJECTIVES))
        values = {"pieces": chosen.pieces, **chosen}
        rules = tuple(rule(values[keyword]) for keyword, rule in RULES.items() if keyword in values)
        rules += tuple(_own_rules(chosen.get(OWN, {})))
        return cls(rules, OBJECTIVES[chosen.objective], _entitlements(chosen.get(ENTITLEMENTS, {})))

    def objective_for(self, names: Sequence[str]) -> Objective:
        """With the entitlements of these agents, in their order."""
        entitlements = tuple(self.entitlements.get(name, 1.0) for name in names)
        return evolve(self.objective, entitlements=entitlements) if self.entitlements else self.objective

    @property
    def heeds_entitlements(self) -> bool:
        return not self.objective.is_a_sum or bool(self.flag(lambda terms: terms.is_proportional))

    def terms(
        self, names: Sequence[str], slot_edges: Sequence[float] | None, venue: Venue | None = None
    ) -> Terms:
        """Raises `InputError` for a rule that makes no sense on this cake."""
        edges = None if slot_edges is None else tuple(slot_edges)
        claims = {name: self.entitlements.get(name, 1.0) for name in names}
        whole, least, most = math.fsum(claims.values()), min(claims.values()), max(claims.values())
        if most > _WIDEST_ENTITLEMENTS * least:
            raise InputError(
                f"the entitlements run from {least:g} to {most:g}, and may differ by a factor of at most "
                f"{_WIDEST_ENTITLEMENTS:,}; an agent who is given none has 1"
            )
        claims = {name: own / whole for name, own in claims.items()} if least < most else {}
        free = Terms(names=tuple(names), claims=claims, slot_edges=edges, venue=venue or Venue())
        by_owner: dict[str | None, dict[str, Rule]] = {None: {}}
        for rule in self.rules:
            by_owner.setdefault(rule.owner, dict(by_owner[None]))[rule.keyword] = rule
        general = _shaped(free, by_owner.pop(None))
        own = {str(name): _shaped(free, rules) for name, rules in by_owner.items()}
        return evolve(general, own=own, is_schedule=True, shapes_pieces=True) if own else general

    def is_plain(self, terms: Terms) -> bool:
        """Whether welfare alone counts, and no agent has a floor."""
        return not (terms.has_floors or self.objective.field)

    @property
    def needs_inquiry(self) -> bool:
        """Whether a solver on elicited items would not do: it knows no rules or objectives."""
        return bool(self.objective_flag or self.schedule_flag or self.flag(lambda one: one.floor or one.cuts))

    @property
    def schedule_flag(self) -> str | None:
        """That of the first rule that makes this a schedule."""
        return self.flag(lambda terms: terms.is_schedule) or self.own_flag

    @property
    def own_flag(self) -> str | None:
        return next((rule.flag for rule in self.rules if rule.owner is not None), None)

    @property
    def rooms(self) -> tuple[int | str, ...]:
        """Their names or numbers, if there are rooms."""
        return next((rule.names for rule in self.rules if isinstance(rule, Rooms)), ())

    def flag(self, asks: Callable[[Terms], object]) -> str | None:
        """The flag of the first rule whose own terms ask for something."""
        return next((rule.flag for rule in self.rules if asks(rule.shape(_FREE))), None)

    @property
    def flags(self) -> list[str]:
        """Those of the rules that ask for anything."""
        return [rule.flag for rule in self.rules if rule.shape(_FREE) != _FREE]

    @property
    def asked(self) -> list[str]:
        """The flags of the objective and the rules, with only the first of agents' own."""
        general = evolve(self, rules=tuple(rule for rule in self.rules if rule.owner is None))
        return list(filter(None, (self.objective_flag, *general.flags, self.own_flag)))

    @property
    def objective_flag(self) -> str | None:
        """Unless the objective is welfare."""
        return self.objective.field and as_flag("objective", self.objective.name)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for rule in self.rules:
            if rule.owner is None:
                exempt = {own.owner for own in self.rules if own.owner and own.keyword == rule.keyword}
            else:
                exempt = set(division.names) - {rule.owner}
            yield from rule.breaches(evolve(division, exempt=frozenset(exempt)))

    @property
    def guarantee(self) -> str | None:
        """What holds of every division that keeps the rules."""
        replaced = {rule.keyword for rule in self.rules if rule.owner is not None}
        kept = (rule.guarantee for rule in self.rules if rule.keyword not in replaced)
        return ", ".join(filter(None, kept)) or None


def _own_rules(by_name: Any) -> Iterator[Rule]:
    if not isinstance(by_name, Mapping) or not all(isinstance(own, Mapping) for own in by_name.values()):
        raise InputError("agents' own rules must be listed by name, and then by keyword")
    for name, own in by_name.items():
        try:
            for keyword, value in own.items():
                if keyword not in OWN_KEYWORDS:
                    raise InputError(unknown("rule", keyword, OWN_KEYWORDS))
                yield RULES[keyword](value, name)
        except InputError as error:
            raise InputError(f'agent "{name}": {error}') from None


def _entitlements(by_name: Any) -> dict[str, float]:
    if not isinstance(by_name, Mapping):
        raise InputError("entitlements must be listed by name")
    for entitlement in by_name.values():
        require_entitlement(entitlement)
    return dict(by_name)


def _shaped(free: Terms, rules: Mapping[str, Rule]) -> Terms:
    terms = reduce(lambda terms, rule: rule.shape(terms), rules.values(), free)
    if terms.shortest > terms.longest * (1 + NEAR):
        shortest, longest = rules["min_length"].flag, rules["max_length"].flag
        raise InputError(f"{shortest} is above {longest}, so no piece is allowed; change one of them")
    return terms
