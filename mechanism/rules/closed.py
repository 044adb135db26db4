"""`--closed`: nobody gets this stretch. The application reads the ranges, and takes them out of the venue."""

from collections.abc import Iterator

from cakecut.mechanism.rules.appraisal import NEAR, Appraisal
from cakecut.mechanism.rules.rule import ScheduleRule
from cakecut.mechanism.rules.terms import Terms


class Closed(ScheduleRule):
    keyword = "closed"
    help = 'Nobody gets this stretch, such as "Tue 18:00-20:00". May be repeated.'
    metavar = "RANGE"
    repeats = True
    shapes_pieces = False

    def fault(self) -> str | None:
        is_texts = isinstance(self.value, tuple) and all(isinstance(text, str) for text in self.value)
        return None if is_texts or isinstance(self.value, str) else 'a range such as "12:00-13:00", or a list'

    def shape(self, terms: Terms) -> Terms:
        return self.scheduling(terms)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for name, pieces in zip(division.names, division.pieces, strict=True):
            for left, right in division.terms.venue.closed:
                if any(min(end, right) - max(start, left) > NEAR for start, end in pieces):
                    yield f'"{name}" holds some of the closed cake from {left:.10g} to {right:.10g}'
