"""The order of the search: tune the prices, sweep, and hand over what gap is left."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cakecut.mechanism.arrays import Flag, Ints
from cakecut.mechanism.engine.closing import Closing
from cakecut.mechanism.engine.closing import Standing as Standing
from cakecut.mechanism.engine.pricing import relaxed_bound
from cakecut.mechanism.engine.problem import HOPELESS, NOT_FOUND, Found, Problem
from cakecut.mechanism.engine.sweep import sweep
from cakecut.mechanism.engine.tuning import tune


class Round(NamedTuple):
    """So many steps of tuning, and then a sweep."""

    plain: int
    dilated: int
    width: int


#: Briefly and then for longer. Most problems need no more.
FROM_AFAR = Round(50, 100, 16), Round(100, 300, 128)
#: From the prices of a problem that is much the same.
FROM_NEARBY = (Round(60, 60, 128),)


def standings(
    problem: Problem,
    prices: Ints,
    step: float,
    stop: Flag,
    *,
    known: Found = NOT_FOUND,
    beyond: int = HOPELESS,
    rounds: Sequence[Round] = FROM_AFAR,
    proving: bool = True,
) -> Iterator[Standing]:
    """Ever better knowledge of a problem without empty pieces, until it is settled or `stop` is set.

    It starts from `prices`, with a first `step` about as long as they are off, and from a `known` division.
    Only one that is worth more than `beyond` is looked for, so a bound that is down to that settles it too.
    Unless it is `proving`, a good division is all that is wanted.
    """

    def floor(best: Found) -> int:
        return max(problem.floor(best), beyond)

    def settled() -> bool:
        return now.bound <= floor(now.best) or bool(stop[0])

    prices = np.maximum(prices, problem.unserved)
    yield (now := Standing(known, relaxed_bound(problem, prices), prices))
    for plain, dilated, width in rounds:
        if step <= 0 or stop[0]:
            break
        best, bound, work = now.best, now.bound, now.work
        tuned = tune(problem, now.prices, stop, step, plain, dilated, floor(best))
        best, bound, work = best.or_better(tuned.found), min(bound, tuned.bound), work + tuned.work
        yield (now := Standing(best, bound, tuned.prices, work))
        if not settled():
            swept = sweep(problem, tuned.prices, stop, width, floor(best))
            best = best.or_better(swept.found)
            bound = min(bound, floor(best)) if swept.complete else bound
            yield (now := Standing(best, bound, tuned.prices, work + swept.work))
        # Prices get a second try even after a sweep's proof, since theirs is the one that a user can recheck.
        step = min(tuned.bound - floor(best), 4 * step)
    if settled():
        return
    closing = Closing(problem, now, beyond, proving, stop)
    while not settled():
        closing.take_turn()
        yield (now := closing.standing)


def opening_prices(problem: Problem) -> tuple[Ints, float]:
    """The best of a few prices that are the same for all, and the length of a first step from them.

    Where agents are much alike, raising one's price only hands its pieces to the next, so steps for one
    kind at a time are slow to find the general level.
    """
    if problem.is_concave:
        # At the optimum, an agent's cake costs the others about its exponent.
        exponents, feet, tops = problem.logs
        shares = exponents / (exponents * problem.copies).sum()
        prices = exponents * (np.log1p(np.minimum(2 * shares, 1) * (tops[:, -1] - feet[:, 0])) - 1)
        return np.maximum(prices.astype(np.int64), problem.unserved), math.hypot(*exponents) / 4
    best = free = np.maximum(problem.unserved, 0)
    least = relaxed_bound(problem, free)
    fair_share = max(0, least) // int(problem.copies.sum())
    for halvings in range(6, -1, -1):
        prices = free + (fair_share >> halvings)
        if (bound := relaxed_bound(problem, prices)) >= least:
            break
        least, best = bound, prices
    return best, abs(least) / math.sqrt(len(best)) / 40
