"""`--everyone`: each agent who values something gets a piece."""

from collections.abc import Iterator

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import ScheduleRule
from cakecut.mechanism.rules.terms import Terms


class Everyone(ScheduleRule):
    keyword = "everyone"
    help = "Each agent who values something gets a piece."

    def shape(self, terms: Terms) -> Terms:
        return self.scheduling(terms, everyone=True)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for agent, name in division.subjects():
            if division.totals[agent] > 0 and not division.bookings(agent):
                yield f'"{name}" gets nothing, which {self.flag} forbids'
