"""`--envy-free`: nobody prefers another's share."""

from collections.abc import Iterator

from attrs import evolve

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import Rule
from cakecut.mechanism.rules.terms import Terms

#: An envy of up to this share of a total is rounding.
NO_ENVY = 1e-9


class EnvyFree(Rule):
    keyword = "envy_free"
    help = "Nobody prefers another's share; in a run, by no more than epsilon."

    def shape(self, terms: Terms) -> Terms:
        return evolve(terms, envy_free=True)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for judge, (name, total) in enumerate(zip(division.names, division.totals, strict=True)):
            seen = [division.worth(judge, owner) for owner in range(len(division.names))]
            if (envy := max(seen) - seen[judge]) > (division.rounding + division.envy) * total:
                rival = division.names[seen.index(max(seen))]
                yield f'"{name}" envies "{rival}" by {envy / total:.4g} of its total'

    @property
    def guarantee(self) -> str:
        return "envy-free"
