"""A solver's work, stored in the log and checked when it is read back.

How far an anytime solver gets depends on the clock, so a replay cannot expect the same division twice.
It takes the logged one and trusts none of it: the welfare is added up again from the answers, and the
bound is confirmed by its prices or, failing that, by solving again.
"""

import math
from itertools import pairwise
from typing import Any

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.runtime.deliberation import Deliberation
from cakecut.mechanism.solvers.prices import price_bound
from cakecut.mechanism.solvers.registry import SOLVERS, approximates, solver_named
from cakecut.mechanism.solvers.solution import PROOF_TOLERANCE, Solution
from cakecut.protocols.errors import ReplayError
from cakecut.protocols.journal import Journal
from cakecut.protocols.settings import Settings, is_count, is_number

UNCONFIRMED = "the solver's bound is as the log states it; solving again ran out of time before confirming it"


async def solve(
    values: Matrix, settings: Settings, deliberation: Deliberation, journal: Journal
) -> tuple[Solution, bool]:
    """The solution, and whether its bound is confirmed."""
    solver = solver_named(settings.solver)
    stored, recalled = await deliberation.search("solve", lambda budget: _store(solver(values, budget)))
    if not _fits(stored, *values.shape):
        raise journal.error("the solver's division is damaged, or is not one of these items")
    spans = tuple((start, stop) for start, stop in stored["spans"])
    welfare = math.fsum(row[start:stop].sum() for row, (start, stop) in zip(values, spans, strict=True))
    prices = None if stored["prices"] is None else tuple(stored["prices"])
    solution = Solution(spans, welfare, stored["upper_bound"], stored["solver"], prices)
    if not recalled:
        return solution, True

    claimed = solution.upper_bound * (1 + 2 * PROOF_TOLERANCE)
    if welfare > claimed:
        raise _refuted(journal, solution, welfare)
    if prices is not None and price_bound(values, prices) <= claimed:
        return solution, True
    # An approximation, which any solver may fall back on, gives the same bound every time.
    repeatable = approximates(solution.solver)
    checker = solver_named(solution.solver) if repeatable else solver
    again = await deliberation.within(settings.time_limit, lambda budget: checker(values, budget))
    repeated = repeatable and again.solver == solution.solver
    if again.welfare > claimed or (repeated and again.upper_bound > claimed):
        raise _refuted(journal, solution, again.welfare if again.welfare > claimed else again.upper_bound)
    return solution, again.upper_bound <= claimed


def _refuted(journal: Journal, solution: Solution, found: float) -> ReplayError:
    logged = solution.upper_bound
    return journal.error(f"the solver's bound is logged as {logged!r}, but the answers allow {found!r}")


def _store(solution: Solution) -> dict[str, Any]:
    return {name: getattr(solution, name) for name in ("solver", "spans", "upper_bound", "prices")}


def _fits(stored: Any, agents: int, items: int) -> bool:
    try:
        spans, prices = stored["spans"], stored["prices"]
        held = sorted((start, stop) for start, stop in spans if start != stop)
        return (
            stored["solver"] in SOLVERS
            and is_number(stored["upper_bound"])
            and len(spans) == agents
            and all(is_count(start) and is_count(stop) and start <= stop <= items for start, stop in spans)
            and all(left[1] <= right[0] for left, right in pairwise(held))
            and (prices is None or (len(prices) == agents and all(is_number(p) and p >= 0 for p in prices)))
        )
    except (KeyError, TypeError, ValueError):
        return False
