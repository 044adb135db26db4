"""Sharing tasks between two cores. They see nothing of each other, so one core gives the same results."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from cakecut.mechanism.engine.compiling import Kernel

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
#: A search whose steps each come with the work that they took.
Strand = Iterator[tuple[float, Outcome]]

#: Below this many cells, two threads only wait for each other's turn in Python.
THREADS_FROM = 20_000
#: The least work in a turn, in passes. Longer turns waste less on waiting, and pass on news later.
_PASSES_A_TURN = 300


def shared(function: Callable[[Task], Outcome], tasks: Sequence[Task], cells: int) -> list[Outcome]:
    """The outcomes of `tasks`, in order, each of which works on a problem of so many `cells`."""
    if cells < THREADS_FROM or not Kernel.compiling:
        return [function(task) for task in tasks]
    # The other thread works from the front, and this one takes from the back what it has not started.
    with ThreadPoolExecutor(1, "cakecut-search") as other_core:
        futures = [other_core.submit(function, task) for task in tasks]
        own = {at: function(tasks[at]) for at in reversed(range(len(tasks))) if futures[at].cancel()}
    return [own[at] if at in own else future.result() for at, future in enumerate(futures)]


def by_turns(searches: Iterable[Strand[Outcome]], cells: int) -> Iterator[list[Outcome]]:
    """The outcomes of each turn, until all searches have ended. The two that have done least go next."""
    done = dict.fromkeys(searches, 0.0)

    def advance(search: Strand[Outcome]) -> list[Outcome]:
        outcomes = []
        for work, outcome in search:
            outcomes.append(outcome)
            done[search] += work
            if done[search] >= mark:
                return outcomes
        done[search] = math.inf
        return outcomes

    while behind := sorted((search for search in done if done[search] < math.inf), key=done.__getitem__)[:2]:
        mark = done[behind[-1]] + _PASSES_A_TURN * cells
        yield [outcome for outcomes in shared(advance, behind, cells) for outcome in outcomes]
