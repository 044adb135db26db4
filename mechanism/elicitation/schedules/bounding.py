"""The bound that the best case gives, and the cells that are still in doubt.

Invariant: no schedule that keeps the rules scores more than `bound`, which is below 0 if there is none. One
with a cut in a dismissed cell scores at most `_dismissed`; the best case covers all the others. Answers only
ever lower the best case, so what is dismissed stays dismissed.
"""

import math

import numpy as np

from cakecut.mechanism.arrays import Flag, Mask
from cakecut.mechanism.elicitation.schedules.answers import Answers
from cakecut.mechanism.schedules.cutting import halved, split
from cakecut.mechanism.schedules.searching import Searcher
from cakecut.mechanism.staircase import GRAIN

#: Cells times agents: up to the first, all are halved together, which keeps lengths exact; and the most.
_FEW_CELLS, _MOST_CELLS = 60_000, 2_000_000
#: How many times a search may try harder, and the work that the first time adds, in cells of a pass.
_MOST_EFFORT, _WORK = 8, 50_000_000


class Bounder:
    def __init__(self, answers: Answers, stop: Flag, *, takes_lowest: bool) -> None:
        totals, self._takes_lowest = answers.estimate.totals, takes_lowest
        self.bound = float(totals.min()) if takes_lowest else answers.estimate.score(totals)
        self.cells, self.searcher = answers.opening_cells(for_welfare=not takes_lowest), Searcher(stop)
        self.effort, self._dismissed = 0, -math.inf
        #: That of the widest cell.
        self.width = float((self.cells.rights - self.cells.lefts).max())

    @property
    def work(self) -> float:
        return _WORK * ((1 << self.effort) - 1)

    def tighten(self, answers: Answers, enough: float, hoped: float) -> None:
        """Lower the bound, and dismiss the cells that hold no schedule above `enough`.

        It sets `nodes`, and `through`: the bound with an end of each agent's piece at each of them. For the
        lowest value it only asks whether everyone can have what is `hoped` to be enough.
        """
        cells = answers.fitted(self.cells)
        if self._takes_lowest:
            target = max(enough, hoped)
            anything = GRAIN * float(answers.estimate.totals.min())
            posed = answers.best_case(cells, max(target, anything) if target >= 0 else 0.0)
            units, through = self.searcher.bounded(posed, -1, self.work)
            bound = max(target, -1.0) if units < 0 else self.bound
            self.through = np.where(through < 0, max(target, -1.0), self.bound)
        else:
            posed = answers.best_case(cells)
            units, through = self.searcher.bounded(posed, posed.within(enough * (1 - GRAIN)), self.work)
            bound, self.through = float(posed.bound(units)), posed.bound(through)
        self.bound, self.nodes = min(self.bound, max(bound, self._dismissed)), posed.nodes
        by_cell = posed.by_cell(self.through.max(axis=0), cells)
        doubted = (by_cell > enough) & (by_cell >= 0)
        doubted[[0, -1]] = True
        self._dismissed = max(self._dismissed, float(by_cell.max(where=~doubted, initial=-math.inf)))
        self.cells = cells.only(doubted)

    def halve(self, answers: Answers, chosen: Mask) -> None:
        """At least the cells that begin at the `chosen` nodes, if there is room for more."""
        if (size := len(self.cells.lefts) * len(answers.names)) <= _FEW_CELLS:
            self._halve_all(answers)
        elif size <= _MOST_CELLS:
            self.cells = split(
                self.cells, ((self.nodes.points + self.nodes.highs) / 2)[chosen], answers.estimate
            )

    def try_harder(self, answers: Answers) -> bool:
        """With finer cells and longer searches. False if that has been done often enough."""
        self.effort += 1
        if 2 * len(self.cells.lefts) * len(answers.names) <= _MOST_CELLS:
            self._halve_all(answers)
        return self.effort <= _MOST_EFFORT

    def _halve_all(self, answers: Answers) -> None:
        self.cells, self.width = halved(self.cells, answers.estimate), self.width / 2
