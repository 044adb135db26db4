"""`solve` and `run` under random combinations of all rules, against brute force and an integer program."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from schedule_cases import Case, by_brute_force, by_integer_program

import cakecut
from cakecut.mechanism.schedules import packing, searching

EPSILON = 0.1
SOURCES = st.integers(0, 2**32).map(random.Random)


def scheduled(door, case, *, hidden=False, **more):
    """The verified result; or None, where it is proven that there is no schedule."""
    try:
        result = door(case.hidden if hidden else case.scenario, **case.options, **more)
    except cakecut.InputError as refusal:
        if "that is proven" not in str(refusal):
            raise
        return None
    cakecut.verify(result, case.scenario, **case.options, **more)
    return result


def figures(result):
    details = result.details
    return (
        (details["minimum"], details["minimum_bound"])
        if "minimum" in details
        else (result.welfare, result.upper_bound)
    )


def is_on_the_unit(case):
    return case.has_cuts or not (case.is_fair or case.has_slivers)


def optimum(case, *, ragged=False):
    """With the error that it may have."""
    if ragged or not is_on_the_unit(case):
        return by_integer_program(case), 5e-3 if "everyone" in case.rules else 1e-5
    return (by_brute_force(case) or [None])[0], 1e-9


def check_solve(case, *, ragged=False):
    if case.has_slivers and "pieces" in case.rules:
        result, on_the_unit = scheduled(cakecut.solve, case), by_brute_force(case)
        assert on_the_unit is None or result.welfare >= on_the_unit[0] - 1e-9
        return
    result, (best, error) = scheduled(cakecut.solve, case), optimum(case, ragged=ragged)
    assert (result is None) == (best is None)
    if result is None:
        return
    score, bound = figures(result)
    assert score - error <= best <= bound + error
    if case.has_slivers and not result.optimal:
        assert any("ever shorter" in warning for warning in result.warnings)
    elif is_on_the_unit(case) and not ragged:
        assert result.optimal and result.welfare == pytest.approx(by_brute_force(case)[1])
    else:
        assert result.optimal


def check_run(case, *, ragged=False, **more):
    if case.has_slivers and "pieces" in case.rules:
        assert (result := scheduled(cakecut.run, case, epsilon=EPSILON, **more)) is None or result.guarantee
        return
    result, (best, error) = (
        scheduled(cakecut.run, case, epsilon=EPSILON, **more),
        optimum(case, ragged=ragged),
    )
    assert (result is None) == (best is None)
    if result is not None and case.keen:
        score, bound = figures(result)
        assert score - error <= best <= bound + error
        assert bound <= score + EPSILON / (len(case.keen) if "objective" in case.rules else 1) + 1e-9
        assert "within" in result.guarantee


@settings(max_examples=400)
@given(SOURCES)
def test_solve_equals_brute_force(source):
    check_solve(Case.drawn(source))


@settings(max_examples=100)
@given(SOURCES)
def test_solve_reaches_the_continuous_optimum_where_lengths_share_no_unit(source):
    check_solve(Case.drawn(source, ragged=True, agents=3), ragged=True)


@settings(max_examples=80)
@given(SOURCES)
def test_the_search_for_many_agents_finds_the_same(monkeypatch, source):
    monkeypatch.setattr(searching, "TABLE_LIMIT", 0)
    check_solve(Case.drawn(source))


@settings(max_examples=40)
@given(SOURCES)
def test_packing_a_grid_never_proves_what_is_false(monkeypatch, source):
    monkeypatch.setattr(packing, "EXACT_AGENTS", 0)
    case = Case.drawn(source)
    case.rules.update(objective="egalitarian")
    case.rules.pop("pieces", None)
    result, (best, error) = scheduled(cakecut.solve, case, time_limit=0.5), optimum(case)
    assert (result is None) == (best is None)
    assert result is None or figures(result)[0] - error <= best <= figures(result)[1] + error


@settings(max_examples=120)
@given(SOURCES, st.booleans(), st.booleans())
def test_run_is_within_epsilon_of_brute_force(source, ragged, hidden):
    check_run(Case.drawn(source, ragged=ragged, agents=4 - ragged), ragged=ragged, hidden=hidden)


@pytest.mark.parametrize("mechanism", ["quantiles", "discretize"])
@settings(max_examples=10)
@given(SOURCES)
def test_so_are_the_mechanisms_that_ask_in_advance(mechanism, source):
    check_run(Case.drawn(source, agents=3), mechanism=mechanism)


@settings(max_examples=20)
@given(SOURCES)
def test_so_is_a_run_that_bounds_by_prices(monkeypatch, source):
    monkeypatch.setattr(searching, "TABLE_LIMIT", 0)
    check_run(Case.drawn(source, agents=3))
