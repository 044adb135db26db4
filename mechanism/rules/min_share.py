"""`--min-share`: a floor under everyone's value."""

from collections.abc import Iterator

from attrs import evolve

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import Rule
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.settings import is_number


class MinShare(Rule):
    keyword = "min_share"
    help = "The least share of its own total for everyone."
    metavar = "X|proportional"

    def fault(self) -> str | None:
        is_share = self.value == "proportional" or (is_number(self.value) and 0 <= self.value <= 1)
        return None if is_share else 'a number from 0 to 1, or "proportional"'

    def shape(self, terms: Terms) -> Terms:
        floor = 1 / len(terms.names) if self.value == "proportional" else float(self.value)
        return evolve(terms, floor=max(terms.floor, floor), is_proportional=self.value == "proportional")

    def breaches(self, division: Appraisal) -> Iterator[str]:
        shares = self.shape(Terms(names=tuple(division.names), claims=division.terms.claims)).floors
        for agent, name in division.subjects():
            total, share = division.totals[agent], shares[agent]
            if (value := division.worth(agent, agent)) < (share - division.rounding) * total:
                yield f'"{name}" gets {value / total:.10g} of its total; {self.flag} asks for {share:.10g}'

    @property
    def guarantee(self) -> str | None:
        if self.value == "proportional":
            return "proportional"
        return f"a share of at least {self.value} each" if self.value else None
