"""`--min-length` and `--max-length`: an agent gets an unbroken piece within these, or nothing."""

from collections.abc import Callable, Iterator

from cakecut.mechanism.rules.appraisal import NEAR, Appraisal
from cakecut.mechanism.rules.rule import LengthRule
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.rules.unbroken import spanned_gaps


class _Limit(LengthRule):
    def _beyond(self, division: Appraisal, excess: Callable[[float, float], float]) -> Iterator[str]:
        limit = self.measured(division.terms)
        for agent, name in division.subjects():
            for start, end in division.bookings(agent):
                if excess(end - start, limit) > NEAR:
                    length = division.terms.venue.worded(end - start)
                    yield f'"{name}" has a piece of {length}, against {self.flag}'
        yield from spanned_gaps(division, self.flag)


class MinLength(_Limit):
    keyword = "min_length"
    help = "The shortest piece, such as 30min."

    def shape(self, terms: Terms) -> Terms:
        return self.scheduling(terms, shortest=self.measured(terms), unbroken=True)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        return self._beyond(division, lambda length, limit: limit - length)


class MaxLength(_Limit):
    keyword = "max_length"
    help = "The longest piece, such as 2h."
    may_be_zero = False

    def shape(self, terms: Terms) -> Terms:
        return self.scheduling(terms, longest=self.measured(terms), unbroken=True)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        return self._beyond(division, lambda length, limit: length - limit)
