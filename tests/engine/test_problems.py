"""Every part of the engine on problems with every kind of limit, against trying all divisions."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from problems import assert_divides, divisions, optimum, problems, worth_of

from cakecut.mechanism.engine import branching
from cakecut.mechanism.engine.branching import Case, explore
from cakecut.mechanism.engine.budget import unset
from cakecut.mechanism.engine.compiling import Kernel
from cakecut.mechanism.engine.narrowing import narrowed, priced_bounds
from cakecut.mechanism.engine.ordered import best_in_order
from cakecut.mechanism.engine.pricing import relaxed_bound
from cakecut.mechanism.engine.problem import HOPELESS, NOT_FOUND
from cakecut.mechanism.engine.rearranging import rearranged
from cakecut.mechanism.engine.search import opening_prices, standings
from cakecut.mechanism.engine.subsets import best_division, exact_bounds, rest_table
from cakecut.mechanism.engine.sweep import sweep

GO = unset()
many = settings(max_examples=200)


@pytest.fixture(autouse=True)
def _compiled(monkeypatch):
    monkeypatch.setattr(Kernel, "compiling", True)


@st.composite
def priced(draw):
    """A problem that has a division, any prices that are allowed, and its optimum."""
    problem = draw(problems())
    assume((best := optimum(problem)) is not None)
    prices = [draw(st.integers(-6, 12)) for _ in problem.copies]
    return problem, np.maximum(prices, problem.unserved), best


def through(problem):
    by_start, by_end = np.full((2, *problem.opens.shape), HOPELESS)
    for pieces in divisions(problem):
        for kind, start, end in pieces:
            by_start[start, kind] = max(by_start[start, kind], worth := worth_of(problem, pieces))
            by_end[end, kind] = max(by_end[end, kind], worth)
    return by_start, by_end


@many
@given(priced())
def test_a_pass_finds_the_best_path_from_either_side(case):
    problem, prices, best = case
    free = problem._replace(closes=problem.closes - prices, copies=problem.copies + 9, unserved=0 * prices)
    path = optimum(free) + problem.refund(prices)
    assert relaxed_bound(problem, prices) == relaxed_bound(problem.mirrored(), prices) == path >= best


@many
@given(priced())
def test_prices_bound_the_divisions_through_each_start_and_end(case):
    problem, prices, _ = case
    bounds, (by_start, by_end) = priced_bounds(problem, prices), through(problem)
    assert (np.maximum(bounds.by_start, HOPELESS) >= by_start).all()
    assert (np.maximum(bounds.by_end, HOPELESS) >= by_end).all()


@many
@given(priced(), st.integers(0, 9), st.sampled_from([1, 2, 5, 9999]))
def test_a_sweep_claims_a_proof_only_with_the_optimum(case, below, width):
    problem, prices, best = case
    swept = sweep(problem, prices, floor=best - below, width=width, stop=GO)
    assert swept.complete or width < 9999
    if swept.complete:
        assert swept.found.worth == (best if below else HOPELESS)
    if swept.found is not NOT_FOUND:
        assert_divides(problem, swept.found)


@many
@given(priced(), st.integers(1, 9), st.booleans())
def test_narrowing_keeps_the_optimum(case, below, backwards):
    problem, prices, best = case
    core = narrowed(problem, prices, best - below)
    found = sweep(
        core.mirrored() if backwards else core, prices[core.kinds], floor=HOPELESS, width=9999, stop=GO
    ).found
    assert found.worth == best
    assert_divides(problem, core.lifted(core.from_mirror(found) if backwards else found))


@many
@given(priced())
def test_branching_alone_finds_the_optimum(monkeypatch, case):
    """With next to no tuning or sweeping, only cases that cover every division can lead to it."""
    monkeypatch.setattr(branching, "_PASSES", 2)
    monkeypatch.setattr(branching, "_WIDTH", 1)
    problem, prices, best = case
    found, cases = NOT_FOUND, [Case((), relaxed_bound(problem, prices), prices)]
    while cases:
        explored = explore(problem, cases.pop(), floor=max(best - 5, found.worth), stop=GO)
        found, cases = found.or_better(explored.found), cases + list(explored.cases)
        assert best <= max([found.worth, *(case.bound for case in cases)])
    assert_divides(problem, found)


@many
@given(priced(), st.data())
def test_rearranging_any_division_gives_one_that_is_no_worse(case, data):
    problem, prices, _ = case
    assume(some := [pieces for pieces in divisions(problem) if pieces])
    start = problem.valued(np.array(data.draw(st.sampled_from(some))))
    found, _ = rearranged(problem, prices, start, gap=3, width=9, seed=data.draw(st.integers(0, 99)), stop=GO)
    assert found.worth >= start.worth
    assert_divides(problem, found)


@many
@given(priced())
def test_the_search_encloses_the_optimum_and_ends_on_it(case):
    problem, _, best = case
    for now in standings(problem, *opening_prices(problem), GO):
        assert now.best.worth <= best <= now.bound
    assert now.best.worth == now.bound
    assert_divides(problem, now.best)


@many
@given(problems(copies=1) | problems(copies=1, empty=True).filter(lambda problem: problem.first.size))
def test_the_subset_program_is_exact_through_each_start_and_end(problem):
    assume((best := optimum(problem)) is not None)
    bounds, found = exact_bounds(problem), best_division(problem, rest_table(problem, GO))
    assert bounds.overall == found.worth == worth_of(problem, found.pieces.tolist()) == best
    if problem.first.size:
        assert_divides(problem, found)
        np.testing.assert_equal(np.maximum([bounds.by_start, bounds.by_end], HOPELESS), through(problem))


@many
@given(problems(copies=1, empty=True).filter(lambda problem: problem.first.size), st.data())
def test_doing_without_empty_pieces_is_a_relaxation_and_a_fixed_order_is_exact(problem, data):
    assume((best := optimum(problem)) is not None)
    assert optimum(problem.without_empty_pieces()) >= best
    order = data.draw(st.permutations(range(len(problem.kinds))))
    places = ([order.index(kind) for kind, _, _ in pieces] + [pieces] for pieces in divisions(problem))
    in_order = [worth_of(problem, pieces) for *at, pieces in places if at == sorted(at)]
    assert best_in_order(problem, np.array(order)).worth == max(in_order, default=HOPELESS)


@settings(max_examples=60)
@given(priced())
def test_plain_python_and_machine_code_agree(monkeypatch, case):
    def searched():
        *_, last = standings(case[0], *opening_prices(case[0]), GO)
        return last.best.pieces.tolist(), last.prices.tolist(), last.work

    compiled = searched()
    with monkeypatch.context() as patch:
        patch.setattr(Kernel, "compiling", False)
        patch.setattr(Kernel, "steps_left", 10**12)
        assert searched() == compiled
