"""`--pieces`: one piece each, up to K, or any number. It is the one rule that is always in force."""

import math
from collections.abc import Iterator

from attrs import evolve

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import Rule, is_whole
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError, unknown

_KINDS = {"connected": 1, "any": math.inf}


class Pieces(Rule):
    keyword = "pieces"
    help = "One piece each (the default), any number, or up to K."
    metavar = "|".join([*_KINDS, "K"])

    def fault(self) -> str | None:
        if isinstance(self.value, str) and self.value not in _KINDS:
            raise InputError(unknown("kind of pieces", self.value, _KINDS))
        is_valid = isinstance(self.value, str) or is_whole(self.value, math.inf)
        return None if is_valid else '"connected", "any" or a whole number from 1'

    def shape(self, terms: Terms) -> Terms:
        if self.value in _KINDS or self.value == 1:
            return evolve(terms, pieces=self._most)
        return evolve(terms, pieces=self._most, is_schedule=True, shapes_pieces=True)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for agent, name in division.subjects():
            if (count := len(division.bookings(agent))) > (most := self._most):
                yield f'"{name}" has {count} pieces, and {self.flag} allows {"one" if most == 1 else most}'

    @property
    def _most(self) -> float:
        return _KINDS[self.value] if self.value in _KINDS else int(self.value)
