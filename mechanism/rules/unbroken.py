"""`--unbroken`: no piece spans a gap."""

from collections.abc import Iterator

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import ScheduleRule
from cakecut.mechanism.rules.terms import Terms


class Unbroken(ScheduleRule):
    keyword = "unbroken"
    help = "No piece spans a gap, such as a night."

    def shape(self, terms: Terms) -> Terms:
        return self.scheduling(terms, unbroken=True)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        return spanned_gaps(division, self.flag)


def spanned_gaps(division: Appraisal, flag: str) -> Iterator[str]:
    for agent, name in division.subjects():
        for piece in division.bookings(agent):
            if len(parts := division.parts(piece)) > 1:
                yield f'"{name}" has a piece that spans the gap at {parts[0].end:.10g}, which {flag} forbids'
