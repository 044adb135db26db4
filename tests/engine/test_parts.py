"""Each part of the search, alone, on plain tables that are too large for brute force."""

import threading

import numpy as np
import pytest
from awkward_tables import AWKWARD, noise, ratings, steps
from brute_force import WHOLE, best_welfare, tables
from hypothesis import assume, given
from hypothesis import strategies as st
from problems import assert_divides

from cakecut.mechanism.engine import branching
from cakecut.mechanism.engine.branching import Case, explore
from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.engine.closing import Closing, Standing
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.engine.pricing import relaxed_bound
from cakecut.mechanism.engine.problem import HOPELESS, NOT_FOUND, Problem
from cakecut.mechanism.engine.rearranging import combined, rearranged
from cakecut.mechanism.engine.sweep import sweep
from cakecut.mechanism.engine.tuning import MOST_DILATED, tune
from cakecut.mechanism.solvers.condensing import Condensed
from cakecut.mechanism.solvers.prices import price_bound
from cakecut.mechanism.solvers.subsets import subsets

GO = np.zeros(1, np.int64)
UNIT = 2**20
every_shape = pytest.mark.parametrize("shape", AWKWARD, ids=lambda shape: shape.__name__)


@pytest.fixture(autouse=True)
def _compiled(monkeypatch):
    monkeypatch.setattr(Kernel, "compiling", True)


def plain(values, copies, grain=1):
    levels = np.cumsum(np.insert(values, 0, 0, axis=1), axis=1).astype(np.int64)
    return Problem.of(levels.T)._replace(copies=copies, grain=grain)


@st.composite
def priced_tables(draw):
    """A table whose kinds have one or two copies, any prices at all, and its optimum."""
    values = draw(tables(5, 14, WHOLE))
    copies = np.array(draw(st.lists(st.integers(1, 2), min_size=len(values), max_size=len(values))))
    prices = np.array(draw(st.lists(st.integers(0, 12), min_size=len(values), max_size=len(values))))
    table = plain(values, copies)
    return table, prices, optimum_of(table)


def optimum_of(table):
    return round(subsets(np.repeat(table.cells.T, table.copies, axis=0) * 1.0, Budget()).welfare)


def generated(shape, seed, agents, items):
    values = shape(np.random.default_rng(seed), agents, items)
    rows, copies = np.unique(np.rint(values / values.max() * UNIT), axis=0, return_counts=True)
    return plain(rows, copies)


@given(tables(4, 6))
def test_condensing_keeps_the_optimum(values):
    values = np.repeat(values, 2, axis=1)[:, :8]
    assume(values.any())
    condensed, best = Condensed.of(values), best_welfare(values)
    worth = sweep(condensed.problem, condensed.problem.copies * 0, floor=-1, width=999, stop=GO).found.worth
    assert (
        best * (1 - 5e-10) <= condensed.least(worth) <= best <= condensed.bound(worth) <= best * (1 + 5e-10)
    )


def test_identical_agents_and_items_that_tell_nothing_are_merged():
    condensed = Condensed.of(np.array([[0, 1, 0, 1, 5, 2], [0, 3, 0, 3, 5, 0], [0, 1, 0, 1, 5, 2.0]]))
    assert condensed.problem.copies.tolist() == [2, 1]
    assert condensed.edges.tolist() == [0, 5, 6]


def test_items_inside_one_step_are_merged_but_not_those_a_hair_out_of_proportion():
    rng = np.random.default_rng(1)
    values = steps(rng, 8, 3000)
    assert Condensed.of(values).edges.tolist() == list(range(0, 3001, 100))
    drifting = values * (1 + 1e-13 * rng.normal(size=(8, 1)) * np.arange(3000) * 1000)
    assert len(Condensed.of(drifting).edges) == 3001


@pytest.mark.parametrize("drift", [1e-12, 3e-12, 1e-11, 3e-11, 1e-10])
def test_the_bound_allows_for_what_merging_hides(drift):
    tilt = drift * np.linspace(-1, 1, 40)
    values = np.array([1 + tilt, 1 - tilt]) * np.linspace(1, 2, 40)
    condensed = Condensed.of(values)
    worth = sweep(condensed.problem, condensed.problem.copies * 0, floor=-1, width=9, stop=GO).found.worth
    assert condensed.bound(worth) >= best_welfare(values)


@pytest.mark.parametrize("unit", [1, 0.1, 1e-20, 7e20])
def test_a_common_measure_is_found_in_any_units(unit):
    table = Condensed.of(np.array([[6.0, 0, 15], [10, 30, 0]]) * unit).problem
    assert (table.cells.T / table.grain).tolist() == [[6, 0, 15], [10, 30, 0]]


def test_values_that_only_nearly_share_a_measure_have_none():
    assert Condensed.of(np.array([[1, 2, 3], [3, 1 + 4e-10, 2]])).problem.grain == 1


@given(priced_tables())
def test_a_pass_is_the_public_price_bound(case):
    table, prices, best = case
    for_agents = np.repeat(table.cells.T, table.copies, axis=0), np.repeat(prices, table.copies)
    assert relaxed_bound(table, prices) == price_bound(*for_agents) >= best


