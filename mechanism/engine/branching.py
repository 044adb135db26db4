"""Split the divisions into cases whose relaxations are tighter.

Prices cheat by giving an agent part of a piece here and part of one there. So take an item between the
two places: the agent's piece lies left of it, lies right of it, or holds it. The cases of a split cover
all divisions and each bars a cell that was open, so splitting ends; and a case is dropped only when prices
or a complete sweep prove that nothing in it is above the floor.
"""

from typing import NamedTuple

import numpy as np
from attrs import frozen

from cakecut.mechanism.arrays import Flag, Ints
from cakecut.mechanism.engine.narrowing import narrowed
from cakecut.mechanism.engine.problem import DEAD, END, KIND, MOST_REFUND, NOT_FOUND, START, Found, Problem
from cakecut.mechanism.engine.sweep import sweep
from cakecut.mechanism.engine.tuning import tune, work_of_a_pass

#: Of the tuning and the sweep for each case.
_PASSES, _WIDTH = 120, 48
#: What Python spends on a case, in cells of a pass.
_OVERHEAD = 2_000_000


class Choice(NamedTuple):
    """Of the items between two of the whole problem's nodes, only this kind holds any; or it holds none."""

    kind: int
    start: int
    stop: int
    holds: bool


@frozen(eq=False)
class Case:
    choices: tuple[Choice, ...]
    #: No division that keeps to the choices and is above the floor is worth more.
    bound: int
    #: Good prices to start from, for the whole problem's kinds.
    prices: Ints
    #: How many times in a row there was nothing to split. Each makes the sweep wider.
    stalls: int = 0


@frozen(eq=False)
class Explored:
    found: Found
    #: The cases that are left of the one explored.
    cases: tuple[Case, ...]
    work: int


def explore(core: Problem, case: Case, *, floor: int, stop: Flag) -> Explored:
    """Settle a case or split it. `core` must hold every division above `floor`."""
    work = _OVERHEAD + 20 * work_of_a_pass(core)
    problem = narrowed(_under(core, case.choices), case.prices[core.kinds], floor)
    if problem is None:
        return Explored(NOT_FOUND, (), work)
    guess, gap = case.prices[problem.kinds], case.bound - floor
    step = min(gap, int(np.abs(case.prices).max()) or gap) / 5
    tuned = tune(problem, guess, stop, step, 0, _PASSES, floor)
    floor = max(floor, problem.floor(tuned.found))
    swept = sweep(problem, tuned.prices, stop, _WIDTH << min(case.stalls, 10), floor)
    found, work = problem.lifted(tuned.found.or_better(swept.found)), work + tuned.work + swept.work
    if swept.complete or tuned.bound <= floor:
        return Explored(found, (), work)
    prices, bound = case.prices.copy(), min(case.bound, tuned.bound)
    prices[problem.kinds] = tuned.prices
    if (np.abs(prices[core.kinds]) * core.copies).sum() >= MOST_REFUND:
        prices = case.prices
    split = _split(problem, tuned.recent, tuned.prices)
    cases = tuple(Case((*case.choices, choice), bound, prices) for choice in split)
    return Explored(found, cases or (Case(case.choices, bound, prices, case.stalls + 1),), work)


def _under(problem: Problem, choices: tuple[Choice, ...]) -> Problem:
    barred = np.zeros((len(problem.idle), len(problem.kinds)), np.bool_)
    for kind, start, stop, holds in choices:
        items = slice(problem.nodes.searchsorted(start, "right") - 1, problem.nodes.searchsorted(stop))
        barred[items] |= (problem.kinds == kind) != holds
    return problem.barring(barred)


def _split(problem: Problem, paths: list[Ints], prices: Ints) -> list[Choice]:
    """Choices of which every division keeps to one, made to cut off many of `paths`."""
    (items, kinds), pieces = (len(problem.idle), len(problem.kinds)), np.vstack(paths)
    live = problem.cells != DEAD
    contested = live.sum(axis=1, keepdims=True) > 1

    def reached(side: int) -> Ints:
        """For each item and kind, how many pieces have that side at the item's left node or before."""
        counts = np.bincount(pieces[:, side] * kinds + pieces[:, KIND], minlength=(items + 1) * kinds)
        return counts.reshape(-1, kinds)[:-1].cumsum(axis=0)

    started, ended = reached(START), reached(END)
    torn = np.minimum(ended, started[-1] - started) * (contested & (problem.copies == 1))
    if torn.any():
        # An agent with a high price is hard to replace, so pinning it down moves the bound most.
        column = int((torn.max(axis=0) * np.square(np.abs(prices) + 1.0)).argmax())
        (between,) = (torn[:, column] == torn[:, column].max()).nonzero()
        item = between[len(between) // 2]
        kind, (start, stop) = int(problem.kinds[column]), problem.nodes[item : item + 2].tolist()
        sides = (start, int(problem.nodes[-1]), False), (0, stop, False), (start, stop, True)
        return [Choice(kind, *side) for side in sides]
    # A kind with several copies may rightly be on both sides, so ask only whether it holds one item.
    held = started - ended
    doubt = (1 + held * (len(paths) - held)) * (live & contested)
    item, column = divmod(int(doubt.argmax()), kinds)
    start, stop = problem.nodes[item : item + 2].tolist()
    return [Choice(int(problem.kinds[column]), start, stop, holds) for holds in (True, False) if doubt.any()]
