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

    @property
    def flag(self) -> str:
        """The value is true if only rows of the table are closed."""
        return "the table's closed rows" if self.value is True else super().flag

    def fault(self) -> str | None:
        ranges = self.value if isinstance(self.value, tuple) else [self.value]
        is_valid = self.value is True or all(isinstance(text, str) for text in ranges)
        return None if is_valid else 'a range such as "12:00-13:00", or a list of them'

    def shape(self, terms: Terms) -> Terms:
        return self.scheduling(terms)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for name, pieces in zip(division.names, division.pieces, strict=True):
            for left, right in division.terms.venue.closed:
                if any(min(end, right) - max(start, left) > NEAR for start, end in pieces):
                    yield f'"{name}" holds some of the closed cake from {left:.10g} to {right:.10g}'
