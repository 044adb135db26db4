"""What one agent's answers prove about its valuation, and since when.

Write F(p) for the worth of the cake from 0 to p. A floor says that F(p) is at least some level, and a
ceiling that it is at most. F never falls, so a floor holds to its right and a ceiling to its left: together
they make two staircases with F between them. Invariant: each floor and ceiling follows from the answers up
to its own step, whatever the others say. So any selection of them is sound, which is what allows thinning.

A chain of answers from 0 to p fixes F(p) exactly, and most mechanisms ask nothing else. An answer about a
stretch that no such chain reaches is loose; only then is the dearer `Differences` needed.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from attrs import frozen

from cakecut.evidence.differences import Differences, Floats


class Statement(NamedTuple):
    """An answer: the cake from `a` to `b` is worth `worth`, or no more than that if a cut was `refused`."""

    step: int
    a: float
    b: float
    worth: float
    refused: bool = False


@frozen(eq=False)
class Knowledge:
    """Floors and ceilings are rows of (step, position, level), in the order of their steps."""

    floors: Floats
    ceilings: Floats
    differences: Differences | None

    @classmethod
    def of(cls, statements: list[Statement]) -> "Knowledge":
        """What follows from one agent's answers, which are in the order of their steps, from 1."""
        fixed, any_loose = fixed_points(statements)
        exact = np.array([(said.step, said.b, said.worth) for said in fixed], dtype=float)
        if not any_loose:
            return cls(exact, exact, None)
        floors, ceilings, differences = _loose_bounds(sorted(statements + fixed))
        return cls(_by_step([exact, *floors]), _by_step([exact, *ceilings]), differences)

    def floor(self, positions: Floats) -> Floats:
        """The least that the cake up to each position can be worth, after the last answer."""
        _, places, levels = self.floors[np.argsort(self.floors[:, 1])].T
        least: Floats = np.maximum.accumulate(levels)[np.searchsorted(places, positions, "right") - 1]
        return least

    def ceiling(self, positions: Floats) -> Floats:
        """The most that it can be worth, which is infinite where no answer limits it."""
        _, places, levels = self.ceilings[np.argsort(self.ceilings[:, 1])].T
        stairs = np.append(np.minimum.accumulate(levels[::-1])[::-1], np.inf)
        return stairs[np.searchsorted(places, positions)]

    def worth(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each interval can be worth."""
        least = np.maximum(self.floor(ends) - self.ceiling(starts), 0)
        most = self.ceiling(ends) - self.floor(starts)
        if self.differences is not None:
            also_least, also_most = self.differences.worth(starts, ends)
            least, most = np.maximum(least, also_least), np.minimum(most, also_most)
        most = np.maximum(most, 0)
        return np.minimum(least, most), most

    @property
    def height(self) -> float:
        """A level to scale a chart by: the whole cake's worth, if the answers come close to it."""
        least, most = float(self.floors[:, 2].max()), float(self.ceiling(np.ones(1))[0])
        return (max(least, most) if most <= 2 * least else least) or 1.0


def fixed_points(statements: list[Statement]) -> tuple[list[Statement], bool]:
    """Each F(p) that a chain from 0 fixes, as a statement about 0 to p; and whether any answer was loose."""
    levels = {0.0: 0.0}
    fixed = [Statement(0, 0.0, 0.0, 0.0)]
    waiting: defaultdict[float, list[tuple[float, float]]] = defaultdict(list)
    any_loose = False
    for step, a, b, worth, refused in statements:
        has_a, has_b = a in levels, b in levels
        if has_a and has_b:
            continue
        if refused or not (has_a or has_b):
            any_loose = True
            if not refused:
                waiting[a].append((b, worth))
                waiting[b].append((a, -worth))
            continue
        reached = [(b, levels[a] + worth) if has_a else (a, levels[b] - worth)]
        while reached:
            point, level = reached.pop()
            if point not in levels:
                levels[point] = level
                fixed.append(Statement(step, 0.0, point, max(level, 0.0)))
                reached += [(other, level + rise) for other, rise in waiting.pop(point, ())]
    return fixed, any_loose


def _loose_bounds(statements: list[Statement]) -> tuple[list[Floats], list[Floats], Differences]:
    """The corners of the two staircases, each time that an answer moves them."""
    points = np.unique([0.0, 1.0, *(said.a for said in statements), *(said.b for said in statements)])
    largest = max(said.worth for said in statements if not said.refused)
    differences = Differences(points, largest or 1.0)
    floors, ceilings = [], []
    old_least, old_most = differences.cumulative()
    for step, a, b, worth, refused in statements:
        if not differences.at_most(a, b, worth) | (not refused and differences.at_least(a, b, worth)):
            continue
        least, most = differences.cumulative()
        raised, lowered = least > old_least, most < old_most
        raised[1:] &= least[1:] > least[:-1]
        lowered[:-1] &= most[:-1] < most[1:]
        floors.append(_rows(step, differences.marks[raised], least[raised]))
        ceilings.append(_rows(step, differences.marks[lowered], most[lowered]))
        old_least, old_most = least, most
    return floors, ceilings, differences


def _rows(step: int, positions: Floats, levels: Floats) -> Floats:
    return np.array([np.full(len(positions), step), positions, levels]).T


def _by_step(parts: list[Floats]) -> Floats:
    rows = np.concatenate(parts)
    return rows[np.argsort(rows[:, 0], kind="stable")]
