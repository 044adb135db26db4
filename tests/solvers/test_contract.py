"""What every registered solver owes its caller."""

import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from brute_force import WHOLE, best_welfare, tables
from hypothesis import given
from interrupting import PressesCtrlC
from rows import ABSENT, rows

from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.solvers.registry import SOLVERS, solver_named
from cakecut.mechanism.solvers.solution import NOTHING
from cakecut.protocols.errors import InputError

SHARE_OF_OPTIMUM = {"greedy": 1 / 8, "local-ratio": 1 / 2, "subsets": 1, "certified": 1, "auto": 1}
TWINS = ("greedy", "local-ratio", "subsets")
every_solver = pytest.mark.parametrize("name", SOLVERS)


def solve(name, values):
    return solver_named(name)(np.array(values, dtype=float), Budget())


@every_solver
@given(values=tables(4, 6))
def test_the_welfare_and_the_bound_enclose_the_optimum_within_the_ratio(name, values):
    solution, best = solve(name, values), best_welfare(values)
    assert SHARE_OF_OPTIMUM[name] * best * (1 - 1e-9) <= solution.welfare <= best * (1 + 1e-12)
    assert best * (1 - 1e-12) <= solution.upper_bound
    assert solution.upper_bound * SHARE_OF_OPTIMUM[name] <= solution.welfare * (1 + 1e-9)


@every_solver
@given(values=tables(6, 12))
def test_the_spans_tile_the_items_and_are_worth_the_welfare(name, values):
    solution = solve(name, values)
    held = sorted(span for span in solution.spans if span != NOTHING)
    edges = [0, *(stop for _, stop in held)]
    assert held == list(pairwise(edges))
    assert edges[-1] == (values.shape[1] if values.any() else 0)
    worth = sum(values[agent, start:stop].sum() for agent, (start, stop) in enumerate(solution.spans))
    assert solution.welfare == pytest.approx(worth, rel=1e-12, abs=0)


@every_solver
@given(values=tables(4, 8))
def test_an_agent_who_values_nothing_gets_nothing(name, values):
    values = np.insert(values, [0, len(values) // 2, len(values)], 0.0, axis=0)
    spans = solve(name, values).spans
    assert {span for span, row in zip(spans, values, strict=True) if not row.any()} == {NOTHING}


@pytest.mark.parametrize("name", TWINS)
@given(values=tables(6, 14, WHOLE) | tables(6, 14))
def test_units_change_no_division(name, values):
    spans = solve(name, values).spans
    for unit in (1e-200, 1e-20, 1 / 3, 1e20, 1e200):
        assert solve(name, values * unit).spans == spans


@pytest.mark.parametrize("name", TWINS)
@given(values=tables(7, 25, WHOLE) | tables(7, 25))
def test_the_compiled_kernel_agrees_with_numpy_to_the_last_bit(name, values):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Kernel, "compiling", False)
        patch.setattr(Kernel, "steps_left", 10**12)
        plain = solve(name, values / 7)
        patch.setattr(Kernel, "compiling", True)
        assert solve(name, values / 7) == plain


def test_small_inputs_do_not_load_numba():
    script = f"""
import sys, numpy
from cakecut.mechanism.solvers.registry import solver_named
from cakecut.mechanism.engine.budget import Budget
for name in {list(TWINS)}:
    solver_named(name)(numpy.random.default_rng(1).random((10, 1000)), Budget())
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize("name", ["greedy", "subsets"])
@pytest.mark.parametrize("make_budget", [lambda: Budget(0), lambda: Budget(interrupted=True), PressesCtrlC])
def test_a_solver_that_is_stopped_says_whose_answer_it_gives(name, make_budget):
    values, budget = np.random.default_rng(1).random((16, 300)), make_budget()
    solution = solver_named(name)(values, budget)
    assert solution == solve("local-ratio", values)
    assert not solution.optimal
    assert budget.seconds_left == 0


@pytest.mark.skipif(not rows(), reason=ABSENT)
@pytest.mark.parametrize("row", [row for row in rows() if row.agents <= 100], ids=str)
def test_the_known_optima(row):
    for name in TWINS if row.agents <= 14 else ("greedy", "local-ratio"):
        solution = solve(name, row.values())
        assert SHARE_OF_OPTIMUM[name] * row.best_known - 1e-8 <= solution.welfare <= row.upper_bound + 1e-8
        assert solution.upper_bound >= row.best_known - 1e-8
        assert solution.optimal or name != "subsets"


def test_a_misspelt_solver_gets_a_suggestion():
    with pytest.raises(InputError, match='did you mean "local-ratio"'):
        solver_named("local_ratio")
