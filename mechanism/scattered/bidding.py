"""Pieces of any shape when welfare alone counts."""

import numpy as np

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.division import Interval
from cakecut.mechanism.outcomes import Proof, Reached
from cakecut.mechanism.solvers.spans import TIE


def to_highest_bidders(values: Matrix) -> Reached:
    """Proposition 5 of Aumann, Dombb and Hassidim: the most welfare that any division can have."""
    bids = values.max(axis=0)
    (wanted,) = bids.nonzero()
    owners = (values >= bids * (1 - TIE)).argmax(axis=0)[wanted]
    (changes,) = np.diff(owners, prepend=-1).nonzero()
    cuts = [0.0, *map(float, wanted[changes[1:]]), float(len(bids))]
    pieces: list[list[Interval]] = [[] for _ in values]
    for owner, start, end in zip(owners[changes], cuts, cuts[1:], strict=False):
        pieces[owner].append(Interval(start, end))
    return Reached(lambda: tuple(map(tuple, pieces)), Proof(score := float(bids.sum()), score, score))
