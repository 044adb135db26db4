"""`--pieces`: one piece each, or any number. It is the one rule that is always in force."""

from collections.abc import Iterator

from attrs import evolve

from cakecut.mechanism.division import merged
from cakecut.mechanism.rules.rule import Appraisal, Rule
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError, unknown

_KINDS = ("connected", "any")


class Pieces(Rule):
    keyword = "pieces"
    help = "One piece each (the default), or any number."
    metavar = "|".join(_KINDS)

    def fault(self) -> None:
        if self.value not in _KINDS:
            raise InputError(unknown("kind of pieces", str(self.value), _KINDS))

    def shape(self, terms: Terms) -> Terms:
        return evolve(terms, connected=self.value == "connected")

    def breaches(self, division: Appraisal) -> Iterator[str]:
        for name, pieces in zip(division.names, division.pieces, strict=True):
            if self.value == "connected" and (count := len(merged(pieces))) > 1:
                yield f'"{name}" has {count} pieces, and {self.flag} allows one'
