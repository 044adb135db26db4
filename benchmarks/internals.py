"""What `beside.py` needs from inside cakecut, in each place that some commit keeps it.

Names are looked up when they are used, so that a move costs only the figures that need them.
"""

import math
import pkgutil
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray


def solved(solver: str, values: NDArray[np.float64], seconds: float = math.inf) -> Any:
    """A solver's solution, with `welfare`, `upper_bound` and `optimal`."""
    budget = _first_of("engine.budget:Budget", "solvers.solution:Budget")
    return _first_of("solvers.registry:solver_named")(solver)(values, budget(seconds))


def price_pass(values: NDArray[np.float64]) -> tuple[Callable[[], object], int]:
    """One pass of the price relaxation, ready to call, and the bytes of the table that it reads."""
    condensed = _first_of("solvers.condensing:Condensed", "solvers.certified.condensing:Condensed").of(values)
    relaxed_bound = _first_of("engine.pricing:relaxed_bound", "solvers.certified.relaxation:relaxed_bound")
    problem = condensed.problem if hasattr(condensed, "problem") else condensed.table
    prices = problem.cells[0].copy()
    return lambda: relaxed_bound(problem, prices), problem.cells.nbytes


def _first_of(*locations: str) -> Any:
    for location in locations:
        with suppress(ModuleNotFoundError, AttributeError):
            return pkgutil.resolve_name(f"cakecut.mechanism.{location}")
    raise LookupError(
        f"this commit has no {' or '.join(locations)}; add its place to benchmarks/internals.py"
    )
