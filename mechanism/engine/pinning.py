"""A concave problem as one that a sweep can take: each start has only the end that the prices favour.

Both have the same best paths at those prices. The pieces are too rigid to fit together exactly, though. So
leaving a kind out costs less here, and it is put back when the cuts are placed afresh.
"""

from typing import Self

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Ints
from cakecut.mechanism.engine.logarithms import NO_LOGS
from cakecut.mechanism.engine.ordered import best_in_order
from cakecut.mechanism.engine.pricing import Paths
from cakecut.mechanism.engine.problem import DEAD, KIND, START, Found, Problem

#: What leaving a kind out costs below its price, in multiples of its exponent. With less, too many are left
#: out; with more, they are given poor places to fill a gap.
_FORFEIT = 3


@frozen(eq=False)
class Pinned:
    concave: Problem
    problem: Problem
    #: Starts by kinds: the best surplus with such a piece, less that of the best path from there.
    regrets: Ints

    @classmethod
    def of(cls, concave: Problem, prices: Ints, paths: Paths) -> Self:
        """`paths` are by start, at these `prices`."""
        size, kinds = concave.opens.shape
        starts, best = np.arange(size)[:, None], np.append(paths.onward[:-1], np.full((1, kinds), -1), axis=0)
        ends = np.maximum(np.maximum.accumulate(best), starts + 1).astype(np.int32)
        inside = np.minimum(ends, size - 1)
        forfeits = (_FORFEIT * concave.logs.exponents).astype(np.int64)
        problem = concave._replace(
            opens=np.where(best >= 0, -concave.worths(np.arange(kinds), starts, inside), -DEAD),
            closes=np.zeros_like(concave.closes),
            unserved=np.maximum(concave.unserved, prices - forfeits),
            first=ends,
            last=inside,
            groups=np.arange(kinds),
            logs=NO_LOGS,
        )
        return cls(concave, problem, paths.starting - paths.after[:-1, None])

    def released(self, found: Found) -> Found:
        """The best division of the concave problem in that order, with each spare copy in its best place."""
        missing = np.repeat(np.arange(len(self.concave.kinds)), self.concave.spare(found.pieces))
        places = np.append(found.pieces[:, START], self.regrets[:, missing].argmax(axis=0))
        order = np.append(found.pieces[:, KIND], missing)[places.argsort(kind="stable")]
        return best_in_order(self.concave, order)
