"""`--changeover`: time between one piece and the next in the same room. A gap counts towards it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from cakecut.mechanism.rules.appraisal import NEAR, Appraisal
from cakecut.mechanism.rules.rule import LengthRule
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.venue import Stretch


class Changeover(LengthRule):
    keyword = "changeover"
    help = "The least that lies between two pieces in a room."

    def shape(self, terms: Terms) -> Terms:
        return self.scheduling(terms, changeover=self.measured(terms))

    def breaches(self, division: Appraisal) -> Iterator[str]:
        by_room = defaultdict[object, list[tuple[list[Stretch], str]]](list)
        for agent, name in enumerate(division.names):
            for parts in filter(None, map(division.parts, division.bookings(agent))):
                by_room[division.rooms[agent] if division.rooms else None].append((parts, name))
        for booked in by_room.values():
            for ((*_, last), one), ((first, *_), other) in pairwise(sorted(booked)):
                between = division.terms.venue.distance(last, last.end, first, first.start)
                if between < self.measured(division.terms) - NEAR:
                    shown = division.terms.venue.worded(max(0.0, between))
                    yield f'"{other}" starts {shown} after "{one}" ends, against {self.flag}'
