"""`certified`, `auto` and `price_bound`, as their callers see them."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from awkward_tables import AWKWARD, noise, ratings, walks
from brute_force import WHOLE, best_welfare, tables
from hypothesis import given
from hypothesis import strategies as st
from rows import ABSENT, rows

from cakecut.mechanism.engine import cores, search
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.solvers.auto import auto
from cakecut.mechanism.solvers.certified import certified
from cakecut.mechanism.solvers.local_ratio import local_ratio
from cakecut.mechanism.solvers.prices import price_bound
from cakecut.mechanism.solvers.solution import NOTHING
from cakecut.mechanism.solvers.subsets import subsets
from cakecut.protocols.errors import InputError, RunError

every_shape = pytest.mark.parametrize("shape", AWKWARD, ids=lambda shape: shape.__name__)


@pytest.fixture(autouse=True)
def _compiled(monkeypatch):
    monkeypatch.setattr(Kernel, "compiling", True)


def generated(shape, agents, items, seed=1):
    values = shape(np.random.default_rng(seed), agents, items)
    return values / np.maximum(values.sum(axis=1, keepdims=True), 1e-300)


def assert_is_the_optimum(values, solution):
    best = subsets(values, Budget()).welfare
    assert solution.optimal
    assert solution.welfare == pytest.approx(best, rel=1e-9, abs=0)
    assert min(solution.upper_bound, price_bound(values, solution.prices)) >= best * (1 - 1e-13)


@given(tables(9, 30, WHOLE) | tables(9, 30))
def test_certified_equals_subsets(values):
    assert_is_the_optimum(values, certified(values, Budget()))


@every_shape
def test_certified_equals_subsets_on_awkward_tables(shape):
    for seed in range(6):
        raw = shape(np.random.default_rng(seed), 7 + seed, 25 * (1 + seed))
        for values in raw, generated(shape, 7 + seed, 25 * (1 + seed), seed):
            assert_is_the_optimum(values, certified(values, Budget()))


@every_shape
def test_the_optimum_of_many_agents_does_not_depend_on_their_order_or_the_direction(shape):
    values = generated(shape, 28, 160)
    forwards, backwards = certified(values, Budget()), certified(values[::-1, ::-1], Budget())
    assert forwards.optimal
    assert backwards.optimal
    assert forwards.welfare == pytest.approx(backwards.welfare, rel=1e-9)


@every_shape
def test_units_change_no_division(shape):
    values = generated(shape, 18, 70)
    spans = certified(values, Budget()).spans
    for unit in (1e-200, 1e-20, 1 / 3, 1e20, 1e200):
        assert certified(values * unit, Budget()).spans == spans


@pytest.mark.parametrize("size", [5e-324, 1e-310, 1e307])
def test_the_ends_of_the_range_of_floats(size):
    solution = certified(np.array([[3, 1, 0], [1, 2, 2]]) * size, Budget())
    assert (solution.spans, solution.optimal) == (((0, 1), (1, 3)), True)
    assert solution.welfare / size == pytest.approx(7)


def test_nobody_values_anything():
    solution = certified(np.zeros((2, 3)), Budget())
    assert (solution.spans, solution.upper_bound, solution.prices) == ((NOTHING, NOTHING), 0, (0, 0))


@pytest.mark.parametrize("shape", [noise, ratings, walks])
def test_plain_python_and_machine_code_agree_to_the_last_bit(shape, monkeypatch):
    values = generated(shape, 20, 40, seed=4)
    compiled = certified(values, Budget())
    monkeypatch.setattr(Kernel, "compiling", False)
    monkeypatch.setattr(Kernel, "steps_left", 10**12)
    assert certified(values, Budget()) == compiled


def test_one_core_and_two_give_the_same_answer(monkeypatch):
    values = generated(noise, 50, 500)
    monkeypatch.setattr(cores, "THREADS_FROM", 0)
    both = certified(values, Budget())
    assert price_bound(values, both.prices) > both.upper_bound * 1.001, "the prices must leave a gap"
    monkeypatch.setattr(cores, "THREADS_FROM", 10**12)
    assert certified(values, Budget()) == both


@pytest.mark.skipif(not rows(), reason=ABSENT)
@pytest.mark.parametrize("row", [row for row in rows() if row.closed], ids=str)
def test_the_known_optima_are_proven(row):
    solution = certified(row.values(), Budget())
    assert solution.optimal
    assert solution.welfare == pytest.approx(row.best_known, abs=1e-8)
    assert solution.upper_bound >= row.best_known - 1e-8


def assert_stopped_well(values, solution, reports):
    assert not solution.optimal
    assert local_ratio(values, Budget()).welfare <= solution.welfare
    assert solution.upper_bound <= price_bound(values, solution.prices) * (1 + 1e-9)
    welfares, bounds = zip(*reports, strict=True)
    assert (sorted(welfares), sorted(bounds, reverse=True)) == (list(welfares), list(bounds))
    assert reports[-1] == (solution.welfare, solution.upper_bound)
    for thread in threading.enumerate():
        if thread.name.startswith("cakecut-search"):
            thread.join()


@pytest.mark.parametrize("seconds", [0, 0.001, 0.5])
def test_the_time_limit_leaves_a_division_and_a_bound(seconds):
    values, reports = generated(noise, 300, 2000), []
    solution = certified(values, Budget(seconds, lambda *pair: reports.append(pair)))
    assert_stopped_well(values, solution, reports)


def test_ctrl_c_returns_the_best_so_far():
    values, reports = generated(noise, 300, 2000), []

    def report(welfare, bound):
        reports.append((welfare, bound))
        if not budget.interrupted and welfare > 0.99 * bound:
            signal.raise_signal(signal.SIGINT)

    budget = Budget(report=report)
    solution = certified(values, budget)
    assert budget.interrupted
    assert solution.welfare > 0.99 * solution.upper_bound
    assert_stopped_well(values, solution, reports)


def test_the_time_limit_holds_in_the_middle_of_a_long_step(monkeypatch):
    compiled, tune = threading.Event(), search.tune
    monkeypatch.setattr(search, "tune", lambda *given, **named: compiled.wait() and tune(*given, **named))
    values, reports = generated(noise, 30, 200), []
    solution = certified(values, Budget(0.05, lambda *pair: reports.append(pair)))
    compiled.set()
    assert_stopped_well(values, solution, reports)


def test_running_out_of_memory_is_a_failed_run(monkeypatch):
    monkeypatch.setattr(
        "cakecut.mechanism.solvers.certified.standings", lambda *_: (np.empty(2**56) for _ in range(1))
    )
    with pytest.raises(RunError, match="ran out of memory"):
        certified(np.eye(2), Budget())


def test_auto_chooses_by_size():
    assert auto(generated(noise, 8, 200), Budget()).solver == "subsets"
    assert auto(np.vstack([np.eye(3), np.zeros((50, 3))]), Budget()).solver == "subsets"
    assert auto(generated(noise, 25, 40), Budget()).solver == "certified"


@pytest.mark.parametrize(
    ("name", "agents", "items"), [("certified", 8, 200), ("auto", 30, 48), ("auto", 6, 9000)]
)
def test_small_inputs_do_not_load_numba(name, agents, items):
    script = f"""
