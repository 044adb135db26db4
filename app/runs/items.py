"""Known valuations as a matrix of items, and a division of those as one of the cake."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from cakecut.agents.agent import Agent
from cakecut.agents.populations import require_room
from cakecut.agents.valuations import PiecewiseConstant, Vector
from cakecut.mechanism.arrays import Mask, Matrix, union
from cakecut.mechanism.division import Interval, merged, uncovered
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.rules.only_wanted import is_unwanted
from cakecut.mechanism.rules.terms import Terms
from cakecut.mechanism.solvers.spans import prefix_sums
from cakecut.protocols.errors import InputError
from cakecut.runs.allocation import Allocation
from cakecut.runs.dividing import divide
from cakecut.tables.table import Table


def exact_items(agents: Sequence[Agent], table: Table | None = None) -> tuple[Vector, Matrix]:
    """Section 3.1: cut wherever any density changes. Some optimal division cuts nowhere else.

    Returns the items' edges and their values, agents by items. `table` holds the first agents' own numbers.
    """
    valuations = []
    for agent in agents:
        reported = agent.reported_valuation
        if reported is None or not isinstance(reported.valuation, PiecewiseConstant):
            raise InputError(
                f'agent "{agent.name}": solve needs a valuation that is known and piecewise constant '
                "(a table, steps or likes); use run for this one"
            )
        valuations.append((reported.valuation, reported.weight))
    edges = np.unique(np.concatenate([valuation.points for valuation, _ in valuations]))
    if table is None or len(agents) * (len(edges) - 1) > table.values.size:
        require_room(len(agents), len(agents) * (len(edges) - 1))
    values = np.empty((len(agents), len(edges) - 1))
    listed = len(table.names) if table is not None and table.values.shape[1] == values.shape[1] else 0
    for place, (agent, (valuation, total)) in enumerate(zip(agents, valuations, strict=True)):
        if table is not None and place < listed and agent.behaviour.reports is None:
            # Straight from the table, so that whole numbers stay whole and ties stay ties.
            values[place] = (
                table.values[place] / (1.0 if agent.raw else valuation.raw_total or 1.0) * agent.weight
            )
        else:
            values[place] = (
                np.maximum(0.0, np.diff(np.interp(edges, valuation.points, valuation.levels))) * total
            )
    return edges, values


def divide_items(
    edges: Vector, values: Matrix, goal: Goal, terms: Terms, solver: str, budget: Budget
) -> Allocation:
    """With its pieces on the cake. Those of any shape keep a schedule's rules by leaving cake out."""
    cuts = union(edges if terms.cuts is None else np.array(terms.cuts), np.ravel(terms.venue.closed))
    barred = _barred(cuts, edges, values, terms) if terms.is_schedule else None
    values = values if np.array_equal(edges, cuts) else _between(cuts, edges, values)
    allocation = divide(values if barred is None else values * ~barred, goal, terms, solver, budget)
    pieces = [_on_the_cake(own, cuts) for own in allocation.pieces]
    for agent, row in enumerate(() if barred is None else barred):
        pieces[agent] = uncovered(
            [*map(Interval, cuts[:-1][row].tolist(), cuts[1:][row].tolist()), *uncovered(pieces[agent])]
        )
    return evolve(allocation, pieces=tuple(pieces))


def _barred(cuts: Vector, edges: Vector, values: Matrix, terms: Terms) -> Mask:
    """Agents by the items that meet at `cuts`: those that are closed, or hold what is unwanted."""
    is_closed = np.searchsorted(np.ravel(terms.venue.closed), cuts[:-1], "right") % 2 == 1
    passed = prefix_sums((is_unwanted(edges, prefix_sums(values)) & terms.only_wanted).astype(np.float64))
    first, stop = edges.searchsorted(cuts[:-1], "right") - 1, edges.searchsorted(cuts[1:])
    return np.asarray((passed[:, stop] > passed[:, first]) | is_closed)


def _between(cuts: Vector, edges: Vector, values: Matrix) -> Matrix:
    """The values of the items that meet at `cuts`, from those of the items that meet at `edges`."""
    require_room(len(values), len(values) * len(cuts))
    return np.maximum(0.0, np.diff([np.interp(cuts, edges, sums) for sums in prefix_sums(values)]))


def _on_the_cake(pieces: Sequence[Interval], edges: Vector) -> tuple[Interval, ...]:
    """From item units, where 2.5 is the middle of the third item."""
    ends = np.interp(np.reshape(pieces, (-1, 2)), np.arange(len(edges)), edges)
    return merged(Interval(*piece) for piece in ends.tolist())
