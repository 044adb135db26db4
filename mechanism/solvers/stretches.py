"""Runs of items that no best division needs to cut.

An item that all value alike is worth the same whoever holds it, so it can go with its neighbour. And
where items differ only by a common factor, as they do inside one step of step-shaped valuations,
whichever of their holders values them most can take them all. Rounded items are only nearly in
proportion; the most that this could hide is added up, and goes into the bound.
"""

import random

import numpy as np

from cakecut.mechanism.arrays import Floats, Ints, Mask

#: A stretch is merged only if its items deviate from proportion by at most this many units on average.
_MOST_DEVIATION = 3


def stretches(cells: Ints) -> tuple[Ints, int]:
    """The first item of each stretch, and the most that merging them loses; `cells` is kinds by items."""
    (telling,) = (cells != cells[0]).any(axis=0).nonzero()
    if len(telling) < 2:
        return np.zeros(1, np.int64), 0
    if len(telling) < cells.shape[1]:
        cells = cells[:, telling]
    sizes, starts = _likely_starts(cells)
    lost = 0
    if not starts.all():
        firsts, stretch = np.flatnonzero(starts), starts.cumsum() - 1
        lengths = np.bincount(stretch)
        deviations = np.add.reduceat(_deviations(cells, sizes, firsts, stretch), firsts)
        merged = (lengths > 1) & (deviations <= _MOST_DEVIATION * lengths)
        starts |= ~merged[stretch]
        lost = int(np.ceil(deviations[merged]).sum())
    return np.append(0, telling[starts][1:]), lost


def _likely_starts(cells: Ints) -> tuple[Floats, Mask]:
    """Each item's total, and whether a random mix of its values shows it out of proportion with the last."""
    source = random.Random(0)
    sizes, mixed = np.zeros((2, cells.shape[1]))
    for row in cells:
        sizes += row
        mixed += source.random() * row
    doubt = len(cells) * (1 / sizes + 2.0**-52)
    return sizes, np.append(True, np.abs(np.diff(mixed / sizes)) > doubt[1:] + doubt[:-1])


def _deviations(cells: Ints, sizes: Floats, firsts: Ints, stretch: Ints) -> Floats:
    """For each item, the furthest that any kind's value is from the item's share of its stretch."""
    shares = sizes / np.add.reduceat(sizes, firsts)[stretch]
    deviations = np.zeros_like(sizes)
    for row in cells:
        np.maximum(deviations, np.abs(row - shares * np.add.reduceat(row, firsts)[stretch]), out=deviations)
    return deviations
