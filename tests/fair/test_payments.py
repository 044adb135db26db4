import numpy as np
import pytest
from attrs import evolve
from fair_brute_force import best_welfare, received, tables
from hypothesis import find, given
from hypothesis import strategies as st
from known_values import divide

from cakecut.mechanism.engine.budget import Budget
from cakecut.mechanism.solvers.subsets import subsets
from cakecut.protocols.settings import Rules
from cakecut.runs import dividing

PIECES = pytest.mark.parametrize("pieces", ["connected", "any"])


@st.composite
def tables_with_a_lie(draw):
    """A table, and what its first agent reports in place of its row."""
    table = draw(tables())
    return table, draw(st.lists(st.integers(0, 30), min_size=len(table[0]), max_size=len(table[0])))


def gain_from_lying(table, lie, rules):
    def utility(report):
        allocation = divide(np.array([report, *table[1:]], dtype=float), rules, "auto", Budget())
        return received(table, allocation.pieces)[0] - (allocation.payments[0] if rules.payments else 0)

    return utility(lie) - utility(table[0])


@PIECES
@given(tables_with_a_lie())
def test_no_lie_pays_under_payments(pieces, case):
    assert gain_from_lying(*case, Rules(pieces=pieces, payments=True)) <= 1e-9


@PIECES
def test_some_lie_pays_without_them(pieces):
    table, lie = find(tables_with_a_lie(), lambda case: gain_from_lying(*case, Rules(pieces=pieces)) >= 1)
    assert gain_from_lying(table, lie, Rules(pieces=pieces, payments=True)) <= 1e-9


@PIECES
@given(tables())
def test_each_pays_what_it_costs_the_others(pieces, table):
    allocation = divide(np.array(table, dtype=float), Rules(pieces=pieces, payments=True), "auto", Budget())
    for agent, (value, payment) in enumerate(zip(allocation.values, allocation.payments, strict=True)):
        others = table[:agent] + table[agent + 1 :]
        without = best_welfare(others, [0] * len(others), pieces=pieces, whole_slots=True) if others else 0
        assert payment == pytest.approx(float(without) - (sum(allocation.values) - value))
        assert 0 <= payment <= value


@pytest.mark.parametrize("unproven_for", [2, 3])
def test_one_unproven_optimum_withholds_every_payment(monkeypatch, unproven_for):
    def solver(values, budget):
        solution = subsets(values, budget)
        return evolve(solution, upper_bound=solution.welfare + (len(values) == unproven_for))

    monkeypatch.setattr(dividing, "solver_named", lambda name: solver)
    allocation = divide(np.eye(3) + 1, Rules(payments=True), "auto", Budget())
    assert (allocation.payments, allocation.guarantee) == (None, None)
    assert "no payments are given" in allocation.warnings[0]
