"""The cells in which a search lets cuts fall. None holds an edge, so values are linear within each."""

import numpy as np

from cakecut.mechanism.arrays import Floats, union
from cakecut.mechanism.cells import Cells
from cakecut.mechanism.rules.terms import most_steps
from cakecut.mechanism.schedules.timeline import distinct, snapped
from cakecut.mechanism.schedules.wishes import SLIVER, Wishes

#: Where no unit gives the optimum: the first cells for each agent, and the most that a unit may bring.
_FINENESS, _MOST_FINENESS = 12, 200


def unit_of(wishes: Wishes, most: int | None = None, *more: float) -> float | None:
    """A length that divides every item, limit and changeover, and `more`, if one makes few enough parts."""
    line, limits = wishes.line, np.concatenate((wishes.shortest, wishes.longest, more))
    most = most or most_steps(wishes.cake.agents, line.copies)
    return line.unit(wishes.edges, limits[(limits > SLIVER) & (limits <= 1)], max(most, wishes.cake.items))


def opening_cells(wishes: Wishes, *, exact: bool = True) -> Cells:
    """Single points, if `exact` and some optimum cuts only at known times; or else the whole line."""
    if (cuts := wishes.line.cuts) is not None:
        return Cells(cuts, cuts)
    agents, is_free = wishes.cake.agents, not (wishes.line.changeover or wishes.shortest.any())
    if exact and wishes.exponents is None and not (wishes.floors.any() or (wishes.shortest == SLIVER).any()):
        if is_free and (wishes.longest >= 1).all():
            return Cells(wishes.edges, wishes.edges)
        if unit := unit_of(wishes):
            return Cells(*2 * [multiples(wishes, unit)])
    most = _MOST_FINENESS * agents
    unit = unit_of(wishes, most, *_floor_lengths(wishes)) or unit_of(wishes, most)
    points = multiples(wishes, unit) if unit else wishes.edges
    cells = Cells(points[:-1], points[1:]).only(~wishes.is_hole[wishes.item_at(points[:-1])])
    while len(cells.lefts) < _FINENESS * agents and len((finer := halved(cells, wishes)).lefts) > len(
        cells.lefts
    ):
        cells = finer
    return cells


def multiples(wishes: Wishes, unit: float) -> Floats:
    """Counted from the start of each stretch."""
    line, parts = wishes.line, round(1 / unit)
    counts = np.rint((line.rights - line.lefts) * parts).astype(np.int64) + 1
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return union(
        snapped(np.repeat(line.lefts, counts) + within / parts, wishes.edges, 2 * line.near), wishes.edges
    )


def halved(cells: Cells, wishes: Wishes) -> Cells:
    return split(cells, (cells.lefts + cells.rights) / 2, wishes)


def split(cells: Cells, times: Floats, wishes: Wishes) -> Cells:
    """At those of the `times` that rounding does not confuse with another."""
    if not len(cells.lefts):
        return cells
    times = snapped(times[np.isfinite(times)], cells.edges, near := wishes.line.near / 16)
    return cells.split(distinct(times, near))


def _floor_lengths(wishes: Wishes) -> list[float]:
    """How long each floor takes to meet at its agent's best. On a table of votes, that is how long it is."""
    densities = wishes.densities.max(axis=1)
    return list((wishes.floors / np.where(densities > 0, densities, np.inf)).tolist())
