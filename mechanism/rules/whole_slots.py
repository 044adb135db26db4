"""`--whole-slots`: cuts fall only between slots."""

from bisect import bisect_left
from collections.abc import Iterator

from attrs import evolve

from cakecut.mechanism.rules.appraisal import Appraisal
from cakecut.mechanism.rules.rule import Rule
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.errors import InputError

#: A cut this near an edge is on it.
_ROUNDING = 1e-12


class WholeSlots(Rule):
    keyword = "whole_slots"
    help = "Cut only between slots."

    def shape(self, terms: Terms) -> Terms:
        if terms.slot_edges is None:
            raise InputError(f"{self.flag} needs a table, to say where the slots meet")
        return evolve(terms, cuts=terms.slot_edges)

    def breaches(self, division: Appraisal) -> Iterator[str]:
        closed = (end for stretch in division.terms.venue.closed for end in stretch)
        edges = sorted((*(division.slot_edges or (0.0, 1.0)), *closed))
        for name, pieces in zip(division.names, division.pieces, strict=True):
            for cut in (end for piece in pieces for end in piece):
                if edges[bisect_left(edges, min(cut, 1.0) - _ROUNDING)] > cut + _ROUNDING:
                    yield f'"{name}" has a cut at {cut:.10g}, inside a slot, which {self.flag} forbids'
