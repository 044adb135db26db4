"""The language in which rules speak to the solvers."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from attrs import evolve, field, frozen

from cakecut.mechanism.arrays import Floats
from cakecut.protocols.venue import Venue

#: The most places to cut in all rooms; and the most of those times the agents, at some 270 bytes each.
MOST_STEPS, MOST_CELLS = 1_000_000, 5_000_000


def most_steps(agents: int, rooms: int) -> int:
    """In each room."""
    return min(MOST_STEPS, MOST_CELLS // agents) // rooms


@frozen(kw_only=True)
class Terms:
    """What is asked of a division, whatever the values. Positions and lengths are shares of the cake."""

    #: Those whom a search divides among. At first that is everyone, whether or not they value anything.
    names: tuple[str, ...]
    #: Where entitlements differ, each agent's share of them all.
    claims: Mapping[str, float] = field(factory=dict)
    #: Where slots meet, if the cake has slots.
    slot_edges: tuple[float, ...] | None = None
    venue: Venue = field(factory=Venue)

    #: The share of its own total that each agent must have. One that `is_proportional` is their mean.
    floor: float = 0.0
    is_proportional: bool = False
    #: The only places to cut, with both ends of the cake; `None` for anywhere.
    cuts: tuple[float, ...] | None = None
    #: The most pieces that an agent may have.
    pieces: float = 1
    envy_free: bool = False
    payments: bool = False

    #: Some schedule rule is in force, so cake may stay idle. Only then do the terms below count.
    is_schedule: bool = False
    #: One that says more than which cake an agent may not have.
    shapes_pieces: bool = False
    only_wanted: bool = False
    unbroken: bool = False
    shortest: float = 0.0
    longest: float = math.inf
    changeover: float = 0.0
    #: Cuts fall on its multiples, or at the end of a stretch; 0 for anywhere.
    step: float = 0.0
    everyone: bool = False
    #: How many copies of the cake there are, side by side: no more than one for each agent.
    rooms: int = 1
    #: The terms of those agents, by name, who have rules of their own.
    own: Mapping[str, "Terms"] = field(factory=dict)

    @property
    def connected(self) -> bool:
        """Whether the number of pieces is limited."""
        return self.pieces < math.inf

    @property
    def needs_timeline(self) -> bool:
        """Whether this is a schedule that takes more than leaving out what an agent may not have."""
        return self.shapes_pieces or (self.is_schedule and self.connected)

    @property
    def has_floors(self) -> bool:
        return any(terms.floor for terms in (self, *self.own.values()))

    @property
    def floors(self) -> Floats:
        """For each of the `names`, the share of its own total that it must have."""
        own = ((name, self.of(name)) for name in self.names)
        return np.array(
            [self.claims.get(n, one.floor) if one.is_proportional else one.floor for n, one in own]
        )

    @property
    def has_high_floor(self) -> bool:
        """Whether some floor is above 1/n, and so is not met by having no envy alone."""
        return bool(self.floors.max() * len(self.names) > 1 + 1e-12)

    def among(self, places: Iterable[int]) -> "Terms":
        """The same, with the same floors, for a search that sets the other agents aside."""
        return evolve(self, names=tuple(self.names[place] for place in places))

    def of(self, name: str) -> "Terms":
        return self.own.get(name, self)