def test_a_sweep_counts_more_agents_than_a_word_has_bits():
    table = generated(noise, 1, 150, 600)
    found = sweep(table, table.copies * (UNIT // 2), floor=-1, width=3, stop=GO).found
    assert len(found.pieces) > 100
    assert_divides(table, found)


def test_tuning_reaches_the_bound_of_the_linear_program():
    import highspy

    table = generated(noise, 3, 9, 40)
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    pieces = [(k, a, b) for k in range(9) for b in range(41) for a in range(b)]
    taken = {(k, a, b): model.addVariable(obj=-int(table.cells[a:b, k].sum())) for k, a, b in pieces}
    for agent in range(9):
        model.addConstr(model.qsum(x for (k, _, _), x in taken.items() if k == agent) <= 1)
    for item in range(40):
        model.addConstr(model.qsum(x for (_, a, b), x in taken.items() if a <= item < b) <= 1)
    model.run()
    tuned = tune(table, table.copies * 0, floor=-1, step=UNIT, plain=20, dilated=500, stop=GO)
    assert tuned.bound == relaxed_bound(table, tuned.prices) > optimum_of(table) * 1.0001
    assert tuned.bound == pytest.approx(-model.getObjectiveValue(), rel=1e-6)


def test_tuning_does_without_the_metric_among_very_many_kinds():
    table = generated(noise, 1, MOST_DILATED + 1, 400)
    tuned = tune(table, table.copies * 0, floor=-1, step=UNIT / 10, plain=0, dilated=60, stop=GO)
    assert tuned.bound == relaxed_bound(table, tuned.prices) < relaxed_bound(table, table.copies * 0)


@every_shape
def test_branching_alone_finds_the_optimum(shape, monkeypatch):
    """With next to no tuning or sweeping, only cases that cover every division can lead to it."""
    monkeypatch.setattr(branching, "_PASSES", 6)
    monkeypatch.setattr(branching, "_WIDTH", 1)
    for seed in range(4):
        table = generated(shape, seed, 7, 24)
        best, prices = optimum_of(table), table.copies * 0
        found, cases = NOT_FOUND, [Case((), relaxed_bound(table, prices), prices)]
        while cases:
            explored = explore(table, cases.pop(), floor=max(best - best // 100 - 1, found.worth), stop=GO)
            found = found.or_better(explored.found)
            cases += explored.cases
            assert best <= max([found.worth, *(case.bound for case in cases)])
        assert_divides(table, found)


@every_shape
def test_every_turn_of_closing_encloses_the_optimum(shape):
    """The prices are poor, so that each way has work to do."""
    coarse = generated(shape, 1, 13, 90)
    table = plain(coarse.cells.T * UNIT, coarse.copies, UNIT)
    best, prices = optimum_of(table), table.copies * 0
    start = sweep(table, prices, floor=-1, width=1, stop=GO).found
    closing = Closing(table, now := Standing(start, relaxed_bound(table, prices), prices), HOPELESS, True, GO)
    while now.bound > table.floor(now.best):
        closing.take_turn()
        assert_divides(table, (now := closing.standing).best)
        assert now.bound >= best
    assert now.best.worth == best


def test_changes_are_combined_unless_they_give_an_agent_two_pieces():
    table = plain(np.array([[0, 1, 0], [5, 0, 4], [0, 0, 3], [0, 0, 0], [0, 0, 0]]), np.ones(5, np.int64))
    base, left, clashing, fitting = (
        table.valued(np.column_stack((holders, [0, 1, 2], [1, 2, 3])))
        for holders in ([3, 0, 4], [1, 0, 4], [3, 0, 1], [3, 0, 2])
    )
    best = combined(table, base, [fitting, base, clashing, left])
    assert (best.pieces[:, 0].tolist(), best.worth) == ([1, 0, 2], 9)


def test_rearranging_mends_a_poor_division():
    table = generated(ratings, 1, 60, 400)
    tuned = tune(table, table.copies * UNIT, floor=-1, step=UNIT, plain=200, dilated=200, stop=GO)
    best = sweep(table, table.copies * 0, floor=-1, width=1, stop=GO).found
    assert best.worth < 0.9 * tuned.bound
    for seed in range(40):
        found, _ = rearranged(
            table, tuned.prices, best, gap=tuned.bound - best.worth, width=50, seed=seed, stop=GO
        )
        assert found.worth >= best.worth
        assert_divides(table, best := found)
    assert best.worth > 0.99 * tuned.bound


@pytest.mark.timeout(120, method="thread")
def test_a_running_kernel_hears_another_thread_stop_it():
    table, stop = generated(noise, 1, 60, 4000), np.zeros(1, np.int64)
    prices = tune(table, table.copies * 0, floor=-1, step=UNIT, plain=9, dilated=0, stop=GO).prices
    sweep(table, prices, floor=-1, width=1, stop=GO)
    threading.Timer(0.1, stop.fill, [1]).start()
    swept = sweep(table, prices, floor=-1, width=2**16, stop=stop)
    assert (swept.found, swept.complete) == (NOT_FOUND, False)
    stop.fill(0)
    threading.Timer(0.1, stop.fill, [1]).start()
    tuned = tune(table, prices, floor=-1, step=UNIT, plain=10**9, dilated=0, stop=stop)
    assert tuned.bound == relaxed_bound(table, tuned.prices)
