"""A finished division, as the rules see it when they check it."""

from collections.abc import Callable, Iterator, Sequence

from attrs import frozen

from cakecut.mechanism.division import Interval
from cakecut.mechanism.rules.terms import Terms
from cakecut.protocols.venue import Stretch

#: A position or a length may be off by this share of the cake.
NEAR = 1e-11


@frozen(kw_only=True)
class Appraisal:
    """With what is known of its worth. Each sequence has an entry for each agent."""

    names: Sequence[str]
    pieces: Sequence[Sequence[Interval]]
    #: What the whole cake is worth to each agent.
    totals: Sequence[float]
    #: `worth(judge, owner)` is what the owner's pieces are worth to the judge.
    worth: Callable[[int, int], float]
    #: How far a value may be off, as a share of the judge's total.
    rounding: float
    #: The envy that is allowed beyond that, since answers can only bound it.
    envy: float = 0.0
    #: What was asked for. A rule reads only its setting from these, such as the venue.
    terms: Terms
    #: Where slots meet, from 0 to 1, if the cake has slots.
    slot_edges: Sequence[float] | None = None
    payments: Sequence[float | None] = ()
    #: Each agent's room, if there are rooms.
    rooms: Sequence[int | str | None] = ()
    #: The stretches that an agent is known to value at 0; and how long one may be without being noticed.
    unwanted: Callable[[int], Sequence[Interval]] = lambda agent: ()
    resolution: float = 0.0
    #: The agents who have a rule of their own in place of the one that is being checked.
    exempt: frozenset[str] = frozenset()

    def subjects(self) -> Iterator[tuple[int, str]]:
        """The agents whom the rule binds, with their names."""
        return ((agent, name) for agent, name in enumerate(self.names) if name not in self.exempt)

    def bookings(self, agent: int) -> list[Interval]:
        """What counts as the agent's pieces: one that may span a gap is still one, across closed cake."""
        terms, joined = self.terms.of(self.names[agent]), list[Interval]()
        for start, end in sorted(piece for piece in self.pieces[agent] if piece.start < piece.end):
            if not joined:
                continues = False
            elif terms.unbroken:
                continues = joined[-1].end == start and terms.pieces == 1
            else:
                continues = not any(terms.venue.within(joined[-1].end, start))
            joined.append(Interval(joined.pop().start if continues else start, end))
        return joined

    def parts(self, piece: Interval) -> list[Stretch]:
        """The piece's part of each stretch that it is in, but for what rounding spills over."""
        parts = list(self.terms.venue.within(*piece))
        return [part for part in parts if part.end - part.start > NEAR] or parts
