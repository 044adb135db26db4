"""Better cuts for one order, with no envy. While each cut stays in its item, that is a linear program."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cakecut.mechanism.arrays import Flag, Floats, Ints, Mask, Matrix
from cakecut.mechanism.envy.pivoting import BIAS, seen
from cakecut.mechanism.explicit.cake import Cake, Layout
from cakecut.mechanism.simplex import MAGNIFIED, empty_model, is_solved

#: What a unit of envy costs beside a unit of the score: enough that none is kept.
_COST_OF_ENVY = 1e4
#: A program begins with so many rivals for each agent, and takes in others as they come to be envied.
_RIVALS = 6
#: A cut this near an edge is on it.
_NEAR = 1e-9


class Aim(NamedTuple):
    """The sum of each agent's share times its slope; and, with `rates`, the lowest share times its rate."""

    slopes: Floats
    rates: Floats | None = None


def envies(cake: Cake, layout: Layout) -> Matrix:
    """Agents by pieces: how much each is worth beyond the agent's own."""
    values = seen(cake, layout.cuts)
    return np.asarray(values - values[cake.everyone, np.argsort(layout.order), None])


def slides(cake: Cake, layout: Layout, aim: Aim, stop: Flag) -> Iterator[Layout]:
    """The best within the cuts' items; and then, if some are on edges, within the items across those."""
    cuts, edges = layout.cuts, layout.cuts.round()
    on_edge = (abs(cuts - edges) < _NEAR) & (edges > 0) & (edges < cake.items)
    inside = np.minimum(cuts.astype(np.int64), cake.items - 1)
    # Some go each way, since two neighbours may gain only by moving together, or apart.
    for rightwards in ([1], [0], [0, 1], [1, 0])[: 4 if on_edge.sum() > 1 else 1 + on_edge.sum()]:
        items = np.where(on_edge, edges.astype(np.int64) - 1 + np.resize(rightwards, len(cuts)), inside)
        if (slid := _Program(cake, layout, items, aim, stop).best()) is not None:
            yield slid


class _Program:
    """Its variables are how far each cut moves, the largest envy, and the lowest value."""

    def __init__(self, cake: Cake, layout: Layout, items: Ints, aim: Aim, stop: Flag) -> None:
        self._cake, self._layout, self._stop, agents = cake, layout, stop, cake.agents
        self._densities, self._places = (
            cake.sums[:, items + 1] - cake.sums[:, items],
            np.argsort(layout.order),
        )
        self._envies, self._highs = envies(cake, layout), empty_model(stop)
        self._lows, self._highest = np.minimum(items - layout.cuts, 0), np.maximum(items + 1 - layout.cuts, 0)
        self._lows[[0, -1]] = self._highest[[0, -1]] = 0.0
        own = self._changes(cake.everyone, self._places)
        lows, highs = np.r_[self._lows, 0.0, 0.0], np.r_[self._highest, 1.0, aim.rates is not None]
        costs = np.r_[-(aim.slopes[:, None] * own).sum(axis=0), _COST_OF_ENVY, -1.0]
        self._highs.addVars(len(lows), lows, highs)
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), MAGNIFIED * costs)
        if aim.rates is not None:
            rows = np.c_[-aim.rates[:, None] * own, np.zeros(agents), np.ones(agents)]
            self._add_rows(rows, aim.rates * cake.values(layout))

    def best(self) -> Layout | None:
        cake, layout, known = self._cake, self._layout, np.zeros(self._envies.shape, np.bool_)
        known[cake.everyone, self._places] = True
        envy, allowed = self._envies, -np.inf
        while (rivals := _worst(np.where(known, -np.inf, envy), allowed)).any():
            known |= rivals
            agents, pieces = rivals.nonzero()
            changes = self._changes(agents, pieces) - self._changes(agents, self._places[agents])
            self._add_rows(np.c_[changes, -np.ones(len(agents))], -self._envies[rivals])
            if not is_solved(self._highs, self._stop):
                return None
            *moves, allowed, _ = self._highs.getSolution().col_value
            cuts = self._layout.cuts + np.clip(moves, self._lows, self._highest)
            cuts = np.where(abs(cuts - cuts.round()) < 1e-13, cuts.round(), cuts)
            layout = Layout(layout.order, np.maximum.accumulate(cuts))
            envy, allowed = envies(cake, layout), allowed + BIAS / 1000
        return layout

    def _changes(self, agents: Ints, pieces: Ints) -> Matrix:
        """For each agent and piece in turn, what a move of each cut adds to its value."""
        changes, rows = np.zeros((len(agents), len(self._lows))), np.arange(len(agents))
        changes[rows, pieces], changes[rows, pieces + 1] = (
            -self._densities[agents, pieces],
            self._densities[agents, pieces + 1],
        )
        return changes

    def _add_rows(self, rows: Matrix, most: Floats) -> None:
        which, columns = rows.nonzero()
        entries: Any = (
            len(which),
            which.searchsorted(np.arange(len(rows))),
            columns,
            MAGNIFIED * rows[which, columns],
        )
        self._highs.addRows(len(rows), np.full(len(rows), -np.inf), MAGNIFIED * most, *entries)


def _worst(envy: Matrix, allowed: float) -> Mask:
    """Each agent's few largest envies, of those above what is `allowed`."""
    return np.asarray((envy > allowed) & (envy >= np.sort(envy)[:, -_RIVALS:][:, :1]))
