"""Theorem 2 of Aumann, Dombb and Hassidim as a solver: the engine's subset program on a matrix."""

import math
from collections.abc import Iterator

import numpy as np

from cakecut.mechanism.arrays import Flag, Matrix
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.ordered import Worths
from cakecut.mechanism.engine.problem import VALUE_BITS, Problem
from cakecut.mechanism.engine.subsets import AT_ONCE, best_division, cell_updates, rest_table
from cakecut.mechanism.solvers.local_ratio import local_ratio
from cakecut.mechanism.solvers.solution import NOTHING, Solution, Span
from cakecut.mechanism.solvers.spans import TIE, completed, prefix_sums
from cakecut.protocols.errors import InputError, RunError

#: The most bytes that the table may take.
MEMORY_LIMIT = 2 * 2**30
#: The bits of the largest total, in the program's whole numbers.
_BITS = VALUE_BITS - 4


def fits(agents: int, items: int) -> bool:
    return agents <= _most_agents(items)


def require_fits(agents: int, items: int) -> None:
    """Refuse a table past `MEMORY_LIMIT`, before any of it is allocated."""
    if not fits(agents, items):
        raise InputError(
            f'solver "subsets" needs 2^{agents} x {items + 1:,} x 8 bytes of memory for {agents:,} agents '
            f"and {items:,} items; its limit of {MEMORY_LIMIT / 2**30:g} GiB allows {_most_agents(items)} "
            "agents. Use --solver auto, which proves the optimum for many more"
        )


def _most_agents(items: int) -> int:
    return max(0, (MEMORY_LIMIT // (8 * (int(items) + 1))).bit_length() - 1)


def subsets(values: Matrix, budget: Budget) -> Solution:
    """The optimum. Out of time, it gives `local-ratio`'s answer."""
    keen = np.flatnonzero(values.any(axis=1))
    require_fits(len(keen), values.shape[1])
    if not len(keen):
        return completed(values, [NOTHING] * len(values), 0.0, "subsets")
    sums = prefix_sums(values[keen])
    shift = _BITS - math.frexp(sums.max())[1]
    levels = np.rint(np.ldexp(sums, shift)).astype(np.int64)

    def search(stop: Flag) -> Iterator[tuple[list[Span], int] | None]:
        if cell_updates(*levels.shape) >= AT_ONCE:
            yield None
        if best := best_spans(levels, stop, tie=int(TIE * levels.max())):
            yield best

    try:
        found = budget.follow(search)
    except MemoryError as error:
        raise RunError('solver "subsets" ran out of memory; use --solver auto') from error
    if found is None:
        return local_ratio(values, budget)
    chosen = dict(zip(keen.tolist(), found[0], strict=True))
    spans = [chosen.get(agent, NOTHING) for agent in range(len(values))]
    solution = completed(values, spans, math.ldexp(found[1], -shift), "subsets")
    budget.report(solution.welfare, solution.upper_bound)
    return solution


def best_spans(sums: Worths, stop: Flag, tie: int = 0) -> tuple[list[Span], int] | None:
    """Each agent's span and the welfare, from prefix sums in whole numbers of any size. None if stopped.

    The cake and the agents are both turned round, so that among ties the later agent goes further right.
    """
    problem = Problem.of(sums[::-1].T).mirrored()
    rest = rest_table(problem, stop)
    if stop[0]:
        return None
    found = problem.from_mirror(best_division(problem, rest, tie))
    held = {len(sums) - 1 - kind: (start, end) for kind, start, end in found.pieces.tolist() if start < end}
    return [held.get(agent, NOTHING) for agent in range(len(sums))], found.worth
