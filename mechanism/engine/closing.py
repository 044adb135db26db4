"""Close the gap that the first prices leave: rearrange, branch, sweep wider and tune longer, by turns.

At every step, a division that is worth more than the best one's floor lies in the core and in one of the
open cases. So the floor or the highest open case bounds the optimum, and no open case is a proof.

Turns go by counted work, never by the clock, and the tasks of a turn see nothing of each other.
The search therefore takes the same path on any machine, on one core or two.
"""

import heapq
import itertools
import math
from functools import partial

from attrs import frozen

from cakecut.mechanism.arrays import Flag, Ints
from cakecut.mechanism.engine.branching import Case, explore
from cakecut.mechanism.engine.cores import shared
from cakecut.mechanism.engine.narrowing import narrowed
from cakecut.mechanism.engine.problem import HOPELESS, Found, Problem
from cakecut.mechanism.engine.rearranging import combined, rearranged
from cakecut.mechanism.engine.sweep import sweep, sweep_backwards
from cakecut.mechanism.engine.tuning import Tuned, tune, work_of_a_pass

#: The most labels that a sweep holds, which caps its memory.
WIDEST = 1 << 16
#: Tasks differ a lot in length, so it takes several to keep two cores busy. But they cannot build on each
#: other, so a turn has fewer where they are long, or likely to succeed.
_MOST_TASKS = 12
_CELLS_A_TURN = 1_500_000
_MOST_PASSES = 32_000
#: Windows with two sides take the most memory. Above this many cells, one task runs at a time.
_MOST_SHARED = 1_500_000


@frozen(eq=False)
class Standing:
    """What is known so far."""

    best: Found
    #: No division is worth more.
    bound: int
    #: The prices with the lowest bound on the whole problem.
    prices: Ints
    #: About how many cells were visited.
    work: int = 0


class Closing:
    def __init__(self, problem: Problem, known: Standing, beyond: int, proving: bool, stop: Flag) -> None:
        """Go on from what is `known` of the whole `problem`. Nothing worth `beyond` or less is wanted."""
        self.best, self.prices, self.work = known.best, known.prices, known.work
        self._problem, self._core, self._priced = problem, problem, known.bound
        self._beyond, self._stop, self._numbers = beyond, stop, itertools.count()
        self._cases: list[tuple[int, int, Case]] = []
        self._open(Case((), known.bound, known.prices))
        self._narrow()
        self._width, self._passes, self._fruitless_turns = 256, 1000, 0
        #: Each way's work so far, weighted by how little is hoped of it. The lowest has the next turn.
        self._charges = {Closing._rearrange: 0.0, Closing._branch: 0.0, Closing._sweep: 0.0}
        self._charges[Closing._retune] = self._passes * work_of_a_pass(problem)
        if not proving:
            del self._charges[Closing._branch], self._charges[Closing._retune]
            self._charges[Closing._sweep] = 100 * work_of_a_pass(problem)

    @property
    def standing(self) -> Standing:
        return Standing(self.best, self._bound, self.prices, self.work)

    def take_turn(self) -> None:
        # Rearranging needs a division that is wanted, to start from.
        has_start = self.best.worth > self._beyond and len(self.best.pieces)
        ways = [way for way in self._charges if has_start or way is not Closing._rearrange]
        way, best, prices = min(ways, key=self._charges.__getitem__), self.best, self.prices
        work, weight = way(self)
        self.work += work
        self._charges[way] += work * weight
        if self.best is not best or self.prices is not prices:
            self._narrow()

    @property
    def _cells(self) -> int:
        return self._core.opens.size

    @property
    def _sharing(self) -> int:
        """The cells by which to decide on a second core. Each task has its own copies of the tables."""
        return 0 if self._core.last.size > _MOST_SHARED else self._cells

    @property
    def _floor(self) -> int:
        return max(self._problem.floor(self.best), self._beyond)

    @property
    def _bound(self) -> int:
        return max(self._floor, min(self._priced, self._cases[0][2].bound) if self._cases else HOPELESS)

    def _branch(self) -> tuple[int, float]:
        floor, work = self._floor, 0
        tasks = min(2 + _CELLS_A_TURN // self._cells, _MOST_TASKS)
        highest = [heapq.heappop(self._cases)[2] for _ in self._cases[:tasks]]
        settle = partial(explore, self._core, floor=floor, stop=self._stop)
        for explored in shared(settle, [case for case in highest if case.bound > floor], self._sharing):
            self.best, work = self.best.or_better(explored.found), work + explored.work
            for case in explored.cases:
                self._open(case)
        return work, 1

    def _rearrange(self) -> tuple[int, float]:
        best, gap = self.best, self._gap(self.best.worth)
        width = min(150 + 60 * math.isqrt(self._fruitless_turns), WIDEST // 16)
        attempt = partial(rearranged, self._problem, self.prices, best, gap=gap, width=width, stop=self._stop)
        tasks = min(2 + self._fruitless_turns, _MOST_TASKS)
        outcomes = shared(attempt, [next(self._numbers) for _ in range(tasks)], self._sharing)
        self.best = combined(self._problem, best, [found for found, _ in outcomes])
        work = sum(spent for _, spent in outcomes)
        self._fruitless_turns = self._fruitless_turns + 1 if self.best is best else 0
        # Once branching has closed a good part of the gap, it is likely to finish on its own.
        branching_pays = 4 * (self._priced - self._bound) > gap
        return work, 4 if branching_pays else 1 / 4

    def _sweep(self) -> tuple[int, float]:
        core, floor, width, work = self._core, self._floor, self._width, 0
        task = core, self.prices[core.kinds], self._stop, width, floor
        for swept in shared(lambda one_way: one_way(*task), [sweep, sweep_backwards], self._sharing):
            self.best, work = self.best.or_better(core.lifted(swept.found)), work + swept.work
            if swept.complete:
                self._cases.clear()
        self._width = min(2 * width, WIDEST)
        # The next sweep is twice as long, and is paid for in advance. The widest is seldom worth repeating.
        return work, 100 if width == WIDEST else 12

    def _retune(self) -> tuple[int, float]:
        floor, passes = self._floor, self._passes
        priced, gap = self._priced, self._gap(floor)

        def attempt(plain: int) -> Tuned:
            step = gap / 2 if plain else gap / 10
            return tune(self._problem, self.prices, self._stop, step, plain, passes - plain, floor)

        for tuned in shared(attempt, [0, passes // 2], self._sharing):
            self.best = self.best.or_better(tuned.found)
            if tuned.bound < self._priced:
                self.prices, self._priced = tuned.prices, tuned.bound
        if self._priced < self._bound - gap // 20:
            # The prices alone now beat the cases that were split on the old ones.
            self._cases.clear()
            self._open(Case((), self._priced, self.prices))
        self._passes = min(2 * passes, _MOST_PASSES)
        return 2 * passes * work_of_a_pass(self._problem), 1 if priced - self._priced > gap // 20 else 50

    def _gap(self, worth: int) -> int:
        """How far the prices are above `worth`. Leaving out one who must be served says nothing of them."""
        return min(self._priced - worth, (abs(self._priced) + int(abs(self.prices).sum())) // 50 + 1)

    def _open(self, case: Case) -> None:
        heapq.heappush(self._cases, (-case.bound, -next(self._numbers), case))

    def _narrow(self) -> None:
        core = narrowed(self._core, self.prices[self._core.kinds], self._floor)
        if core is None:
            self._cases.clear()
        else:
            self._core = core
