"""The highest value that every agent can have at once, by asking whether one target after another packs."""

from collections.abc import Iterator

import numpy as np
from attrs import Factory, define, field

from cakecut.mechanism.arrays import Floats, Ints
from cakecut.mechanism.explicit.cake import ROUNDING
from cakecut.mechanism.explicit.maximin import HAIR
from cakecut.mechanism.schedules.packing import EXACT_AGENTS, Packing
from cakecut.mechanism.schedules.wishes import Bookings

#: An order is stretched by trying this many targets at once, again and again.
_TARGETS = 32
#: Stands for an agent who is held at no value, and so counts in the minimum.
RISING = -1.0


@define
class Lowest:
    """Invariant: `best` keeps the rules and gives everyone `minimum`; no schedule gives more than `bound`."""

    packing: Packing
    best: Bookings
    #: The share of the minimum that may be left unproven, and the most effort that an attempt may take.
    precision: float = 6 * HAIR
    most_effort: int = 64
    #: What each agent must keep, if it is not `RISING`.
    held: Floats = Factory(lambda self: np.full(self.packing.wishes.cake.agents, RISING), takes_self=True)
    minimum: float = field(init=False)
    bound: float = field(init=False)

    def __attrs_post_init__(self) -> None:
        wishes, (rising,) = self.packing.wishes, (self.held == RISING).nonzero()
        self.minimum = self._lowest(self.best)
        most = min(*map(self.packing.best_piece, rising.tolist()), wishes.cake.highest_bids / len(rising))
        self.bound = max(self.minimum, most)

    def steps(self, first: float = 0.0) -> Iterator[None]:
        """Search, with a pause wherever there may be something new to see.

        An attempt may settle nothing. Targets are then taken in turn from below those, to find a schedule,
        and from above them, to lower the bound. `first` is a target to begin with.
        """
        (everyone,), effort, turn = (self.packing.wishes.must | (self.held != 0)).nonzero(), 1, 0
        is_exact, doubts = len(everyone) <= EXACT_AGENTS, list[float]()
        while self.bound > self.minimum * (1 + self.precision) and not self.packing.stop[0]:
            doubts, turn = [target for target in doubts if self.minimum <= target < self.bound], turn + 1
            low, high = min(doubts, default=self.bound), max(doubts, default=self.minimum)
            if doubts and max(low - self.minimum, self.bound - high) < (self.bound - self.minimum) / 6:
                if (effort := 4 * effort) > self.most_effort:
                    return
                doubts = []
                continue
            is_below = low - self.minimum >= self.bound - high
            target = (self.minimum + low) / 2 if is_below else (high + self.bound) / 2
            if turn == 1 and self.minimum < first < self.bound:
                target = first
            elif not self.minimum and not doubts:
                target = 0.0
            elif not doubts and turn % 2 and (is_exact or self.bound < 1.001 * self.minimum):
                # Asking for only a hair more ends the search, once it holds a best order.
                target = self.minimum * (1 + self.precision * 2 / 3)
            bookings, impossible = self.packing.attempt(everyone, self._needs(np.array(target)), effort)
            if impossible:
                self.bound = target
            elif not (bookings and self._stretch(bookings.agents, target)):
                doubts.append(target)
            yield

    def _needs(self, targets: Floats) -> Floats:
        wishes = self.packing.wishes
        rising = np.maximum(wishes.something, targets[..., None])
        return np.maximum(wishes.floors, np.where(self.held == RISING, rising, self.held))

    def _lowest(self, bookings: Bookings) -> float:
        return float(self.packing.wishes.values(bookings)[self.held == RISING].min())

    def _stretch(self, order: Ints, low: float) -> bool:
        """Take the order, which meets `low`, with the highest target that it meets. False if no gain."""
        packing, high = self.packing, self.bound
        # Among many agents a better order is soon found, unless the search is nearly over.
        precision = self.precision**2 if len(order) <= EXACT_AGENTS else (high - low) / high / 1000
        finest = max(precision, ROUNDING / 4) * high
        while high - low > finest:
            targets = np.linspace(low, high, _TARGETS + 1)
            needs, free = self._needs(targets), np.zeros(len(targets))
            for agent in order.tolist():
                free = packing.resumes(agent, needs[:, agent], free)
            met = max(1, int(np.append(np.isfinite(free), False).argmin()))
            low, high = float(targets[met - 1]), float(targets[min(met, _TARGETS)])
        bookings = packing.packed(order, self._needs(np.array(low)))
        if bookings is None or (minimum := self._lowest(bookings)) <= self.minimum:
            return False
        self.best, self.minimum, self.bound = bookings, minimum, max(self.bound, minimum)
        return True
