import numpy as np
import pytest
from brute_force import WHOLE, tables
from hypothesis import given, settings

from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.solvers.local_ratio import local_ratio
from cakecut.mechanism.solvers.solution import NOTHING
from cakecut.mechanism.solvers.spans import grown
from cakecut.mechanism.solvers.subsets import subsets


def two_phase(values):
    """The method on the explicit list of all intervals, with no running maximum."""
    stack = []
    for stop in range(1, values.shape[1] + 1):
        residuals = {
            (k, start): row[start:stop].sum()
            - sum(gain for i, _, end, gain in stack if i == k or end > start)
            for k, row in enumerate(values)
            for start in range(stop)
        }
        best = max(residuals, key=residuals.get)
        if residuals[best] > 0:
            stack.append((*best, stop, residuals[best]))
    spans, free = [NOTHING] * len(values), values.shape[1]
    for k, start, stop, _ in reversed(stack):
        if spans[k] == NOTHING and stop <= free:
            spans[k], free = (start, stop), start
    return spans


@given(tables(5, 14, WHOLE))
def test_it_equals_the_method_on_explicit_intervals(values):
    assert local_ratio(values, Budget()).spans == grown(values, two_phase(values))


@settings(max_examples=150)
@given(tables(8, 20))
def test_it_reaches_half_of_what_subsets_does_and_bounds_it(values):
    solution, best = local_ratio(values, Budget()), subsets(values, Budget()).welfare
    assert solution.welfare >= best / 2 * (1 - 1e-9)
    assert solution.upper_bound >= best * (1 - 1e-12)


@pytest.mark.parametrize("compiled", [False, True])
def test_pausing_for_ctrl_c_changes_nothing(compiled, monkeypatch):
    values = np.random.default_rng(3).random((9, 200))
    whole = local_ratio(values, Budget())
    monkeypatch.setattr(Kernel, "compiling", compiled)
    monkeypatch.setattr(Kernel, "steps_left", 10**12)
    monkeypatch.setattr("cakecut.mechanism.solvers.local_ratio._CELLS_A_CALL", 64)
    assert local_ratio(values, Budget()) == whole
