"""Whether everyone who must have a piece can have one that meets its need; and the highest lowest value.

All that matters of the pieces so far is how soon the next may start. So each agent in turn takes the allowed
piece that ends first, after waiting for it if need be. For few agents the subset program tries every order,
on the continuous cake. For more, the engine packs a grid: with ends rounded up to find an order, and down to
rule one out.
"""

import math
from typing import NamedTuple

import numpy as np
from attrs import define, field

from cakecut.mechanism.arrays import Flag, Floats, Ints
from cakecut.mechanism.engine.kinds import Kinds
from cakecut.mechanism.engine.problem import KIND
from cakecut.mechanism.engine.search import FROM_NEARBY, standings
from cakecut.mechanism.engine.subsets import packing_order
from cakecut.mechanism.explicit.cake import Amount
from cakecut.mechanism.explicit.grid import MEAN_WEIGHT, packing_of
from cakecut.mechanism.explicit.packing import as_prices
from cakecut.mechanism.schedules.cutting import halved, opening_cells
from cakecut.mechanism.schedules.posing import kinds_of
from cakecut.mechanism.schedules.wishes import Bookings, Wishes

EXACT_AGENTS = 14
#: For each unit of effort, the work of a search in cells of a pass; and the most cells in a grid.
_WORK, _MOST_CELLS = 100_000_000, 4_000_000


class Attempt(NamedTuple):
    bookings: Bookings | None
    #: Proven: there is no such schedule.
    impossible: bool


