"""The open cake of all rooms as one line of *time*, with a *hole* for each gap, closed stretch and wall.

Time is in shares of the cake. A hole is as long as its gap, but no longer than it takes to change over. So
a changeover is a plain distance in time, and so is the length of an unbroken piece.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Self

import numpy as np
from attrs import evolve, frozen

from cakecut.mechanism.arrays import Floats, Ints, Mask, Matrix, union
from cakecut.mechanism.division import Interval
from cakecut.mechanism.rules.terms import Terms

#: Times this close, as a share of the whole line, are the same.
_NEAR = 2.0**-45
#: The length of a hole, where there is no changeover to make it longer.
_HOLE = 2.0**-10


@frozen(eq=False)
class Timeline:
    #: For each stretch of each room: where it lies in time and on the cake, and whether a room begins there.
    lefts: Floats
    rights: Floats
    starts: Floats
    ends: Floats
    after_wall: Mask
    #: How many times the cake is laid out.
    copies: int
    changeover: float
    #: The only times at which to cut; `None` for any.
    cuts: Floats | None = None

    @classmethod
    def of(cls, terms: Terms) -> Self:
        venue, copies = terms.venue, terms.rooms
        gaps = np.tile([math.inf, *venue.gaps], copies)
        # Beyond the length of a room with all its gaps, a longer changeover forbids no more.
        changeover = min(terms.changeover, 2 + float(gaps[gaps < math.inf].sum()) / copies)
        holes = np.where(gaps < changeover, np.maximum(gaps, 8 * _NEAR), max(changeover, _HOLE))
        starts, ends = np.tile(np.array([one[:2] for one in venue.stretches]).T, copies)
        lefts = np.append(0.0, _running_sums(ends[:-1] - starts[:-1] + holes[1:]))
        line = cls(lefts, lefts + (ends - starts), starts, ends, gaps == math.inf, copies, changeover)
        allowed = [line.times(cuts) for cuts in _cuts(terms)]
        if not allowed:
            return line
        both = abs(snapped(allowed[0], allowed[-1], math.inf) - allowed[0]) <= line.near
        return evolve(line, cuts=allowed[0][both])

    @property
    def near(self) -> float:
        return _NEAR * max(1.0, float(self.rights[-1]))

    def times(self, positions: Floats) -> Floats:
        """When these rising positions come in each room, if they are open; and both ends of each stretch."""
        count = len(self.starts) // self.copies
        stretch = np.maximum(self.starts[:count].searchsorted(positions, "right") - 1, 0)
        passed = positions - self.starts[stretch]
        inside = (passed > self.near) & (positions < self.ends[stretch] - self.near)
        inside[1:] &= np.diff(positions) > self.near
        times = self.lefts.reshape(self.copies, count)[:, stretch[inside]] + passed[inside]
        return union(times.ravel(), self.lefts, self.rights)

    def stretch_at(self, times: Floats) -> Ints:
        """A hole belongs to the stretch before it."""
        return np.maximum(self.lefts.searchsorted(times + self.near, "right") - 1, 0)

    def positions(self, times: Floats, exact: Floats) -> Floats:
        """On the cake. Rounding is undone for those that should be one of the `exact` positions."""
        stretch = self.stretch_at(times)
        along = np.clip(times - self.lefts[stretch], 0.0, (self.rights - self.lefts)[stretch])
        return snapped(self.starts[stretch] + along, union(exact, self.starts, self.ends), 2 * self.near)

    def levels(self, levels_at: Callable[[Floats], Matrix], times: Floats, exact: Floats) -> Matrix:
        """What the line up to each time is worth to each agent, given that of the cake up to a position."""
        count, stretch = len(self.starts) // self.copies, self.stretch_at(times)
        ends = np.append(0.0, self.ends[:count])
        closed = (levels_at(np.append(self.starts[:count], 1.0)) - levels_at(ends)).cumsum(axis=1)
        levels = levels_at(self.positions(times, exact))
        if closed.any() or self.copies > 1:
            levels -= closed[:, stretch % count]
            levels += (levels_at(np.ones(1)) - closed[:, -1:]) * (stretch // count)
        return np.maximum.accumulate(np.maximum(levels, 0.0, out=levels), axis=1, out=levels)

    def intervals(self, start: float, end: float, exact: Floats) -> tuple[list[Interval], int]:
        """The cake that a stretch of time holds; and in which copy, from 1."""
        (stretches,) = ((self.lefts < end - self.near) & (self.rights > start + self.near)).nonzero()
        times = np.maximum(self.lefts[stretches], start), np.minimum(self.rights[stretches], end)
        starts, ends = (self.positions(each, exact).tolist() for each in times)
        copy = int(self.stretch_at(np.array(start))) * self.copies // len(self.starts)
        return list(map(Interval, starts, ends)), copy + 1

    def unit(self, times: Floats, lengths: Floats, most: int) -> float | None:
        """A length that divides the `lengths`, and all distances between `times` that a changeover can tie.

        None if it would divide the cake into more than `most` parts.
        """
        holes = self.lefts[1:] - self.rights[:-1]
        within = times - self.lefts[self.stretch_at(times)]
        shares, parts = (
            np.concatenate((within, lengths, [self.changeover], holes[holes < self.changeover])),
            1,
        )
        while len(shares := shares[abs(shares * parts - np.rint(shares * parts)) > self.near * parts]):
            finer = math.lcm(parts, Fraction(shares[0]).limit_denominator(most).denominator)
            if not parts < finer <= most:
                return None
            parts = finer
        return 1 / parts


def snapped(points: Floats, onto: Floats, near: float) -> Floats:
    """With each point that is `near` one of `onto`, which rise, moved there."""
    after = np.minimum(onto.searchsorted(points), len(onto) - 1)
    left, right = onto[np.maximum(after - 1, 0)], onto[after]
    nearest = np.where(points - left < right - points, left, right)
    return np.where(abs(nearest - points) <= near, nearest, points)


def distinct(points: Floats, near: float) -> Floats:
    """In order, without those that are `near` the one before."""
    points = np.sort(points)
    return points[np.diff(points, prepend=-np.inf) > near]


def _cuts(terms: Terms) -> Iterator[Floats]:
    """The positions that each rule on cuts allows."""
    if terms.cuts is not None:
        yield np.array(terms.cuts)
    if step := min(terms.step, 1e300):
        multiples = []
        for start, end, _, clock, _ in terms.venue.stretches:
            first = -clock / terms.venue.length % step
            multiples.append(
                start + first + step * np.arange(max(0, math.ceil((end - start - first) / step)))
            )
        yield union(np.zeros(1), *multiples)


def _running_sums(parts: Floats) -> Floats:
    """Each rounded once, as the error of a plain running sum grows with the parts."""
    total, sums = Fraction(0), []
    for part in parts.tolist():
        sums.append(float(total := total + Fraction(part)))
    return np.array(sums)
