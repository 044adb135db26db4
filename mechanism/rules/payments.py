"""`--payments`: each agent pays the welfare that its presence costs the others."""

from collections.abc import Iterator

from attrs import evolve

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import Rule
from cakecut.mechanism.rules.terms import Terms


class Payments(Rule):
    keyword = "payments"
    help = "Charge VCG payments; needs --raw."

    def shape(self, terms: Terms) -> Terms:
        return evolve(terms, payments=True)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        """The exact payment takes a solver to check; its range does not."""
        for agent, payment in enumerate(division.payments):
            value = division.worth(agent, agent)
            if payment is not None and not 0 <= payment <= value + division.rounding * division.totals[agent]:
                yield f'"{division.names[agent]}" pays {payment:.10g} for what is worth {value:.10g} to it'