@define
class Packing:
    wishes: Wishes
    stop: Flag
    _openings: dict[int, tuple[Floats, Floats]] = field(factory=dict, init=False)
    #: How much of the line it takes to serve each agent, as the last search saw it.
    _weights: Floats = field(init=False)

    def __attrs_post_init__(self) -> None:
        self._weights = np.ones(self.wishes.cake.agents)

    def attempt(self, agents: Ints, needs: Floats, effort: int = 1) -> Attempt:
        """A piece for each of `agents`. `needs` has an entry for every agent."""
        if any(self.best_piece(agent) < needs[agent] - self.wishes.slack[agent] for agent in agents):
            return Attempt(None, impossible=True)
        if len(agents) > EXACT_AGENTS:
            return self._on_grid(agents, needs, effort)
        order = packing_order(len(agents), lambda at, free: self.resumes(agents[at], needs[agents[at]], free))
        if order is None and len(agents):
            return Attempt(None, impossible=True)
        return Attempt(self.packed(agents[order or []], needs), impossible=False)

    def best_piece(self, agent: int) -> float:
        """What the agent's best allowed piece is worth; -infinity if it has none."""
        return float(self._opening(agent)[1].max())

    def bottleneck(self, needs: Floats) -> Ints:
        """Few agents whose needs cannot all be met; or everyone, if that is not so or not quickly shown."""
        agents = self.wishes.cake.everyone
        if len(agents) <= EXACT_AGENTS and self.attempt(agents, needs).impossible:
            for agent in agents.tolist():
                others = agents[agents != agent]
                agents = others if self.attempt(others, needs).impossible else agents
        return agents

    def packed(self, order: Ints, needs: Floats) -> Bookings | None:
        """Each agent in turn takes the piece that ends first."""
        (starts, ends), free = np.empty((2, len(order))), np.zeros(1)
        for place, agent in enumerate(order.tolist()):
            (starts[place],), (ends[place],) = _, end = self.soonest(agent, needs[agent], free)
            free = end + self.wishes.line.changeover
        return Bookings(order, starts, ends) if np.isfinite(ends).all() else None

    def soonest(self, agent: int, need: Amount, free: Floats) -> tuple[Floats, Floats]:
        """The allowed piece that ends first, from each time on; infinity if none. Each may have a need."""
        wishes, (times, worths) = self.wishes, self._opening(agent)
        starts, least = wishes.next_cut(np.minimum(free, times[-1])), need - wishes.slack[agent]
        waits = wishes.longest_piece(agent, starts)[1] < least
        later = times.searchsorted(starts, "right")
        if np.ndim(least):
            enough = (worths >= np.reshape(least, (-1, 1))) & (np.arange(len(times)) >= later[:, None])
            at = np.where(enough.any(axis=1), enough.argmax(axis=1), len(times))
        else:
            (enough,) = (worths >= least).nonzero()
            at = np.append(enough, len(times))[enough.searchsorted(later)]
        is_stuck, at = waits & (at == len(times)), np.minimum(at, len(times) - 1)
        opening = times[at]
        if wishes.line.cuts is None and wishes.longest[agent] < math.inf:
            # The longest piece may come to meet the need on the way to that opening.
            low, high = np.maximum(worths[at - 1], -1.0), np.maximum(worths[at], -1.0)
            back = np.clip((high - need) / np.where(high > low, high - low, np.inf), 0, 1) * (low >= 0)
            opening = np.maximum(opening - back * (opening - times[at - 1]), starts)
        starts = np.where(waits, opening, starts)
        ends = np.minimum(wishes.earliest_end(agent, starts, need), wishes.longest_piece(agent, starts)[0])
        return starts, np.where(is_stuck, np.inf, ends)

    def resumes(self, agent: int, need: Amount, free: Floats) -> Floats:
        """When the next piece may start after that one."""
        return self.soonest(agent, need, free)[1] + self.wishes.line.changeover

    def _opening(self, agent: int) -> tuple[Floats, Floats]:
        if agent not in self._openings:
            self._openings[agent] = self.wishes.openings(agent)
        return self._openings[agent]

    def _on_grid(self, agents: Ints, needs: Floats, effort: int) -> Attempt:
        wishes = self.wishes.needing(needs)
        cells = opening_cells(wishes)
        for _ in range(effort.bit_length()):
            cells = halved(cells, wishes) if 2 * len(cells.lefts) * len(agents) < _MOST_CELLS else cells
        nodes, near = cells.edges, wishes.line.near
        kinds = Kinds.of(kinds_of(wishes, wishes.cake.sums).of_agent[agents].tolist())
        firsts = agents[kinds.firsts]
        free = np.array([self.resumes(agent, needs[agent], nodes) for agent in firsts.tolist()]).T
        free = np.where(np.isfinite(free), np.minimum(free, nodes[-1]), np.inf)
        later = np.maximum(nodes.searchsorted(free - near), np.arange(1, len(nodes) + 1)[:, None])
        # Rounding down is needed only where a piece may start inside a cell.
        inside = np.isin(nodes, cells.lefts[cells.lefts < cells.rights])
        sooner = nodes.searchsorted(free + near, "right") - 1
        sooner = np.where(
            np.isfinite(free), sooner + (~inside[sooner] & (nodes[sooner] < free - near)), len(nodes)
        )
        for first in (sooner, later)[: 1 + (sooner != later).any()]:
            ends = np.maximum.accumulate(first).astype(np.int32, order="C")
            problem = packing_of(ends, kinds.copies).without_empty_pieces()
            step = MEAN_WEIGHT * math.sqrt(len(firsts)) / 20
            prices = as_prices(self._weights[firsts], problem)
            for now in standings(problem, prices, step, self.stop, rounds=FROM_NEARBY):
                if now.bound < 0 or now.work > effort * _WORK:
                    break
            self._weights[agents] = np.maximum(now.prices / -MEAN_WEIGHT, 0.01)[kinds.of_agent]
            if now.bound < 0 and first is sooner:
                return Attempt(None, impossible=True)
            order = agents[kinds.agents(now.best.pieces[:, KIND])]
            if len(order) == len(agents) and (bookings := self.packed(order, needs)):
                return Attempt(bookings, impossible=False)
        return Attempt(None, impossible=False)