import sys, numpy
from cakecut.mechanism.solvers.registry import solver_named
from cakecut.mechanism.engine.budget import Budget
values = numpy.random.default_rng(1).random(({agents}, {items}))
print(solver_named({name!r})(values, Budget()).optimal, "numba" in sys.modules)
"""
    strict = {**os.environ, "PYTHONWARNINGS": "error"}
    assert subprocess.check_output([sys.executable, "-c", script], text=True, env=strict) == "True False\n"


@given(tables(4, 6), st.data())
def test_any_prices_bound_every_division(values, data):
    prices = data.draw(st.lists(st.floats(0, 50), min_size=len(values), max_size=len(values)))
    assert price_bound(values, prices) >= best_welfare(values) - 1e-11


def test_the_price_bound_of_an_agent_who_wants_both_ends():
    values = [[4, 0, 3], [0, 2, 1]]
    assert price_bound(values, [0, 0]) == 9
    assert price_bound(values, [2, 0]) == 7 == best_welfare(values)


@pytest.mark.parametrize(
    ("values", "prices"),
    [([[1, 2]], [-1]), ([[1, 2]], [np.nan]), ([[1, 2]], [1, 2]), ([[1, -2]], [1]), ([1], [1]), ([[1]], None),
     ([[1], [1, 2]], [0, 0]), ([[]], [0]), ([[np.inf]], [0])],
)  # fmt: skip
def test_prices_that_prove_nothing_are_refused(values, prices):
    with pytest.raises(InputError):
        price_bound(values, prices)
