"""Whether logged bounds follow from the answers, whichever search found them.

In the *best case*, a piece opens at the lowest level and closes at the highest that its agent's answers
allow. Some valuations that fit the answers come as close to that as one likes. So a bound follows from the
answers exactly if the best case does not exceed it.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from attrs import frozen

from cakecut.mechanism.fair.cake import Floats
from cakecut.mechanism.fair.grid import Grid, can_serve_all, rest_table, table_fits
from cakecut.mechanism.goal import Goal
from cakecut.mechanism.precision import MOST_VALUES
from cakecut.mechanism.solvers.solution import Budget, Matrix
from cakecut.protocols.settings import Settings

#: Past this many agents, prices are tried before subsets.
_FEW_AGENTS = 12
_MOST_COVERED_AGENTS = 20
_PRICE_STEPS = 2_000


@frozen
class Verdict:
    status: Literal["confirmed", "refuted", "unsettled"]
    #: If refuted: the bound that fails, and a figure at or above it that the answers allow.
    bound: Literal["upper_bound", "minimum_bound"] | None = None
    allowed: float | None = None


def check_bounds(
    staircases: Sequence[tuple[Floats, Floats]],
    settings: Settings,
    agents: int,
    upper_bound: float | None,
    minimum_bound: float | None,
    budget: Budget,
) -> Verdict:
    """Whether no allowed division has more welfare than `upper_bound`, or a minimum of `minimum_bound`.

    `staircases` has the rising points, from 0 to 1, and the levels there, of each agent who values
    something. `agents` also counts those who do not. The bounds already include an allowance for rounding.
    """
    terms = Goal.of(settings.rules).terms(agents, settings.slot_edges)
    totals = np.array([levels[-1] for _, levels in staircases])
    if upper_bound is not None and upper_bound >= math.fsum(totals):
        upper_bound = None
    if minimum_bound is not None and minimum_bound > totals.min(initial=math.inf):
        minimum_bound = None
    if not staircases or (upper_bound is None and minimum_bound is None):
        return Verdict("confirmed")
    if not terms.connected:
        return Verdict("refuted", "upper_bound", math.fsum(totals))

    points = np.unique(np.concatenate([own for own, _ in staircases]) if terms.cuts is None else terms.cuts)
    if len(points) * len(totals) > MOST_VALUES:
        return Verdict("unsettled")
    lefts, rights = (points[:-1], points[1:]) if terms.cuts is None else (points, points)
    opens: Matrix = np.array([levels[own.searchsorted(lefts, "right") - 1] for own, levels in staircases])
    closes: Matrix = np.array([levels[own.searchsorted(rights)] for own, levels in staircases])
    needs = terms.floor * totals
    verdicts = []
    if upper_bound is not None:
        verdicts.append(_check_welfare(Grid.of(opens, closes, needs), upper_bound, budget))
    if minimum_bound is not None:
        grid = Grid.of(opens, closes, np.maximum(needs, minimum_bound))
        verdicts.append(_check_minimum(grid, minimum_bound, budget))
    return min(verdicts, key=lambda verdict: ("refuted", "unsettled", "confirmed").index(verdict.status))


def _check_welfare(grid: Grid, bound: float, budget: Budget) -> Verdict:
    fits = table_fits(grid.agents, grid.nodes)
    if grid.agents > _FEW_AGENTS or not fits:
        from cakecut.mechanism.fair.pricing import priced

        if priced(grid, bound, _PRICE_STEPS, budget)[1] <= bound:
            return Verdict("confirmed")
    if not fits or (rest := rest_table(grid, budget)) is None:
        return Verdict("unsettled")
    best = float(rest[-1, 0])
    return Verdict("confirmed") if best <= bound else Verdict("refuted", "upper_bound", best)


def _check_minimum(grid: Grid, bound: float, budget: Budget) -> Verdict:
    if grid.agents <= _MOST_COVERED_AGENTS:
        return Verdict("refuted", "minimum_bound", bound) if can_serve_all(grid) else Verdict("confirmed")
    from cakecut.mechanism.fair.pricing import weighed

    _, served = weighed(grid, np.ones(grid.agents), _PRICE_STEPS, budget)
    return Verdict("confirmed" if served[0] < 1 - 1e-9 else "unsettled")
