"""The default solver: the fastest way to the best answer."""

from cakecut.mechanism.arrays import Matrix
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.subsets import AT_ONCE, cell_updates
from cakecut.mechanism.solvers.solution import Solution
from cakecut.mechanism.solvers.subsets import subsets


def auto(values: Matrix, budget: Budget) -> Solution:
    """`subsets` where numpy finishes it before numba could load, and otherwise `certified`.

    The choice looks at the matrix alone, so a search that finishes in time always gives the same division.
    """
    if cell_updates(int(values.any(axis=1).sum()), values.shape[1] + 1) < AT_ONCE:
        return subsets(values, budget)
    from cakecut.mechanism.solvers.certified import certified

    return certified(values, budget)
