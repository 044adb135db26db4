"""The egalitarian objective out of time, or on values of very different sizes; and what is then said."""

import threading
from fractions import Fraction

import numpy as np
import pytest
from fair_brute_force import best_minimum, best_welfare
from running import ROOT

import cakecut
from cakecut.mechanism.precision import shortfall
from cakecut.mechanism.scattered import program

WIDE = [
    cakecut.load(ROOT / "tests/samples/cases/egalitarian-range.csv").table.values.tolist(),
    [[0, 0.1], [0, 0.001], [1e4, 1e3], [3e6, 0.3]],
    [[0, 1e6], [0.01, 1e3], [1e-6, 0]],
    [[3e3, 3e4], [0.03, 1e-7], [1e-7, 0]],
    [[1e-7, 1e-6, 0, 0], [0, 3e-9, 1e-15, 1e-9], [0, 1e-4, 1e3, 3e3]],
]


@pytest.mark.parametrize("pieces", ["connected", "any"])
@pytest.mark.parametrize("table", WIDE)
def test_wide_ranges_lose_neither_the_minimum_nor_the_welfare(table, pieces):
    exact = [[*map(Fraction, row)] for row in table]
    minimum = best_minimum(exact, [0] * len(table), pieces=pieces)
    result = cakecut.solve(table, raw=True, objective="egalitarian", pieces=pieces)
    assert result.details["minimum"] == pytest.approx(float(minimum), rel=1e-6, abs=0)
    assert result.welfare >= best_welfare(exact, [minimum] * len(table), pieces=pieces) * (1 - 1e-6)


@pytest.mark.parametrize("programs", [0, 1, 2])
def test_a_stopped_linear_program_leaves_everyone_an_equal_share(monkeypatch, programs):
    run, left = program.is_solved, iter(range(programs))
    monkeypatch.setattr(program, "is_solved", lambda *task: next(left, None) is not None and run(*task))
    table = np.random.default_rng(1).random((30, 20))
    result = cakecut.solve(table, objective="egalitarian", pieces="any")
    assert result.details["minimum"] >= 1 / 30 - 1e-12
    assert not any("--whole-slots" in warning for warning in result.warnings)


def test_a_cancelled_search_leaves_everyone_an_equal_share():
    (cancel := threading.Event()).set()
    table = np.random.default_rng(1).random((300, 200))
    result = cakecut.solve(table, objective="egalitarian", pieces="any", cancel=cancel)
    assert result.details["minimum"] >= 1 / 300 - 1e-12


def test_a_tie_break_that_was_not_made_is_said(monkeypatch):
    monkeypatch.setattr("cakecut.mechanism.scattered.search._Search.break_ties", lambda *_: None)
    table = [[1, 0, 0], [0, 5, 900], [0, 900, 5]]
    monkeypatch.setattr("cakecut.mechanism.scattered.search._proportional", lambda _: np.eye(3))
    result = cakecut.solve(table, raw=True, objective="egalitarian", pieces="any")
    assert (result.optimal, result.welfare) == (True, 11)
    assert "may have up to 1.79e+03 more" in result.warnings[0]


def test_solve_blames_floats_for_a_range_that_they_cannot_hold():
    result = cakecut.solve(WIDE[0], raw=True, objective="egalitarian", max_length=3)
    assert not result.optimal
    assert "from 1e-08 to 1e+09, so floats may limit" in result.warnings[0]


def test_run_blames_floats_for_a_range_that_they_cannot_hold():
    table = [[3e-14, 1e-14, 1e-7], [0.1, 1, 1], [1e8, 0, 3e8]]
    result = cakecut.run(table, raw=True, multiplicative=True, objective="egalitarian", time_limit=0.2)
    assert result.warnings[-1].startswith("floats cannot tell")


def test_a_warning_tells_the_gap_from_what_is_allowed():
    assert shortfall("so", 0.01500002, 0.015).endswith("0.01500002, is above epsilon's 0.015")
    result = cakecut.run(
        cakecut.population("peaks", 4, 1), objective="egalitarian", max_queries=60, epsilon=0.04
    )
    assert result.warnings[-1].endswith("is above epsilon's 0.01")
