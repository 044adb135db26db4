"""Improve a division by dividing some stretches of it afresh, among their holders and the unserved.

That is the same problem in small. With prices of its own it has a tighter bound than the whole, and a
sweep's mistakes have less room to add up.
"""

import random

import numpy as np

from cakecut.mechanism.arrays import Flag, Ints, Mask
from cakecut.mechanism.engine.problem import END, START, Found, Problem
from cakecut.mechanism.engine.sweep import sweep, sweep_backwards
from cakecut.mechanism.engine.tuning import tune

_FEWEST_PIECES = 40
#: What Python spends on an attempt, in cells of a pass.
_OVERHEAD = 1_000_000


def rearranged(
    problem: Problem, prices: Ints, best: Found, seed: int, *, gap: int, width: int, stop: Flag
) -> tuple[Found, int]:
    """A division of the whole `problem` that is worth no less than `best`, and the work that it took.

    `gap` is how far `best` is below the bound that `prices` give.
    """
    source = random.Random(seed)
    kept = best.pieces[~_some_pieces(len(best.pieces), source)]
    part = _around(problem, kept)
    from_one_end = sweep_backwards if source.random() < 0.5 else sweep
    # Rough prices break the ties that mislead a sweep; agents who are much alike need exact ones.
    plain, dilated, step = (50, 0, gap / 3) if source.random() < 0.7 else (0, 150, gap / 30)
    floor = problem.floor(best)
    tuned = tune(part, prices[part.kinds], stop, step, plain, dilated, floor)
    swept = from_one_end(part, tuned.prices, stop, width, max(floor, tuned.found.worth))
    found, work = tuned.found.or_better(swept.found), _OVERHEAD + tuned.work + swept.work
    if found.worth <= floor:
        return best, work
    return Found(_in_order(np.vstack((kept, part.lifted(found).pieces))), found.worth), work


def combined(problem: Problem, base: Found, variants: list[Found]) -> Found:
    """The best of some `variants` of `base`, with the changes of the others wherever they add to it."""
    best, before = base, _as_set(base)
    for variant in sorted(variants, key=lambda found: -found.worth):
        now, after = _as_set(best), _as_set(variant)
        if variant is not base and before - after <= now:
            pieces = _in_order(np.array(sorted(now - (before - after) | (after - before))).reshape(-1, 3))
            apart = (problem.resumed(pieces[:-1, END]) <= pieces[1:, START]).all()
            if apart and (problem.spare(pieces) >= 0).all():
                best = best.or_better(problem.valued(pieces))
    return best


def _as_set(found: Found) -> set[tuple[int, ...]]:
    return set(map(tuple, found.pieces.tolist()))


def _in_order(pieces: Ints) -> Ints:
    return pieces[pieces[:, START].argsort()]


def _some_pieces(count: int, source: random.Random) -> Mask:
    """A few runs of pieces, which together are a few dozen or most of them."""
    fewest, most = min(_FEWEST_PIECES, count / 2), 0.85 * count
    share = source.random()
    wanted = fewest + share * share * (most - fewest)
    length = max(1, int(wanted / (1 + int(6 * source.random()))))
    freed = np.zeros(count, np.bool_)
    while freed.sum() < wanted:
        stop = 1 + int(source.random() * (count + length - 1))
        freed[max(0, stop - length) : stop] = True
    return freed


def _around(problem: Problem, kept: Ints) -> Problem:
    """What is left to divide beside the `kept` pieces. Each run of them shrinks to an idle item, a wall."""
    size = len(problem.nodes)
    # A kept piece takes up the changeovers on both of its sides as well.
    lefts = np.maximum(problem.resumed(np.arange(size)).searchsorted(kept[:, START], "right") - 1, 0)
    lefts, rights = np.minimum(lefts, kept[:, START]), problem.resumed(kept[:, END])
    taken = (np.bincount(lefts, minlength=size) - np.bincount(rights, minlength=size)).cumsum()[:-1] > 0
    (nodes,) = (~(np.append(False, taken) & np.append(taken, False))).nonzero()
    spare = problem.spare(kept)
    base = problem.valued(kept).worth - int((spare * problem.unserved).sum())
    part = problem._replace(copies=spare, base=base).keeping(nodes, spare.nonzero()[0])
    walls = taken[nodes[:-1]]
    barred = np.broadcast_to(walls[:, None], part.opens[1:].shape)
    return part._replace(idle=part.idle | walls).barring(barred)
